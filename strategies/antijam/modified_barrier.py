"""Polyak's modified barrier, Mathematical Programming 54 (1992); see section 5 of the paper on jamming.

For a bound with gap g and multiplier estimate u, the term  -mu log g  becomes  -mu u log(1 + g / mu),  so the gap
may go as far as -mu below zero, and complementarity reads  z (g + mu) = mu u.  Once u = z that holds with g = 0,
without mu going to zero. The core's slack is g + shift, the distance from the floor, and its weight is u.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.core.interfaces import Antijam
from centralpath.core.loop import Run
from centralpath.core.state import Iterate, Step
from centralpath.part import setting


@dataclass
class ModifiedBarrier(Antijam):
    """Polyak's shifted barrier: slacks may go below zero for a while. Functions may be evaluated out of bounds."""

    largest_shift: float = setting(1e-2, "the shift is mu, but at most this unless steps collapse", above=0)
    collapse: float = setting(1e-3, "a step is collapsing when the floor stops it at this length", above=0, below=1)
    weight_range: float = setting(1e2, "multiplier estimates are kept within this factor of 1", at_least=1)

    def start(self, run: Run, first: Iterate) -> None:
        super().start(run, first)
        self._problem, self._true = run.problem, run.problem.bounds
        self._shift, self._mu = 0.0, 0.0
        self._deepened = False

    def advance(self, current: Iterate) -> Step | None:
        if not current.w.size:
            return self.search.step(current)
        step = self.search.step(current)
        if step is None or (step.primal_length < self.collapse and step.trials == 1):
            reached = step.iterate if step else current
            if reached.residuals.primal > self._shift + self._problem.tolerance:
                self._deepened = True
                deeper = self._with_floor(reached, 2 * reached.residuals.primal, move_slacks=True)
                return (step or Step(current))._replace(iterate=deeper).marked("deeper_floor")
        return step and step._replace(iterate=self._updated(step.iterate))

    def _updated(self, current: Iterate) -> Iterate:
        """Once the relaxed constraints nearly hold, renew the estimates and let the shift follow mu."""
        mu = self._problem.mu
        if mu == self._mu or (self._deepened and current.residuals.primal > 0.1 * self._shift):
            return current
        self._mu, shift = mu, min(mu, self.largest_shift)
        self._deepened = self._deepened and 0.2 * self._shift > shift
        shift = 0.2 * self._shift if self._deepened else shift
        estimates = current.z.clip(1 / self.weight_range, self.weight_range)
        self._problem.bounds = self._problem.bounds._replace(weight=estimates)
        return self._with_floor(current, shift, move_slacks=shift > self._shift)

    def _with_floor(self, current: Iterate, shift: float, move_slacks: bool) -> Iterate:
        """A floor that rises leaves the slacks where they are, and the next Newton step makes up the difference."""
        problem, true = self._problem, self._true
        w = current.w + (shift - self._shift) if move_slacks else current.w
        problem.bounds = problem.bounds._replace(value=true.value - true.sign * shift, exact=np.zeros(w.size, bool))
        self._shift = shift
        self.search.acceptance.reset()
        return problem.restated(current, w, current.z * (current.w / w))
