"""The quality function of Nocedal, Wächter and Waltz, SIAM Journal on Optimization 19 (2009)."""

from __future__ import annotations

from dataclasses import dataclass
from math import exp, log

import numpy as np

from centralpath.plugin import AdaptiveRule, Iterate, setting

GOLDEN = 0.5 * (5**0.5 - 1)
BOUNDARY_FRACTION = 0.995  # of the steps that are compared


@dataclass
class Quality(AdaptiveRule):
    """Choose the mu whose step, in the linear model, leaves the least error in the first-order conditions."""

    least_sigma: float = setting(1e-6, "mu is sigma times the mean product; the search for sigma starts here", above=0)
    largest_sigma: float = setting(100.0, "and ends here", above=1)
    sections: int = setting(8, "golden sections of that interval", above=0)

    def propose(self, current: Iterate) -> float:
        mean, w, z, bounds = current.residuals.mean_product, current.w, current.z, current.bounds
        # The direction is linear in mu, so two solves give it for every sigma.
        affine, centred = self.system.affine(current), self.system.direction(current, mean)
        centring_w, centring_z = centred.dw - affine.dw, centred.dz - affine.dz
        n, residual = current.x.size, current.point.residual
        dual = current.reduced_gradient - np.bincount(bounds.position, bounds.sign * z, n)[:n]
        dual_error, primal_error = float(dual @ dual) / n, float(residual @ residual) / max(1, self.problem.m)

        def error(log_sigma: float) -> float:
            dw, dz = affine.dw + exp(log_sigma) * centring_w, affine.dz + exp(log_sigma) * centring_z
            primal, dual = (1 / max(1.0, (-step / at).max() / BOUNDARY_FRACTION) for step, at in ((dw, w), (dz, z)))
            products = (w + primal * dw) * (z + dual * dz)
            return (1 - dual) ** 2 * dual_error + (1 - primal) ** 2 * primal_error + float(products @ products) / w.size

        falls_below_one = error(log(0.99)) <= error(0.0)
        low, high = (log(self.least_sigma), 0.0) if falls_below_one else (0.0, log(self.largest_sigma))
        left, right = high - GOLDEN * (high - low), low + GOLDEN * (high - low)
        at_left, at_right = error(left), error(right)
        for _ in range(self.sections):
            if at_left <= at_right:
                high, right, at_right, left = right, left, at_left, right - GOLDEN * (right - low)
                at_left = error(left)
            else:
                low, left, at_left, right = left, right, at_right, left + GOLDEN * (high - left)
                at_right = error(right)
        return exp(left if at_left <= at_right else right) * mean
