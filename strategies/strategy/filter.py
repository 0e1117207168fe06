"""The filter of Wächter and Biegler, Mathematical Programming 106 (2006). Equation numbers are theirs."""

from __future__ import annotations

from dataclasses import dataclass
from math import log10

from centralpath.core.interfaces import Acceptance, decreases
from centralpath.core.state import Prediction, Progress
from centralpath.part import setting

S_BARRIER = 2.3  # the exponents of the switching condition (19)
S_INFEASIBILITY = 1.1
SHORTEST_SAFETY = 0.05  # gamma_alpha in (23)
LARGEST_RISE = 5  # orders of magnitude by which one step may raise the barrier function
HUGE = 1e100  # keeps the powers of (19) from overflowing


@dataclass
class Filter(Acceptance):
    """Wächter and Biegler's filter: accept a point that no earlier one dominates."""

    infeasibility_margin: float = setting(1e-5, "share of the infeasibility that a step must remove", above=0, below=1)
    barrier_margin: float = setting(1e-8, "or its least decrease of the barrier function, per infeasibility", above=0)
    armijo: float = setting(1e-8, "share of the predicted descent that a nearly feasible step needs", above=0, below=1)
    ceiling: float = setting(2.0, "largest infeasibility, relative to the first", above=1)
    nearly_feasible: float = setting(1e-4, "infeasibility, relative to the first, below which descent counts", above=0)
    blocked_steps: int = setting(5, "clear the filter after it has shortened this many steps in a row", above=0)
    clearings: int = setting(5, "most such clearings", at_least=0)

    def start(self, first: Progress) -> None:
        size = max(1.0, first.infeasibility)
        self._largest, self._small = self.ceiling * size, self.nearly_feasible * size
        self._clearings_left = self.clearings
        self.reset()

    def reset(self) -> None:
        self._corners: list[tuple[float, float]] = []
        self._blocked, self._blocked_streak = False, 0

    def accepts(self, current: Progress, trial: Progress, predicted: Prediction) -> bool:
        rise = trial.barrier - current.barrier
        if trial.infeasibility > max(self._largest, current.infeasibility) or (
            rise > 0 and log10(rise) > LARGEST_RISE + max(1.0, log10(abs(current.barrier) + 1))
        ):
            return False
        if current.infeasibility <= self._small and self._descent_leads(current, predicted):
            improves = self._armijo_holds(current, trial, predicted)
        else:
            improves = self._improves(current, trial)
        if improves and self._passes(trial):
            return True
        self._blocked = improves  # the last rejection was the filter's alone
        return False

    def record(self, current: Progress, trial: Progress, predicted: Prediction) -> None:
        if not (self._descent_leads(current, predicted) and self._armijo_holds(current, trial, predicted)):
            self._add(current)
        self._blocked_streak = self._blocked_streak + 1 if self._blocked else 0
        self._blocked = False
        if self._blocked_streak >= self.blocked_steps and self._clearings_left:
            self._clearings_left -= 1
            self.log_event("filter_cleared")
            self.reset()

    def shortest(self, current: Progress, predicted: Prediction) -> float:
        """Equation (23)."""
        infeasibility, descent = current.infeasibility, min(predicted.descent, HUGE)
        length = self.infeasibility_margin
        if descent > 1 / HUGE:
            length = min(length, self.barrier_margin * infeasibility / descent)
            if infeasibility <= self._small:
                length = min(length, infeasibility**S_INFEASIBILITY / descent**S_BARRIER)
        return SHORTEST_SAFETY * length

    def accepts_restored(self, stuck: Progress, trial: Progress) -> bool:
        self._add(stuck)
        return self._passes(trial)

    def _descent_leads(self, current: Progress, predicted: Prediction) -> bool:
        """The switching condition (19)."""
        slope = min(predicted.descent / predicted.length, HUGE)
        return slope > 0 and predicted.length * slope**S_BARRIER > min(current.infeasibility, HUGE) ** S_INFEASIBILITY

    def _armijo_holds(self, current: Progress, trial: Progress, predicted: Prediction) -> bool:
        """Equation (20)."""
        return decreases(current.barrier, trial.barrier, self.armijo * predicted.descent)

    def _improves(self, current: Progress, trial: Progress) -> bool:
        """Equation (18)."""
        infeasibility = current.infeasibility
        return (
            infeasibility > 0 and trial.infeasibility <= (1 - self.infeasibility_margin) * infeasibility
        ) or decreases(current.barrier, trial.barrier, self.barrier_margin * infeasibility)

    def _passes(self, trial: Progress) -> bool:
        for infeasibility, barrier in self._corners:
            if not (trial.infeasibility <= infeasibility or decreases(barrier, trial.barrier, 0.0)):
                return False
        return True

    def _add(self, point: Progress) -> None:
        """Equation (22)."""
        infeasibility = (1 - self.infeasibility_margin) * point.infeasibility
        barrier = point.barrier - self.barrier_margin * point.infeasibility
        self._corners = [corner for corner in self._corners if corner[0] < infeasibility or corner[1] < barrier]
        self._corners.append((infeasibility, barrier))
