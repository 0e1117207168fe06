"""Sequential quadratic programming: the active-set method of Benson, Shanno and Vanderbei's study, section 4."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from centralpath.core.start import first_point
from centralpath.monitor import Monitor
from centralpath.part import setting
from centralpath.problem.model import Problem
from centralpath.solver import Method
from centralpath.sqp.curvature import FirstOrderProblem
from centralpath.sqp.loop import Recipe, Run
from centralpath.sqp.model import Model, Site


@dataclass
class Sqp(Recipe, Method):
    """Active-set sequential quadratic programming from first derivatives, after SNOPT."""

    gradient_limit: float | None = setting(100.0, "scale down each function that starts steeper than this", above=0)

    def run(self, problem: Problem, monitor: Monitor, warm: bool) -> NoReturn:
        scaled = FirstOrderProblem(problem, monitor.tally)
        start = first_point(scaled, problem.x0, 0.0)
        if self.gradient_limit is not None:
            start = scaled.limit_gradients(*start, self.gradient_limit)
        y = np.zeros(problem.m)
        if warm and problem.y0 is not None:
            np.divide(scaled.objective_scale * problem.y0, scaled.row_scale, out=y, where=scaled.row_scale > 0)
        Run(self, Model(scaled, monitor), Site(*start), y).finish()
