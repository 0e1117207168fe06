"""The safeguard of a barrier rule that proposes a new mu at every iteration.

After Nocedal, Wächter and Waltz, SIAM Journal on Optimization 19 (2009): proposals are followed while they make
progress, and otherwise mu is held until its barrier problem is nearly solved.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from math import inf

from centralpath.core.interfaces import BarrierRule
from centralpath.core.state import Iterate
from centralpath.core.views import SystemView
from centralpath.part import setting

REQUIRED_GAIN = 0.9999  # their kappa: any real fall of the error counts as progress
FIRST_HELD_SHARE = 0.8  # of the mean product, as they suggest
ACCURACY = 10.0  # a held mu is solved for when the error is this times mu,
FACTOR = 0.2  # and then falls to this times itself,
POWER = 1.5  # or to this power: the defaults of `barrier=monotone`
CENTRED_DESCENT = 0.1  # a Newton step that promises less than this times mu starts near the central path
JAMMED_ROOM = 0.1  # a direction that meets the boundary sooner is blocked
JAMMED_STEPS = 3  # blocked steps in a row, after which a held mu is too small
DESCENT_SHARE = 0.1  # of the descent that is left for each bound, above which mu is not raised at a feasible point


@dataclass
class AdaptiveRule(BarrierRule):
    """A barrier rule that follows `propose` for as long as that makes progress."""

    memory: int = setting(15, "the error must fall below the largest of this many earlier ones", above=0)
    nonconvex_factor: float = setting(0.1, "while the Hessian needs a shift, mu falls at most by this", at_least=0)
    least_share: float = setting(1e-3, "mu stays above this share of the mean product or the violation", at_least=0)
    largest_rise: float = setting(1e3, "mu stays below this times the first mean product", above=0)
    jam_raise: float = setting(10.0, "factor by which a held mu rises when the boundary blocks the steps", at_least=1)

    @abstractmethod
    def propose(self, current: Iterate) -> float:
        """The mu that looks best for the step from this iterate."""

    def start(self, system: SystemView) -> None:
        super().start(system)
        self._errors: list[float] = []
        self._held, self._jammed_steps, self._largest, self._solved = False, 0, 0.0, inf

    def update(self, current: Iterate) -> float:
        self._largest = self._largest or self.largest_rise * max(1.0, current.residuals.mean_product)
        mu = self._choose(current)
        if self._held:
            self.log_event("mu_held")
        if mu > (most := min(self._largest, self._solved)):
            self.log_event("mu_capped")
        return max(min(mu, most), min(self.problem.final_mu(current), self.problem.mu))

    def _choose(self, current: Iterate) -> float:
        mu, mean, error = self.problem.mu, current.residuals.mean_product, current.error()
        if self._held and not self._is_centred(current):
            return self._unjammed(current)
        if was_held := self._held:  # this barrier problem is solved, and going back beyond it would make a cycle
            self._solved = mu
        self._held = len(self._errors) == self.memory and error > REQUIRED_GAIN * max(self._errors)
        if self._held:
            self._jammed_steps = 0
            return mu * min(FACTOR, mu ** (POWER - 1)) if was_held else FIRST_HELD_SHARE * mean
        self._errors = [*self._errors, error][-self.memory :]
        proposed, least = self.propose(current), self.least_share * min(mean, current.residuals.primal)
        if self.system.shifts.primal:  # the step is short whatever the bounds do, so a proposal is too hopeful
            least = max(least, self.nonconvex_factor * min(mu, mean))
        if least > max(proposed, self.problem.final_mu(current)):
            self.log_event("mu_floor")
        return max(proposed, least)

    def _is_centred(self, current: Iterate) -> bool:
        """By the barrier problem's error, or by Newton's decrement, which a flat valley does not mislead."""
        mu = self.problem.mu
        return current.error(mu) <= ACCURACY * mu or (
            current.residuals.primal <= ACCURACY * mu
            and abs(self.system.prediction(self.system.centred(current)).descent) <= CENTRED_DESCENT * mu
        )

    def _unjammed(self, current: Iterate) -> float:
        """The held mu; or a larger one, if the boundary keeps blocking steps that still have far to go."""
        mu, direction = self.problem.mu, self.system.centred(current)
        self._jammed_steps = self._jammed_steps + 1 if direction.room < JAMMED_ROOM else 0
        if self._jammed_steps < JAMMED_STEPS:
            return mu
        self._jammed_steps = 0
        raised = self.jam_raise * mu
        if current.residuals.primal <= self.problem.tolerance:
            raised = min(raised, DESCENT_SHARE * abs(self.system.affine(current).objective_slope) / current.z.size)
        if raised > mu:
            self.log_event("mu_raised")
            self._solved = max(self._solved, raised)
        return max(mu, raised)
