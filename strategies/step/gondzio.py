"""Multiple centrality correctors: Gondzio, Computational Optimization and Applications 6 (1996)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.plugin import Acceptance, Direction, Iterate, StepRule, SystemView, Vector, setting


@dataclass
class Gondzio(StepRule):
    """After Mehrotra's corrector, further solves pull the products w z that block a longer step into a band."""

    correctors: int = setting(2, "most centrality correctors of one direction", above=0)
    reach: float = setting(0.3, "each aims at a step that is longer by this", above=0)
    least_gain: float = setting(0.1, "and is kept if it gains this share of that", at_least=0)
    band: float = setting(10.0, "products within this factor of mu are left alone", above=1)
    cuts: int = setting(3, "take Newton's direction when the line search has cut this often", above=0)

    def start(self, system: SystemView, acceptance: Acceptance) -> None:
        super().start(system, acceptance)
        self._last_mu, self._corrected = 0.0, False

    def direction(self, current: Iterate) -> Direction:
        system, problem = self.system, self.system.problem
        # While mu is held the iterates approach a point on the path, where Mehrotra's correction would not vanish.
        held, self._last_mu = problem.mu == self._last_mu, problem.mu
        best, correction = (None, np.zeros(current.z.size)) if held or not current.z.size else self._mehrotra(current)
        self._corrected, best = best is not None, best or system.centred(current)
        for _ in range(self.correctors):
            if best.room >= 1:
                break
            further = correction + self._excess(current, best)
            direction = system.direction(current, problem.mu, curvature=further)
            if direction.room < min(1.0, best.room + self.least_gain * self.reach) or self._climbs(current, direction):
                break
            best, correction, self._corrected = direction, further, True
            self.log_event("centrality")
        return best

    @property
    def patience(self) -> int:
        return self.cuts

    def second_try(self, current: Iterate) -> Direction | None:
        if not self._corrected:
            return None
        self._corrected = False
        self.log_event("corrector_dropped")
        return self.system.centred(current)

    def _mehrotra(self, current: Iterate) -> tuple[Direction | None, Vector]:
        """The second-order direction and its correction, if that goes at least as far as the predictor."""
        predictor = self.system.affine(current)
        correction = predictor.dw * predictor.dz
        direction = self.system.direction(current, self.system.problem.mu, curvature=correction)
        if direction.room < predictor.room or self._climbs(current, direction):
            return None, np.zeros(correction.size)
        return direction, correction

    def _excess(self, current: Iterate, direction: Direction) -> Vector:
        """How far each product would lie outside the band after a longer step. Large ones are cut by little."""
        primal, dual = (min(1.0, room + self.reach) for room in (direction.primal_room, direction.dual_room))
        products = (current.w + primal * direction.dw) * (current.z + dual * direction.dz)
        centre = self.system.problem.mu * current.bounds.weight
        return np.minimum(products - products.clip(centre / self.band, centre * self.band), centre * self.band)

    def _climbs(self, current: Iterate, direction: Direction) -> bool:
        feasible = current.residuals.primal <= self.system.problem.tolerance
        return feasible and self.system.prediction(direction).descent <= 0
