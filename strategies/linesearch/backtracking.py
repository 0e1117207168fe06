"""Backtracking, with two additions for steps that Newton's model misjudges."""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.core import noise
from centralpath.core.interfaces import LineSearch
from centralpath.core.state import Iterate, Point, Step
from centralpath.core.views import LineView
from centralpath.part import setting

FEASIBLE = 1e-9  # a step is extended only if it stays this feasible
RESOLVED = 1e-8  # of the barrier function: a smaller descent is too near rounding to show the model's error
EXTENSION_GAIN = 0.55  # of its descent, a step that gains more than the half that a quadratic would
EXTENSION_ROOM = 0.9  # of the way to the boundary
EXTENSIONS = (2.0, *(3 * 1.5**k for k in range(7)), *(137 * 4.0**k for k in range(60)))  # 3 solves x^4 at once
LEAST_EXTENSION = 1.2  # times the last length, for another trial to be worth its cost
FLAT_TAIL = 0.01  # of the gain so far: an extension that adds less has run onto a tail, where derivatives mislead
DIVERGED = 1e30  # in working units: far enough for the stopping test to call the model unbounded
TINY_STEP = 1e-9  # relative to x: it can do no harm, and lets the multipliers move


@dataclass
class Backtracking(LineSearch):
    """Shorten the step until the acceptance rule takes it."""

    extend: bool = setting(True, "lengthen a feasible full step while the barrier function keeps falling")
    noise: float | None = setting(
        1e-8, "judge a rejected step by its slopes if it changes the barrier function by less than this share", above=0
    )

    plain = True

    def attempt(self, line: LineView, trial: Point, length: float) -> Step | None:
        if length != line.longest:
            return super().attempt(line, trial, length)
        if length == 1 and self.extend and _beats_model(line, trial):
            further, longer = _extended(line, trial)
            if longer > 1 and line.accepts(further, longer) and (step := super().attempt(line, further, longer)):
                return step.marked("extension")
        return super().attempt(line, trial, length) or self._below_noise(line, trial, length)

    def _below_noise(self, line: LineView, trial: Point, length: float) -> Step | None:
        current, progress, expected = line.current, line.problem.progress, line.predicted.shortened(length)
        if not (self.noise and noise.is_hidden(progress(current.point), progress(trial), expected, self.noise)):
            return None
        if (step := line.step(trial, length)) is None:
            return None
        is_tiny = (abs(line.direction.dx) <= TINY_STEP * (1 + abs(current.x))).all()
        if is_tiny or noise.slopes_show_progress(_change_of_slope(line, step.iterate, length), expected):
            return step.marked("noise")
        return None


def _beats_model(line: LineView, trial: Point) -> bool:
    point, descent = line.current.point, line.predicted.descent
    if max(point.infeasibility, trial.infeasibility) > FEASIBLE:
        return False
    here, there = line.problem.progress(point).barrier, line.problem.progress(trial).barrier
    return descent > RESOLVED * abs(here) and here - there >= EXTENSION_GAIN * descent


def _extended(line: LineView, trial: Point) -> tuple[Point, float]:
    """Go on while the barrier function falls. Newton's step is short for powers, exponentials and shifts."""
    progress, length, longest = line.problem.progress, 1.0, EXTENSION_ROOM * line.direction.primal_room
    first, reached = progress(line.current.point).barrier, progress(trial).barrier
    for wanted in EXTENSIONS:
        if (longer := min(wanted, longest)) < LEAST_EXTENSION * length or trial.values.f < -DIVERGED:
            break
        further = line.trial(longer)
        if further is None or further.infeasibility > FEASIBLE:
            break
        gain = reached - progress(further).barrier
        if gain <= FLAT_TAIL * (first - reached):
            break
        trial, length, reached = further, longer, reached - gain
    return trial, length


def _change_of_slope(line: LineView, reached: Iterate, length: float) -> float:
    """Of the barrier problem's Lagrangian over the step, with the multipliers held."""
    current, direction, problem = line.current, line.direction, line.problem
    now, before = reached.derivatives, current.derivatives
    rows = problem.scaled.jacobian_pattern.transpose_times(now.jacobian - before.jacobian, current.y)
    slacks = problem.mu * current.bounds.weight * (1 / current.w - 1 / reached.w)
    return length * float((now.gradient - before.gradient - rows) @ direction.dx + slacks @ direction.dw)
