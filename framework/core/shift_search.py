"""The search for shifts of Wächter and Biegler (2006), algorithm IC, on which inertia rules can build."""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.core.interfaces import InertiaRule
from centralpath.core.state import Shifts
from centralpath.core.views import KktView, NoDirection
from centralpath.linear.interface import Inertia
from centralpath.numeric import Vector
from centralpath.part import setting

LEAST_SHIFT = 1e-20  # below this, a shift is lost beside any entry that matters
LARGEST_SHIFT = 1e40  # beyond this, no shift will help
FAR_ABOVE = 1e5  # times the last shift, which is then no guide either
DEPENDENT_AFTER = 3  # singular matrices in a row, after which the rows are taken to be dependent
RECHECK_EVERY = 10  # factorizations, in case the rows are independent again
LEAST_MU = 1e-12  # keeps the dual shift from vanishing


@dataclass
class ShiftSearch(InertiaRule):
    """Raise the shifts until `verdict` is `CORRECT`, beginning near those that worked last."""

    first_shift: float = setting(1e-4, "the first Hessian shift that is tried", above=0)
    growth: float = setting(8.0, "factor by which a shift that is too small grows", above=1)
    first_growth: float = setting(100.0, "or by this, while no earlier shift is a guide", above=1)
    decay: float = setting(3.0, "the next search starts from the last shift over this", at_least=1)
    haste: float = setting(1.0, "and lower by this for each search in a row that its first shift ended", at_least=1)
    dual_shift: float = setting(1e-8, "shift for dependent rows, times the fourth root of mu", above=0)

    def start(self, kkt: KktView) -> None:
        super().start(kkt)
        self.last_shift = 0.0  # the last one that was not zero
        self._singular_streak = self._easy_streak = 0

    def factor(self) -> None:
        self._singular_streak = self._singular_streak + 1 if self.kkt.shifts.dual else 0
        dependent = self._singular_streak % RECHECK_EVERY >= DEPENDENT_AFTER
        first = self._larger(0.0)
        self.mend(self.attempt(0.0, self._dual_remedy() if dependent else 0.0))
        self._easy_streak = self._easy_streak + 1 if self.kkt.shifts.primal == first else 0

    def mend(self, fault: Inertia) -> None:
        primal, dual, _ = self.kkt.shifts
        while fault is not Inertia.CORRECT:
            if fault is Inertia.SINGULAR and dual < self._dual_remedy():
                dual = self._dual_remedy()
            else:
                primal = self._larger(primal)
            fault = self.attempt(primal, dual)
        self.last_shift = primal or self.last_shift

    def attempt(self, primal: float, dual: float) -> Inertia:
        """Factor with these shifts, and judge the outcome."""
        return self.verdict(self.kkt.factor(Shifts(primal, dual, self.shape() if primal else None)))

    def verdict(self, inertia: Inertia) -> Inertia:
        """What is still wrong with the matrix, given what the linear solver reports."""
        return inertia

    def shape(self) -> Vector | None:
        """Each variable's share of a Hessian shift, if they are to differ."""
        return None

    def _dual_remedy(self) -> float:
        return self.dual_shift * max(self.kkt.mu, LEAST_MU) ** 0.25 if self.kkt.m else 0.0

    def _larger(self, shift: float) -> float:
        if shift > LARGEST_SHIFT:
            raise NoDirection
        if shift == 0:
            return (
                max(LEAST_SHIFT, self.last_shift / (self.decay * self.haste ** min(self._easy_streak, 3)))
                if self.last_shift
                else self.first_shift
            )
        return shift * (self.growth if shift < FAR_ABOVE * self.last_shift else self.first_growth)
