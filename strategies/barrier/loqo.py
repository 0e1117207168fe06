"""LOQO's barrier rule: Vanderbei and Shanno, Computational Optimization and Applications 13 (1999)."""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.core.interfaces import BarrierRule
from centralpath.core.state import Iterate
from centralpath.numeric import EPSILON
from centralpath.part import setting

LARGEST_UNEVENNESS = 2.0  # theirs: with the factor 0.1, mu stays below the mean product


@dataclass
class Loqo(BarrierRule):
    """A share of the mean product of slack and dual, which is small when they are even."""

    factor: float = setting(0.1, "mu = factor * min(spread * (1 - xi) / xi, 2)^3 * mean, xi = least / mean", above=0)
    spread: float = setting(0.05, "one minus the share of the way to the boundary that steps go", above=0)
    least_share: float = setting(1e-4, "mu is at least this share of the mean product", at_least=0)
    floor: float = setting(1.0, "and this share of the mu that the stopping test needs", above=0)

    reads_mu = False

    def update(self, current: Iterate) -> float:
        mean = current.residuals.mean_product
        evenness = max(current.residuals.least_product / mean, EPSILON)
        mu = self.factor * min(self.spread * (1 - evenness) / evenness, LARGEST_UNEVENNESS) ** 3 * mean
        floor = max(self.least_share * mean, self.floor * self.problem.final_mu(current))
        if mu < floor:  # even products, as at many starts, would make it zero
            self.log_event("mu_floor")
        return max(mu, floor)
