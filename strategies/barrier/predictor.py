"""A barrier parameter from the predictor's longest step.

Shanno and Vanderbei (2000) say that LOQO's predictor-corrector chooses mu from that length, and give no formula.
This one is ours.
"""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.core.interfaces import BarrierRule
from centralpath.core.state import Iterate
from centralpath.part import setting


@dataclass
class Predictor(BarrierRule):
    """A share of the mean product of slack and dual, which is small when the affine direction goes far."""

    weight: float = setting(
        10.0, "mu = ((1 - a) / (1 + weight * a))^2 * mean, a = the affine step's length", at_least=0
    )
    floor: float = setting(1.0, "mu is at least this share of the mu that the stopping test needs", above=0)

    reads_mu = False

    def update(self, current: Iterate) -> float:
        room = self.system.affine(current).room
        mu = ((1 - room) / (1 + self.weight * room)) ** 2 * current.residuals.mean_product
        floor = self.floor * self.problem.final_mu(current)
        if mu < floor:  # a full affine step would make it zero
            self.log_event("mu_floor")
        return max(mu, floor)
