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

SLACKS = ("distance", "gap", "constant")


@dataclass
class AsGiven(Start):
    """Leave x where it is, and give each bound a slack of its own. Functions may be evaluated out of bounds."""

    bndpush: float = setting(1.0, "begin every slack at no less than this", above=0)
    slacks: str = setting(
        "distance", "and at the distance to its bound, at its gap if that is met, or at no more", choices=SLACKS
    )

    def place(self, x0: Vector, limits: Limits) -> Vector:
        return x0

    def point(self, problem: BarrierView, values: Evaluation) -> Point | None:
        bounds = problem.bounds._replace(exact=np.zeros_like(problem.bounds.exact))
        gaps = bounds.gaps(values.x, values.c)
        wanted = {"distance": abs(gaps), "gap": gaps, "constant": np.zeros(gaps.size)}[self.slacks]
        return problem.point(values, np.maximum(wanted, self.bndpush), bounds)
