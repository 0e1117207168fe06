"""Mehrotra's predictor-corrector, with the safeguards of Shanno and Vanderbei (2000), section 3."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from centralpath.core.interfaces import Acceptance, StepRule
from centralpath.core.state import Direction, Iterate
from centralpath.core.views import SystemView
from centralpath.part import setting


@dataclass
class Mehrotra(StepRule):
    """Predictor-corrector: a second solve with the same factorization corrects for the product dw dz."""

    penalty_growth: float = setting(100.0, "abandon a direction that would raise the penalty by this factor", above=1)
    cuts: int = setting(3, "abandon a direction that the line search cuts this often", above=0)
    retry_after: int | None = setting(0, "standard steps before the next try; null, as in the paper, never", at_least=0)
    least_room: float = setting(0.0, "skip the correction if the boundary stops the predictor sooner", at_least=0)
    must_lengthen: bool = setting(True, "skip a correction that meets the boundary sooner than the predictor does")
    skip_while_held: bool = setting(True, "skip the correction while mu stays the same")

    def start(self, system: SystemView, acceptance: Acceptance) -> None:
        super().start(system, acceptance)
        self._pause: float = 0
        self._corrected = False
        self._last_mu = 0.0

    def direction(self, current: Iterate) -> Direction:
        system, problem = self.system, self.system.problem
        self._corrected, self._pause = False, self._pause - 1
        held, self._last_mu = problem.mu == self._last_mu, problem.mu
        if self._pause >= 0 or not current.z.size:
            return system.centred(current)
        if held and self.skip_while_held:  # the iterates near a point of the path, where the correction does not vanish
            return self._skip(current)
        predictor = system.affine(current)
        if predictor.room < self.least_room:  # its products dw dz are those of a step that cannot be taken
            return self._skip(current)
        direction = system.direction(current, problem.mu, curvature=predictor.dw * predictor.dz)
        here, predicted = problem.progress(current.point), system.prediction(direction)
        uphill = predicted.descent <= 0 and current.residuals.primal <= problem.tolerance
        if uphill or self.acceptance.strain(here, predicted) >= self.penalty_growth:
            return self._abandon(current)
        if self.must_lengthen and direction.room < predictor.room:
            return self._skip(current)
        self._corrected = True
        return direction

    @property
    def patience(self) -> int:
        return self.cuts

    def second_try(self, current: Iterate) -> Direction | None:
        return self._abandon(current) if self._corrected else None

    def idle_settings(self, method: Any) -> Mapping[str, str]:
        has_penalty = type(method.strategy).strain is not Acceptance.strain
        return {} if has_penalty else {"penalty_growth": "this acceptance rule has no penalty"}

    def _skip(self, current: Iterate) -> Direction:
        self.log_event("corrector_skipped")
        return self.system.centred(current)

    def _abandon(self, current: Iterate) -> Direction:
        self._corrected = False
        self._pause = float("inf") if self.retry_after is None else self.retry_after
        self.log_event("corrector_dropped")
        return self.system.centred(current)
