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
from centralpath.strategies.antijam.jam import violation, with_fresh_multipliers

DEEP_SHARE = 0.1  # a residual or an error counts as small below this share of the shift
NEARLY_SOLVED = 10.0  # times mu: the error at which the multipliers are worth taking as estimates
PROGRESS = 0.9  # of the violation at an earlier collapse: below this, the deeper floors are getting somewhere


@dataclass
class ModifiedBarrier(Antijam):
    """Polyak's shifted barrier: slacks may go below zero for a while. Functions may be evaluated out of bounds."""

    largest_shift: float = setting(1e-2, "the shift is mu, but at most this unless steps collapse", above=0)
    collapse: float = setting(1e-3, "a step is collapsing when the floor stops it at this length", above=0, below=1)
    weight_range: float = setting(1e2, "multiplier estimates are kept within this factor of 1", at_least=1)
    depth: float = setting(2.0, "after a collapse, the shift is this times the residual or itself", above=1)
    decay: float = setting(0.3, "such a shift falls by this whenever its problem is nearly solved", above=0, below=1)
    patience: int = setting(3, "most such deeper floors in a row that leave the violation as it is", above=0)

    def start(self, run: RunView, first: Iterate) -> None:
        super().start(run, first)
        self._problem, self._true = run.problem, first.bounds
        self._shift, self._mu = 0.0, 0.0
        self._shifts = np.zeros(first.w.size)  # of each bound, and at most `_shift`
        self._stuck = False
        self._jam_violation, self._tries = np.inf, 0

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
        jammed = collapsed and reached.residuals.primal > max(DEEP_SHARE * self._shift, problem.tolerance)
        if jammed and self._may_deepen(reached):
            return (step or Step(current))._replace(iterate=self._deepened(reached)).marked("deeper_floor")
        return step and step._replace(iterate=self._updated(reached))

    @property
    def _is_deep(self) -> bool:
        return self._shift > self.largest_shift

    def _may_deepen(self, current: Iterate) -> bool:
        """No floor helps at a local minimum of the violation, which is left to restoration."""
        if (now := violation(current, self._true)) <= PROGRESS * self._jam_violation:
            self._jam_violation, self._tries = now, 0
        self._tries += 1
        return self._tries <= self.patience

    def _deepened(self, current: Iterate) -> Iterate:
        """Lower the floor below the residual."""
        self._shift, size = self.depth * max(current.residuals.primal, self._shift), current.w.size
        lowered = self._with_floor(current, np.full(size, self._shift), np.ones(size), current.z)
        return with_fresh_multipliers(self.search.system, lowered)

    def _is_due(self, current: Iterate) -> bool:
        mu = self._problem.mu
        if self._is_deep:  # the products are left out: they never settle for a slack that is free to grow
            return max(current.residuals.primal, current.residuals.dual) <= DEEP_SHARE * mu
        return mu != self._mu or current.error(mu) <= NEARLY_SOLVED * mu

    def _updated(self, current: Iterate) -> Iterate:
        """For each new mu, or when a floor's problem is nearly solved: new estimates, and a smaller shift."""
        if not self._is_due(current):
            return current
        mu, z = self._problem.mu, current.z
        self._mu, self._shift = mu, self.decay * self._shift if self._is_deep else min(mu, self.largest_shift)
        estimates = z.clip(1 / self.weight_range, self.weight_range)
        # Where the range holds an estimate below its dual, the full shift would keep the gap negative for good.
        shifts = self._shift * np.minimum(estimates / z, 1.0)
        return self._with_floor(current, shifts, estimates, None)

    def _with_floor(self, current: Iterate, shifts: Vector, estimates: Vector, z: Vector | None) -> Iterate:
        # A floor that rises leaves the slacks where they are, and the next Newton step makes up the difference.
        true, w = self._true, current.w + np.maximum(shifts - self._shifts, 0.0)
        self._shifts = shifts
        bounds = true._replace(value=true.value - true.sign * shifts, weight=estimates, exact=np.zeros(w.size, bool))
        return self._problem.restated(current, w, current.z * (current.w / w) if z is None else z, bounds)
