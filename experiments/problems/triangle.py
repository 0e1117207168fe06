"""A Hessian with its outer products multiplied out into one sparse triangle."""

from __future__ import annotations

from centralpath.numeric import Vector
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.outer_sum import OuterSum


class Triangle:
    def __init__(self, given: HessianPattern) -> None:
        self.given = given
        self._sum = OuterSum(*given) if given.outer.height else None
        self.pattern = self._sum.pattern if self._sum else given.lower

    def values(self, hessian: Hessian) -> Vector:
        return self._sum.values(*hessian) if self._sum else hessian.lower
