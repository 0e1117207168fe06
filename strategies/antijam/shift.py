"""LOQO's slack shifting: Benson, Shanno and Vanderbei's paper on jamming, section 5."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.core.inertia import NoDirection
from centralpath.core.interfaces import Antijam
from centralpath.core.state import Iterate, Step
from centralpath.numeric import Mask
from centralpath.part import setting


@dataclass
class SlackShift(Antijam):
    """Move each tiny slack that blocks the step out by the harmonic mean of the other slacks."""

    small: float = setting(1e-4, "a slack can be shifted when it is smaller than this", above=0)
    blocking: float = setting(1e4, "and the direction would lower it by this many times its size", above=1)

    def advance(self, current: Iterate) -> Step | None:
        try:
            direction = self.search.rule.direction(current)
        except NoDirection:
            return None
        if direction.primal_room * self.blocking < 1:
            jammed = (current.w < self.small) & (-direction.dw > self.blocking * current.w)
            if jammed.any():
                return Step(self._shifted(current, jammed), events=("slack_shift",))
        return self.search.step(current, direction)

    def _shifted(self, current: Iterate, jammed: Mask) -> Iterate:
        problem, w = self.search.problem, current.w
        # Slacks that are as tiny as the jammed ones would make the mean useless; with no others, take the residual.
        mainstream = w[w >= self.small]
        shift = (
            mainstream.size / (1 / mainstream).sum() if mainstream.size else max(current.residuals.primal, self.small)
        )
        w = w + shift * jammed
        problem.bounds = problem.bounds._replace(exact=problem.bounds.exact & ~jammed)
        self.search.acceptance.reset()
        return problem.restated(
            current, w, np.where(jammed, np.minimum(current.z, np.maximum(1.0, problem.mu / w)), current.z)
        )
