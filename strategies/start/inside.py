"""A start inside the bounds: Wächter and Biegler (2006), section 3.6."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.core.bounds import Bounds, Limits
from centralpath.core.interfaces import Start
from centralpath.core.start import pushed_inside
from centralpath.core.state import Evaluation, Point
from centralpath.core.views import BarrierView
from centralpath.numeric import EPSILON, Vector, kernel
from centralpath.part import setting

TINY_SLACK = 1e-100  # a range may be too narrow to hold a number strictly inside


@dataclass
class Inside(Start):
    """Move x inside its bounds, where it then stays."""

    push: float = setting(1e-2, "move the start this far inside each bound, relative to its size or range", above=0)
    from_bound: float = setting(
        5.0, "times the push for a start on or beyond a bound; over it for a row that the start meets", at_least=1
    )
    violation_share: float = setting(
        0.1, "a violated row's slack is at least this share of the violation, lest it block the first steps", at_least=0
    )

    def place(self, x0: Vector, limits: Limits) -> Vector:
        placed = pushed_inside(x0, limits, self.push, self.from_bound)
        if np.count_nonzero(placed != x0):
            self.log_event("push")
        return placed

    def point(self, problem: BarrierView, values: Evaluation) -> Point | None:
        shares = self.push, 1 / self.from_bound, self.violation_share
        return problem.point(values, _slacks(problem.bounds, values.x, values.c, shares))


@kernel
def _slacks(bounds: Bounds, x: Vector, c: Vector, shares: tuple[float, float, float]) -> Vector:
    (push, if_met, violation_share), w = shares, np.empty(bounds.position.size)
    for k in range(w.size):
        at, sign, value = bounds.position[k], bounds.sign[k], bounds.value[k]
        least = max(0.5 * EPSILON * abs(value), TINY_SLACK)
        if at < x.size:
            w[k] = max(sign * (x[at] - value), least)
            continue
        other = k + int(sign)  # the two bounds of a range are neighbours
        opposite = bounds.value[other] if 0 <= other < w.size and bounds.position[other] == at else sign * np.inf
        gap, width, margin = sign * (c[at - x.size] - value), abs(opposite - value), push * max(1.0, abs(value))
        if gap > 0:  # a start that meets the row is left more nearly alone
            margin *= if_met
        if width == 0:
            w[k] = max(gap, margin)
            continue
        narrow = min(push, 0.5) * width
        farthest = width - min(push * max(1.0, abs(opposite)), narrow) if width < np.inf else np.inf
        w[k] = max(min(max(gap, min(margin, narrow)), farthest), -violation_share * gap, least)
    return w
