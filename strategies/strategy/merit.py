"""Merit functions: Fiacco and McCormick's, as LOQO uses it, and NITRO's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from centralpath.core.interfaces import Acceptance, decreases
from centralpath.core.state import Prediction, Progress
from centralpath.part import setting

NORM_SHARE = 0.3  # rho of Byrd, Hribar and Nocedal (3.50): the part of the predicted decrease owed to feasibility
LARGEST_PENALTY = 1e100  # keeps the merit function finite
LEAST_PENALTY = 1e-8  # without an objective, the residual must still count
CRAWL = 1e-2  # a step this short suggests that an old penalty is holding the run back


@dataclass
class Merit(Acceptance):
    """Accept a step that lowers the barrier function plus a penalty on the residual.

    With the residual r, the `squared` penalty is  beta / 2 |r|^2  (Shanno and Vanderbei, equation 9),
    and the `norm` penalty is  beta |r|  (Byrd, Hribar and Nocedal, equation 2.8).
    """

    penalty: str = setting("squared", "LOQO's squared residual, or NITRO's norm", choices=("squared", "norm"))
    growth: float = setting(10.0, "a squared penalty that is too small becomes this times the least", at_least=1)
    decay: float = setting(0.1, "the penalty falls by this when mu changes or a step is cut to a crawl", above=0)
    armijo: float = setting(1e-8, "share of the predicted decrease that a step needs", above=0, below=1)

    def start(self, first: Progress) -> None:
        self._beta = self._peak = 0.0

    def reset(self) -> None:
        self._relax()

    def record(self, current: Progress, trial: Progress, predicted: Prediction) -> None:
        if predicted.length < CRAWL:
            self._relax()
        self.log_column("penalty", self._beta)

    def idle_settings(self, method: Any) -> Mapping[str, str]:
        return {"growth": "it belongs to the squared penalty"} if self.penalty == "norm" else {}

    def prepare(self, current: Progress, predicted: Prediction) -> None:
        self._beta = self._needed(current, predicted)
        self._peak = max(self._peak, self._beta)

    def strain(self, current: Progress, predicted: Prediction) -> float:
        return self._needed(current, predicted) / self._peak if self._peak > LEAST_PENALTY else 1.0

    def accepts(self, current: Progress, trial: Progress, predicted: Prediction) -> bool:
        return decreases(self._merit(current), self._merit(trial), self.armijo * self._promise(current, predicted))

    def agreement(self, current: Progress, trial: Progress, predicted: Prediction) -> float:
        promise = self._promise(current, predicted)
        return (self._merit(current) - self._merit(trial)) / promise if promise > 0 else 0.0

    def _relax(self) -> None:
        if self.decay != 1 and self._beta > LEAST_PENALTY:
            self.log_event("penalty_decay")
        self._beta *= self.decay

    def _term(self, infeasibility: float) -> float:
        return infeasibility if self.penalty == "norm" else 0.5 * infeasibility * infeasibility

    def _merit(self, point: Progress) -> float:
        return point.barrier + self._beta * self._term(point.infeasibility)

    def _gain(self, current: Progress, predicted: Prediction) -> float:
        """The predicted decrease of the penalty term."""
        share = predicted.feasibility
        return self._term(current.infeasibility) * (share if self.penalty == "norm" else share * (2 - share))

    def _promise(self, current: Progress, predicted: Prediction) -> float:
        return max(0.0, predicted.descent - predicted.curvature + self._beta * self._gain(current, predicted))

    def _needed(self, current: Progress, predicted: Prediction) -> float:
        """A penalty at which the model of the merit function falls over the whole step."""
        gain = self._gain(current, predicted)
        if gain <= 0:
            return self._beta
        least = min((max(predicted.curvature, 0.0) - predicted.descent) / gain, LARGEST_PENALTY)
        if self.penalty == "norm":
            return max(self._beta, least / (1 - NORM_SHARE), LEAST_PENALTY)
        return max(self._beta if self._beta > least else self.growth * least, LEAST_PENALTY)
