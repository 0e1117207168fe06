"""LOQO's start, in which only slacks have bounds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.core.bounds import Limits
from centralpath.core.interfaces import Start
from centralpath.core.state import Evaluation, Point
from centralpath.core.views import BarrierView
from centralpath.numeric import Vector
from centralpath.part import setting


@dataclass
class AsGiven(Start):
    """Leave x where it is, and give each bound a slack of its own. Functions may be evaluated out of bounds."""

    bndpush: float = setting(1.0, "begin every slack at no less than this", above=0)

    def place(self, x0: Vector, limits: Limits) -> Vector:
        return x0

    def point(self, problem: BarrierView, values: Evaluation) -> Point | None:
        bounds = problem.bounds._replace(exact=np.zeros_like(problem.bounds.exact))
        return problem.point(values, np.maximum(abs(bounds.gaps(values.x, values.c)), self.bndpush), bounds)
