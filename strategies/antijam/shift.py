"""LOQO's slack shifting: Benson, Shanno and Vanderbei's paper on jamming, section 5."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.core.interfaces import Antijam, RunView
from centralpath.core.state import Iterate, Step
from centralpath.core.views import NoDirection
from centralpath.numeric import Mask
from centralpath.part import setting

ESCALATION = 10.0  # times the violation


@dataclass
class SlackShift(Antijam):
    """Move each tiny slack that blocks the step out by the harmonic mean of the other slacks.

    A jam drives the multipliers towards infinity, so they begin afresh after a shift.
    """

    small: float = setting(1e-4, "a slack can be shifted when it is smaller than this", above=0)
    blocking: float = setting(1e4, "and the direction would lower it by this many times its size", above=1)
    escalate: bool = setting(True, "if a jam comes back, shift by several times the constraints' violation")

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
            if step or current is self._shifted_to or current.residuals.primal < self.small or not small.any():
                return step
            jammed = small  # the line search gave up before the trigger was reached
        self._shifted_to = self._shifted(current, jammed)
        return Step(self._shifted_to, events=("slack_shift",))

    def _shifted(self, current: Iterate, jammed: Mask) -> Iterate:
        problem, w, violation = self.search.problem, current.w, self._violation(current)
        # Slacks as tiny as the jammed ones would make the mean useless. With no others, the residual sets the scale.
        others = w[w >= self.small]
        shift = others.size / (1 / others).sum() if others.size else max(current.residuals.primal, self.small)
        if self.escalate and violation > 0.5 * self._last_violation:
            shift = max(shift, ESCALATION * violation)
        self._last_violation = violation
        bounds = current.bounds._replace(exact=current.bounds.exact & ~jammed)
        shifted = problem.restated(current, w + shift * jammed, np.minimum(current.z, 1.0), bounds)
        return self.search.system.with_estimated_multipliers(shifted)

    def _violation(self, current: Iterate) -> float:
        """Of the true constraints, which no shift changes."""
        point, count = current.point, current.w.size
        gaps = point.w + point.residual[:count]
        return float(max(-gaps.min(), abs(point.residual[count:]).max(initial=0.0)))
