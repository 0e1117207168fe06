"""Inertia correction: shift until the KKT matrix has the inertia of a minimum."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from centralpath.core.shift_search import LEAST_SHIFT, ShiftSearch
from centralpath.core.state import Step
from centralpath.linear.interface import Inertia
from centralpath.numeric import EPSILON, Indices, Vector, kernel
from centralpath.part import setting

MOST_EXCESS = 30.0  # of a variable's share of the shift over its share of the curvature
LONGEST_HINT = 1e4  # a longer extension says no more about the shift


@dataclass
class Correction(ShiftSearch):
    """Shift the Hessian until the linear solver reports the inertia of a minimum."""

    # Finer than Wächter and Biegler's: a shift near the least that works follows negative curvature to lower minima.
    growth: float = setting(4.0, "factor by which a shift that is too small grows", above=1)
    first_growth: float = setting(30.0, "or by this, while no earlier shift is a guide", above=1)
    haste: float = setting(2.0, "and lower by this for each search in a row that its first shift ended", at_least=1)
    tight: bool = setting(False, "go on until the shift is within a factor `growth` of the least that works")
    shaped: bool = setting(True, "shift a variable less where its row of the Hessian is small")
    convex: bool = setting(False, "assert that the model is convex: the Hessian is shifted only if it is singular")

    plain = True

    @property
    def trusts_convexity(self) -> bool:  # type: ignore[override]
        return self.convex

    def idle_settings(self, method: Any) -> Mapping[str, str]:
        if method.linsolver.solves_indefinite:
            return {}
        return {"convex": "this linear solver cannot solve an indefinite system, so that is still shifted"}

    def factor(self) -> None:
        self._shape: Vector | None = None
        super().factor()
        if self.tight and self.kkt.shifts.primal:
            self._tighten()

    def verdict(self, inertia: Inertia) -> Inertia:
        return Inertia.CORRECT if self.convex and inertia is Inertia.NONCONVEX else inertia

    def shape(self) -> Vector | None:
        if self.shaped and self._shape is None:
            self._shape = _shape(*self.kkt.hessian_pattern.lower[:2], self.kkt.hessian.lower)
            self.log_event("shaped_shift")
        return self._shape

    def record(self, step: Step) -> None:
        if step.primal_length > 1:  # the shift held the step back by about this factor
            self.last_shift /= min(step.primal_length, LONGEST_HINT) ** 0.5

    def _tighten(self) -> None:
        works, dual, _ = self.kkt.shifts
        while works > LEAST_SHIFT and self.attempt(works / self.growth, dual) is Inertia.CORRECT:
            works /= self.growth
        self.mend(self.attempt(works, dual))


@kernel
def _shape(starts: Indices, columns: Indices, lower: Vector) -> Vector:
    """Marquardt's idea (1963): one shift for all would freeze the variables whose curvature is small.

    Each gets the geometric mean of that and of a shift in proportion to its row. A linear variable gets the whole.
    """
    sizes = np.zeros(starts.size - 1)
    for row in range(sizes.size):
        for at in range(starts[row], starts[row + 1]):
            sizes[row] += abs(lower[at])
            if columns[at] != row:
                sizes[columns[at]] += abs(lower[at])
    largest = 0.0
    for size in sizes:
        largest = max(largest, size)
    for row in range(sizes.size):
        share = max(sizes[row] / largest, EPSILON)
        sizes[row] = min(np.sqrt(share), MOST_EXCESS * share) if sizes[row] > 0 else 1.0
    return sizes
