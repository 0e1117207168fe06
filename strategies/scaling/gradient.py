"""Gradient-based scaling: Wächter and Biegler (2006), section 3.8."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.core.interfaces import Scaling
from centralpath.core.state import Units
from centralpath.part import setting
from centralpath.sample import Sample

LARGEST_UNIT = 1e8  # a function that starts steeper still would vanish once the run has left the start


@dataclass
class GradientScaling(Scaling):
    """Scale down each function that is steep at the start. Variables keep the user's units."""

    limit: float = setting(100.0, "the largest slope of a scaled function at the start", above=0)

    def units(self, first: Sample) -> Units:
        problem, pattern = self.problem, self.problem.functions.jacobian_pattern
        free, steepest = problem.xl < problem.xu, np.zeros(problem.m)
        np.maximum.at(steepest, pattern.rows(), np.where(free[pattern.columns], abs(first.jacobian), 0.0))
        objective = float(np.clip(abs(first.gradient[free]).max(initial=0.0) / self.limit, 1.0, LARGEST_UNIT))
        return Units(objective, np.ones(problem.n), (steepest / self.limit).clip(1.0, LARGEST_UNIT))
