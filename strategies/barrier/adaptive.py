"""A new mu at every iteration: Nocedal, Wächter and Waltz, SIAM Journal on Optimization 19 (2009)."""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.core.interfaces import BarrierRule
from centralpath.core.newton import NewtonSystem
from centralpath.core.state import Iterate
from centralpath.numeric import Vector, kernel
from centralpath.part import setting

REQUIRED_GAIN = 0.9999  # kappa of their algorithm A
FIRST_HELD_SHARE = 0.8  # of the mean product
ACCURACY, FACTOR, POWER = 10.0, 0.2, 1.5  # of the monotone phase, as in Wächter and Biegler's equation (7)
CENTRED_DESCENT = 0.1  # a Newton step that promises less than this times mu starts near the central path
LEAST_SHARE = 1e-3  # keeps mu from collapsing while the point is far from feasible
LARGEST_RISE = 1e3  # over the first mean product: in a jam the products explode, and mu must not follow
JAMMED_ROOM, JAMMED_STEPS, RAISE, DESCENT_SHARE = 0.1, 3, 10.0, 0.1


@dataclass
class Adaptive(BarrierRule):
    """Probe with the affine direction at every iteration, and hold mu whenever that stops making progress."""

    memory: int = setting(15, "the error must fall below the largest of this many earlier ones", above=0)
    nonconvex_factor: float = setting(0.1, "while the Hessian needs a shift, mu falls at most by this", at_least=0)

    def start(self, system: NewtonSystem) -> None:
        super().start(system)
        self._errors: list[float] = []
        self._held, self._jammed_steps, self._largest = False, 0, 0.0

    def update(self, current: Iterate) -> float:
        self._largest = self._largest or LARGEST_RISE * max(1.0, current.residuals.mean_product)
        return max(min(self._choose(current), self._largest), self.problem.final_mu(current))

    def _choose(self, current: Iterate) -> float:
        mu, mean, error = self.problem.mu, current.residuals.mean_product, current.error()
        if self._held and not self._is_centred(current):
            return self._unjammed(current)
        was_held = self._held
        self._held = len(self._errors) == self.memory and error > REQUIRED_GAIN * max(self._errors)
        if self._held:
            self._jammed_steps = 0
            return mu * min(FACTOR, mu ** (POWER - 1)) if was_held else FIRST_HELD_SHARE * mean
        self._errors = [*self._errors, error][-self.memory :]
        probed = max(self._probe(current), LEAST_SHARE * min(mean, current.residuals.primal))
        # A shifted step is short for reasons that have nothing to do with the bounds, so the probe is too hopeful.
        return max(probed, self.nonconvex_factor * min(mu, mean)) if self.system.correction.primal_shift else probed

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
        jammed = direction.room < JAMMED_ROOM
        self._jammed_steps = self._jammed_steps + 1 if jammed else 0
        if self._jammed_steps < JAMMED_STEPS:
            return mu
        self._jammed_steps = 0
        descent_per_bound = abs(self.system.affine(current).objective_slope) / current.z.size
        return max(mu, min(RAISE * mu, DESCENT_SHARE * descent_per_bound))

    def _probe(self, current: Iterate) -> float:
        """Mehrotra's rule, their equations (3.3) to (3.5)."""
        affine, mean = self.system.affine(current), current.residuals.mean_product
        reached = _mean_product(
            current.w, affine.dw, min(1.0, affine.primal_room), current.z, affine.dz, min(1.0, affine.dual_room),
            self.problem.bounds.weight,
        )  # fmt: skip
        return min(reached / mean, 1.0) ** 3 * mean


@kernel
def _mean_product(w: Vector, dw: Vector, primal: float, z: Vector, dz: Vector, dual: float, weight: Vector) -> float:
    total = 0.0
    for k in range(w.size):
        total += (w[k] + primal * dw[k]) * (z[k] + dual * dz[k]) / weight[k]
    return total / w.size
