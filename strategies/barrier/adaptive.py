"""A new mu at every iteration: Nocedal, Wächter and Waltz, SIAM Journal on Optimization 19 (2009)."""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.core.adaptive_rule import AdaptiveRule
from centralpath.core.state import Direction, Iterate
from centralpath.numeric import Vector, kernel


@dataclass
class Adaptive(AdaptiveRule):
    """Probe with the affine direction at every iteration, and hold mu whenever that stops making progress."""

    def propose(self, current: Iterate) -> float:
        """Mehrotra's rule."""
        mean = current.residuals.mean_product
        reached = _mean_product(current.w, current.z, current.bounds.weight, self.system.affine(current))
        return min(reached / mean, 1.0) ** 3 * mean


@kernel
def _mean_product(w: Vector, z: Vector, weight: Vector, along: Direction) -> float:
    primal, dual, total = min(1.0, along.primal_room), min(1.0, along.dual_room), 0.0
    for k in range(w.size):
        total += (w[k] + primal * along.dw[k]) * (z[k] + dual * along.dz[k]) / weight[k]
    return total / w.size
