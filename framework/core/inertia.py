"""The search for diagonal shifts that give the KKT matrix the inertia of a minimum."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.core.factorization import Factorization
from centralpath.linear.interface import Inertia, WrongInertia
from centralpath.numeric import EPSILON, Indices, Vector, kernel
from centralpath.part import Part, setting
from centralpath.problem.sparse import Pattern

# Wächter and Biegler (2006), algorithm IC.
LEAST_SHIFT, LARGEST_SHIFT = 1e-20, 1e40
FIRST_GROWTH = 100.0
DEPENDENT_AFTER = 3  # singular matrices in a row, after which the rows are taken to be dependent
RECHECK_EVERY = 10
MOST_EXCESS = 30.0  # of a variable's share of the shift over its share of the curvature
LEAST_MU = 1e-12


class NoDirection(Exception):
    """No shift made the system solvable."""


@dataclass
class Regularization(Part):
    """The shifts of the KKT matrix's diagonal."""

    first_shift: float = setting(1e-4, "the first Hessian shift that is tried", above=0)
    growth: float = setting(8.0, "factor by which a shift that is too small grows", above=1)
    decay: float = setting(3.0, "the next search starts from the last shift over this", at_least=1)
    tight: bool = setting(False, "go on until the shift is within a factor `growth` of the least that works")
    shaped: bool = setting(True, "shift a variable less where its row of the Hessian is small")
    dual_shift: float = setting(1e-8, "shift for dependent rows, times the fourth root of mu", above=0)
    convex: bool = setting(False, "assert that the model is convex: the Hessian is shifted only if it is singular")


class InertiaCorrection:
    def __init__(self, factorization: Factorization, settings: Regularization) -> None:
        self.factorization, self.settings = factorization, settings
        self.primal_shift = self.dual_shift = 0.0
        self._last_shift = 0.0  # the last one that was not zero
        self._singular_streak = 0
        self._dual_remedy = 0.0
        self._hessian: tuple[Pattern, Vector] | None = None
        self._shape: Vector | None = None

    def factor(self, mu: float, hessian: tuple[Pattern, Vector] | None = None) -> None:
        """Factor the matrix as assembled, with the smallest shifts that seem to be needed."""
        self._hessian, self._shape = hessian, None
        self._singular_streak = self._singular_streak + 1 if self.dual_shift else 0
        self._dual_remedy = self.settings.dual_shift * max(mu, LEAST_MU) ** 0.25 if self.factorization.matrix.m else 0.0
        self.dual_shift = self._dual_remedy if self._singular_streak % RECHECK_EVERY >= DEPENDENT_AFTER else 0.0
        self.primal_shift = 0.0
        self._correct(self._try())
        if self.settings.tight and self.primal_shift:
            self._tighten()

    def relax(self, factor: float) -> None:
        """The last shift held the step back by about this factor: start the next search lower."""
        self._last_shift /= factor

    def solve(self, rhs: Vector, optimality_error: float) -> Vector:
        """Solve, and shift further if that shows a fault which the factorization missed."""
        while True:
            try:
                solution, trusted = self.factorization.solve(rhs, optimality_error)
            except WrongInertia as found:
                self._correct(found.inertia)
                continue
            if trusted:
                return solution
            self._correct(Inertia.SINGULAR)

    def _try(self) -> Inertia:
        shift: float | Vector = self.primal_shift
        if self.primal_shift and self._hessian and self.settings.shaped:
            if self._shape is None:
                self._shape = _shape(*self._hessian[0][:2], self._hessian[1])
            shift = self.primal_shift * self._shape
        inertia = self.factorization.factor(shift, self.dual_shift)
        return Inertia.CORRECT if self.settings.convex and inertia is Inertia.NONCONVEX else inertia

    def _correct(self, inertia: Inertia) -> None:
        while inertia is not Inertia.CORRECT:
            if inertia is Inertia.SINGULAR and self.dual_shift < self._dual_remedy:
                self.dual_shift = self._dual_remedy
            else:
                self.primal_shift = self._larger_shift()
            inertia = self._try()
        self._last_shift = self.primal_shift or self._last_shift

    def _larger_shift(self) -> float:
        settings, shift = self.settings, self.primal_shift
        if shift > LARGEST_SHIFT:
            raise NoDirection
        if shift == 0:
            return max(LEAST_SHIFT, self._last_shift / settings.decay) if self._last_shift else settings.first_shift
        return shift * (settings.growth if shift < 1e5 * self._last_shift else FIRST_GROWTH)

    def _tighten(self) -> None:
        works = self.primal_shift
        while works > LEAST_SHIFT:
            self.primal_shift = works / self.settings.growth
            if self._try() is not Inertia.CORRECT:
                break
            works = self.primal_shift
        self.primal_shift = works
        self._correct(self._try())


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
