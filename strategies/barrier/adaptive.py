"""A new mu at every iteration: Nocedal, Wächter and Waltz, SIAM Journal on Optimization 19 (2009)."""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.core.interfaces import BarrierRule
from centralpath.core.newton import NewtonSystem
from centralpath.core.state import Iterate
from centralpath.numeric import Vector, kernel
from centralpath.part import setting


@dataclass
class Adaptive(BarrierRule):
    """Probe with the affine direction at every iteration, and hold mu whenever that stops making progress."""

    memory: int = setting(4, "the error must fall below the largest of this many earlier ones", above=0)

    def start(self, system: NewtonSystem) -> None:
        super().start(system)
        self._errors: list[float] = []
        self._free = True

    def update(self, current: Iterate) -> float:
        mu, final, error = self.problem.mu, self.problem.final_mu(current), current.error()
        progressing = len(self._errors) < self.memory or error <= 0.9999 * max(self._errors)
        if self._free and not progressing:
            self._free = False
            return max(final, 0.8 * current.residuals.mean_product)
        if not self._free:
            if current.error(mu) > 10 * mu:
                return mu
            if not progressing:
                return max(final, min(0.2 * mu, mu**1.5))
            self._free = True
        self._errors = [*self._errors, error][-self.memory :]
        return max(final, self._probe(current))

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
