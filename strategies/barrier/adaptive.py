"""A new mu at every iteration: Nocedal, Wächter and Waltz, SIAM Journal on Optimization 19 (2009)."""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.core.adaptive_rule import AdaptiveRule
from centralpath.core.state import Iterate
from centralpath.numeric import Fields, Vector, kernel


@dataclass
class Adaptive(AdaptiveRule):
    """Probe with the affine direction at every iteration, and hold mu whenever that stops making progress."""

    def propose(self, current: Iterate) -> float:
        """Mehrotra's rule."""
        mean = current.residuals.mean_product
        along, point = self.system.affine(current), current.point
        primal, dual = (point.w, along.dw, along.primal_room), (current.z, along.dz, along.dual_room)
        reached = _mean_product(primal, dual, point.bounds.weight)
        return min(reached / mean, 1.0) ** 3 * mean


@kernel
def _mean_product(primal: Fields, dual: Fields, weight: Vector) -> float:
    (w, dw, primal_room), (z, dz, dual_room), total = primal, dual, 0.0
    for k in range(w.size):
        total += (w[k] + min(1.0, primal_room) * dw[k]) * (z[k] + min(1.0, dual_room) * dz[k]) / weight[k]
    return total / w.size
