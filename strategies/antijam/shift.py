"""LOQO's slack shifting: Benson, Shanno and Vanderbei's paper on jamming, section 5.

The paper has `small`, `blocking` and the harmonic mean. The other rules are ours, and each logs an event.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.core.interfaces import Antijam, RunView
from centralpath.core.state import Iterate, Step
from centralpath.core.views import NoDirection
from centralpath.numeric import Mask
from centralpath.part import setting
from centralpath.strategies.antijam.jam import violation, with_fresh_multipliers

ESCALATION = 10.0  # times the violation: room for a step that removes it, and for the rows' curvature
SAME_JAM = 0.5  # of the violation at the last shift: a jam that has kept more has come back


@dataclass
class SlackShift(Antijam):
    """Move each tiny slack that blocks the step out by the harmonic mean of the other slacks."""

    small: float = setting(1e-4, "a slack can be shifted when it is smaller than this", above=0)
    blocking: float = setting(1e4, "and the direction would lower it by this many times its size", above=1)
    escalate: bool = setting(True, "if a jam comes back, shift by several times the constraints' violation")
    omit_small: bool = setting(True, "leave all small slacks out of the mean, not only those that are shifted")
    reset_multipliers: bool = setting(False, "after a shift, begin the multipliers afresh")
    after_failure: bool = setting(True, "if the line search fails at an infeasible point, shift every small slack")

    def start(self, run: RunView, first: Iterate) -> None:
        super().start(run, first)
        self._last_violation = np.inf
        self._shifted_to: Iterate | None = None

    def advance(self, current: Iterate) -> Step | None:
        try:
            direction = self.search.direction(current)
        except NoDirection:
            return None
        small = current.w < self.small
        jammed = small & (-direction.dw > self.blocking * current.w)
        if not jammed.any():
            step = self.search.step(current, direction)
            if step or not (self.after_failure and small.any() and self._may_be_jammed(current)):
                return step
            self.log_event("shift_after_failure")
            jammed = small
        self._shifted_to = self._shifted(current, jammed)
        return Step(self._shifted_to, events=("slack_shift",))

    def _may_be_jammed(self, current: Iterate) -> bool:
        return current is not self._shifted_to and current.residuals.primal >= self.small

    def _shifted(self, current: Iterate, jammed: Mask) -> Iterate:
        problem, amount = self.search.problem, self.amount(current, jammed)
        self.log_column("shift_size", amount)
        bounds = current.bounds._replace(exact=current.bounds.exact & ~jammed)
        shifted = problem.restated(current, current.w + amount * jammed, current.z, bounds)
        if not self.reset_multipliers:
            return shifted
        self.log_event("multipliers_reset")
        return with_fresh_multipliers(self.search.system, shifted)

    def amount(self, current: Iterate, jammed: Mask) -> float:
        """What is added to each jammed slack."""
        others = current.w[~jammed]
        if self.omit_small and (others < self.small).any():  # one tiny slack makes a harmonic mean tiny
            self.log_event("small_slacks_omitted")
            others = others[others >= self.small]
        # With no other slack the mean is undefined, and the residual sets the scale.
        amount = others.size / (1 / others).sum() if others.size else max(current.residuals.primal, self.small)
        now, before = violation(current, current.bounds), self._last_violation
        self._last_violation = now
        if self.escalate and now > SAME_JAM * before and ESCALATION * now > amount:
            self.log_event("shift_escalated")
            amount = ESCALATION * now
        return amount
