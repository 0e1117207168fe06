"""Fiacco and McCormick's sequence of barrier problems."""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.core.interfaces import BarrierRule
from centralpath.core.state import Iterate
from centralpath.part import setting


@dataclass
class Monotone(BarrierRule):
    """Hold mu until its barrier problem is nearly solved, then lower it (Wächter and Biegler, equation 7)."""

    accuracy: float = setting(10.0, "a barrier problem is solved when its error is this times mu", above=0)
    factor: float = setting(0.2, "mu falls to this times itself", above=0, below=1)
    power: float = setting(1.5, "or to this power of itself, if that is smaller", at_least=1, below=2)

    def update(self, current: Iterate) -> float:
        mu, final = self.problem.mu, self.problem.final_mu(current)
        while mu > final and current.error(mu) <= self.accuracy * mu:
            mu = max(final, mu * min(self.factor, mu ** (self.power - 1)))
        return mu
