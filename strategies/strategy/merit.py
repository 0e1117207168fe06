"""Merit functions: Fiacco and McCormick's, as LOQO uses it, and NITRO's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from math import sqrt
from typing import Any

from centralpath.core.interfaces import Acceptance, decreases
from centralpath.core.state import Prediction, Progress
from centralpath.part import setting

LARGEST_PENALTY = 1e100  # keeps the merit function finite
COLLAPSED = 1e-6  # a step this short changes the merit function by next to nothing, so it always passes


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
    crawl: float = setting(1e-2, "a step shorter than this is a crawl, perhaps owed to an old penalty", at_least=0)
    least_penalty: float = setting(1e-8, "the residual counts at least this much, also with no objective", above=0)
    convex_model: bool = setting(True, "raise the penalty until a convex model falls over the whole step")
    feasibility_share: float = setting(0.3, "share of a norm penalty's gain that a step must keep", above=0, below=1)
    root_gain: bool = setting(False, "predict a norm's gain by the root of its square's, as NITRO's report does")
    collapses: int | None = setting(5, "most steps in a row of next to no length, as in a jam", above=0)

    def start(self, first: Progress) -> None:
        self._beta = self._peak = 0.0
        self._collapsed = 0

    def reset(self) -> None:
        self._relax()

    def record(self, current: Progress, trial: Progress, predicted: Prediction) -> None:
        self._collapsed = self._collapsed + 1 if predicted.length < COLLAPSED else 0
        if predicted.length < self.crawl:
            self._relax()
        self.log_column("penalty", self._beta)

    def idle_settings(self, method: Any) -> Mapping[str, str]:
        if self.penalty == "norm":
            idle = {"growth": "it belongs to the squared penalty"}
        else:
            idle = dict.fromkeys(("feasibility_share", "root_gain"), "it belongs to the norm penalty")
        return idle | {"crawl": "the penalty never falls"} if self.decay == 1 else idle

    def prepare(self, current: Progress, predicted: Prediction) -> None:
        if self._is_jammed:  # the penalty has grown without bound, and would cripple the steps after the jam
            self._beta = 0.0
        needed = self._needed(current, predicted, self.convex_model)
        if self.convex_model and needed > self._beta and needed > self._needed(current, predicted, False):
            self.log_event("penalty_margin")
        self._beta, self._peak = needed, max(self._peak, needed)

    def strain(self, current: Progress, predicted: Prediction) -> float:
        if self._peak <= self.least_penalty:  # the first raise is by no factor
            return 1.0
        return self._needed(current, predicted, self.convex_model) / self._peak

    def accepts(self, current: Progress, trial: Progress, predicted: Prediction) -> bool:
        if predicted.length < COLLAPSED and self._is_jammed:
            self.log_event("collapse_refused")
            return False
        return decreases(self._merit(current), self._merit(trial), self.armijo * self._promise(current, predicted))

    def agreement(self, current: Progress, trial: Progress, predicted: Prediction) -> float:
        promise = self._promise(current, predicted)
        return (self._merit(current) - self._merit(trial)) / promise if promise > 0 else 0.0

    @property
    def _is_jammed(self) -> bool:
        return self.collapses is not None and self._collapsed >= self.collapses

    def _relax(self) -> None:
        if self.decay != 1 and self._beta > self.least_penalty:
            self.log_event("penalty_decay")
        self._beta *= self.decay

    def _term(self, infeasibility: float) -> float:
        return infeasibility if self.penalty == "norm" else 0.5 * infeasibility * infeasibility

    def _merit(self, point: Progress) -> float:
        return point.barrier + self._beta * self._term(point.infeasibility)

    def _gain(self, current: Progress, predicted: Prediction) -> float:
        """The predicted decrease of the penalty term."""
        share, term = predicted.feasibility, self._term(current.infeasibility)
        of_square = share * (2 - share)
        if self.penalty == "squared":
            return term * of_square
        return term * (sqrt(max(of_square, 0.0)) if self.root_gain else share)  # the root is NITRO's (3.49)

    def _promise(self, current: Progress, predicted: Prediction) -> float:
        return max(0.0, predicted.descent - predicted.curvature + self._beta * self._gain(current, predicted))

    def _needed(self, current: Progress, predicted: Prediction, convex_model: bool) -> float:
        """The penalty for this step, which is never less than the last."""
        gain = self._gain(current, predicted)
        if gain <= 0:
            return self._beta
        if convex_model:
            least = (max(predicted.curvature, 0.0) - predicted.descent) / gain
        elif self.penalty == "norm":  # NITRO's (3.51)
            least = (predicted.curvature - predicted.descent) / gain
        else:  # LOQO asks only that the merit function's slope, its equation 28, be negative
            least = -predicted.descent / (2 * self._term(current.infeasibility) * predicted.feasibility)
        least = min(least, LARGEST_PENALTY)
        if self.penalty == "norm":
            return max(self._beta, least / (1 - self.feasibility_share), self.least_penalty)
        return max(self._beta if self._beta > least else self.growth * least, self.least_penalty)
