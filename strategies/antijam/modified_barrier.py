"""Polyak's modified barrier, Mathematical Programming 54 (1992); see section 5 of the paper on jamming.

For a bound with gap g and multiplier estimate u, the term  -mu log g  becomes  -mu u log(1 + g / mu),  so the gap
may go as far as -mu below zero, and complementarity reads  z (g + mu) = mu u.  Once u = z that holds with g = 0,
without mu going to zero. The core's slack is g + shift, the distance from the floor, and its weight is u.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.core.interfaces import Antijam, RunView
from centralpath.core.state import Iterate, Step
from centralpath.numeric import Vector
from centralpath.part import setting

DEEP_SHARE = 0.1  # a residual or an error counts as small below this share of the shift
DEEP_DECAY = 0.3  # of a deep floor, each time that its problem is nearly solved


@dataclass
class ModifiedBarrier(Antijam):
    """Polyak's shifted barrier: slacks may go below zero for a while. Functions may be evaluated out of bounds."""

    largest_shift: float = setting(1e-2, "the shift is mu, but at most this unless steps collapse", above=0)
    collapse: float = setting(1e-3, "a step is collapsing when the floor stops it at this length", above=0, below=1)
    weight_range: float = setting(1e2, "multiplier estimates are kept within this factor of 1", at_least=1)

    def start(self, run: RunView, first: Iterate) -> None:
        super().start(run, first)
        self._problem, self._true = run.problem, first.bounds
        self._shift, self._mu = 0.0, 0.0
        self._stuck = False

    def advance(self, current: Iterate) -> Step | None:
        if not current.w.size:
            return self.search.step(current)
        step = self._step(current)
        return step._replace(next_mu=self._shift) if step and self._is_deep else step  # Polyak's iteration proper

    def _step(self, current: Iterate) -> Step | None:
        problem, step = self._problem, self.search.step(current)
        stuck_before, self._stuck = self._stuck, step is None
        if step is None and stuck_before:
            return None
        reached = step.iterate if step else current
        collapsed = step is None or (step.primal_length < self.collapse and step.trials == 1)
        if collapsed and reached.residuals.primal > max(DEEP_SHARE * self._shift, problem.tolerance):
            return (step or Step(current))._replace(iterate=self._deepened(reached)).marked("deeper_floor")
        return step and step._replace(iterate=self._updated(reached))

    @property
    def _is_deep(self) -> bool:
        return self._shift > self.largest_shift

    def _deepened(self, current: Iterate) -> Iterate:
        """Lower the floor below the residual. A jam drives the multipliers towards infinity, so they begin afresh."""
        shift = 2 * max(current.residuals.primal, self._shift)
        w = current.w + (shift - self._shift)
        lowered = self._with_floor(current, shift, np.ones(w.size), w, np.minimum(current.z, 1.0))
        return self.search.system.with_estimated_multipliers(lowered)

    def _updated(self, current: Iterate) -> Iterate:
        """For each new mu, or when a deep floor's problem is nearly solved: new estimates, and a smaller shift."""
        mu, w, z = self._problem.mu, current.w, current.z
        if (current.error(mu) > DEEP_SHARE * mu) if self._is_deep else (mu == self._mu):
            return current
        self._mu, shift = mu, DEEP_DECAY * self._shift if self._is_deep else min(mu, self.largest_shift)
        # A floor that rises leaves the slacks where they are, and the next Newton step makes up the difference.
        moved = w + max(shift - self._shift, 0.0)
        return self._with_floor(
            current, shift, z.clip(1 / self.weight_range, self.weight_range), moved, z * (w / moved)
        )

    def _with_floor(self, current: Iterate, shift: float, estimates: Vector, w: Vector, z: Vector) -> Iterate:
        true, self._shift = self._true, shift
        bounds = true._replace(value=true.value - true.sign * shift, weight=estimates, exact=np.zeros(w.size, bool))
        return self._problem.restated(current, w, z, bounds)
