"""Backtracking along a Newton direction, with second-order corrections."""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.core.inertia import NoDirection
from centralpath.core.interfaces import Acceptance, StepRule
from centralpath.core.newton import NewtonSystem
from centralpath.core.state import Direction, Iterate, Point, Prediction, Progress, Step
from centralpath.monitor import DIVERGED
from centralpath.part import Part, setting

CORRECTION_GAIN = 0.99  # kappa_soc of Wächter and Biegler (2006): corrections go on while they cut the infeasibility
NOISE = 1e-8  # the relative size of a change in the barrier function that cancellation can hide
ERROR_GAIN = 0.99
TINY_STEP = 1e-9  # relative to x
FEASIBLE = 1e-9
EXTENSION_GAIN, EXTENSION_ROOM = 0.55, 0.9
EXTENSIONS = (2.0, *(3 * 1.5**k for k in range(7)), *(137 * 4.0**k for k in range(60)))  # 3 solves x^4 at once
LARGEST_RELAXATION = 1e4
MOST_TRIALS = 60


@dataclass
class Backtracking(Part):
    """The line search."""

    boundary_fraction: float = setting(0.99, "share of the way to the boundary that a step may go", above=0, below=1)
    fraction_follows_mu: bool = setting(True, "raise that share to 1 - mu, for fast final convergence")
    equal_lengths: bool = setting(False, "move the duals by the same length as the variables")
    extend: bool = setting(True, "lengthen a feasible full step while the barrier function keeps falling")
    corrections: int = setting(4, "most second-order corrections of a rejected first trial", at_least=0)


class LineSearch:
    def __init__(self, system: NewtonSystem, rule: StepRule, acceptance: Acceptance, settings: Backtracking) -> None:
        self.problem, self.system = system.problem, system
        self.rule, self.acceptance, self.settings = rule, acceptance, settings
        self._trials = 0

    def step(self, current: Iterate, direction: Direction | None = None, shortest: float = 0.0) -> Step | None:
        """A step along `direction`, by default the step rule's; None if no length of at least `shortest` will do."""
        self._trials = 0
        try:
            return self._backtrack(current, direction or self.rule.direction(current), shortest)
        except NoDirection:
            return None

    def lengths(self, direction: Direction) -> tuple[float, float]:
        """The longest primal and dual steps, by the fraction-to-the-boundary rule."""
        fraction = self.settings.boundary_fraction
        if self.settings.fraction_follows_mu:
            fraction = max(fraction, 1 - max(self.problem.mu, 1e-8))
        primal, dual = min(1.0, fraction * direction.primal_room), min(1.0, fraction * direction.dual_room)
        return (min(primal, dual),) * 2 if self.settings.equal_lengths else (primal, dual)

    def _backtrack(self, current: Iterate, direction: Direction, shortest: float) -> Step | None:
        here, predicted = self.problem.progress(current.point), self.system.prediction(direction)
        self.acceptance.prepare(here, predicted)
        shortest = max(shortest, self.acceptance.shortest(here, predicted))
        length = self.lengths(direction)[0]
        for cuts in range(MOST_TRIALS):
            if cuts and cuts == self.rule.patience and (other := self.rule.second_try(current)):
                return self._backtrack(current, other, shortest)
            if length < shortest and cuts:
                break
            expected = predicted.shortened(length)
            trial = self._trial(current, direction, length)
            if trial and length == 1 and self.settings.extend and self._beats_model(here, trial, expected):
                trial, length = self._extended(current, trial, direction)
            step = self._if_accepted(current, trial, direction, length, here, expected)
            if not step and trial and not cuts:
                step = self._correct(current, trial, direction, length, here, expected)
                step = step or self._below_noise(current, trial, direction, length, here, expected)
            if step:
                return step
            length *= 0.5
        other = self.rule.second_try(current)
        return other and self._backtrack(current, other, shortest)

    def _trial(self, current: Iterate, direction: Direction, length: float) -> Point | None:
        self._trials += 1
        return self.problem.trial(current, direction.dx, direction.dw, length)

    def _if_accepted(
        self, current: Iterate, trial: Point | None, direction: Direction, length: float, here: Progress,
        expected: Prediction,
    ) -> Step | None:  # fmt: skip
        if trial is None or not self.acceptance.accepts(here, there := self.problem.progress(trial), expected):
            return None
        if step := self._take(current, trial, direction, length):
            self.acceptance.record(here, there, expected)
        return step

    def _take(self, current: Iterate, trial: Point, direction: Direction, length: float) -> Step | None:
        dual_length = min(length, 1.0) if self.settings.equal_lengths else self.lengths(direction)[1]
        iterate = self.problem.stepped(current, trial, direction, length, dual_length)
        shift = self.system.correction.primal_shift
        return iterate and Step(iterate, direction.norm, length, dual_length, self._trials, shift)

    def _correct(
        self, current: Iterate, trial: Point, direction: Direction, length: float, here: Progress, expected: Prediction
    ) -> Step | None:
        """Second-order corrections: Wächter and Biegler (2006), section 2.4."""
        if trial.infeasibility < here.infeasibility or trial.infeasibility == 0:
            return None
        residual = current.point.residual
        for _ in range(self.settings.corrections):
            residual = length * residual + trial.residual
            direction = self.system.direction(current, self.problem.mu, residual=residual)
            length = self.lengths(direction)[0]
            if length < 0.5 * expected.length:  # no better than the next cut
                break
            corrected = self._trial(current, direction, length)
            if step := self._if_accepted(current, corrected, direction, length, here, expected):
                return step.marked("correction")
            if corrected is None or corrected.infeasibility > CORRECTION_GAIN * trial.infeasibility:
                break
            trial = corrected
        return None

    def _beats_model(self, here: Progress, trial: Point, expected: Prediction) -> bool:
        """Whether a feasible full step gained more than the half of its descent that a quadratic would."""
        there = self.problem.progress(trial)
        return (
            max(here.infeasibility, there.infeasibility) <= FEASIBLE
            and expected.descent > NOISE * abs(here.barrier)
            and here.barrier - there.barrier >= EXTENSION_GAIN * expected.descent
        )

    def _extended(self, current: Iterate, trial: Point, direction: Direction) -> tuple[Point, float]:
        """Go on while the barrier function falls. Newton's step is short for powers, exponentials and shifts."""
        problem, length, longest = self.problem, 1.0, EXTENSION_ROOM * direction.primal_room
        diverged = -DIVERGED * abs(problem.scaled.objective_scale)
        for wanted in EXTENSIONS:
            if (longer := min(wanted, longest)) < 1.2 * length or trial.values.f < diverged:
                break
            further = self._trial(current, direction, longer)
            if further is None or further.infeasibility > FEASIBLE:
                break
            if problem.progress(further).barrier >= problem.progress(trial).barrier:
                break
            trial, length = further, longer
        self.system.correction.relax(min(length, LARGEST_RELAXATION) ** 0.5)
        return trial, length

    def _below_noise(
        self, current: Iterate, trial: Point, direction: Direction, length: float, here: Progress, expected: Prediction
    ) -> Step | None:
        """Where rounding hides the progress of the functions, the first-order conditions can still show it."""
        noise, there = NOISE * max(1.0, abs(here.barrier)), self.problem.progress(trial)
        if abs(expected.descent) > noise or there.barrier > here.barrier + noise:
            return None
        step, mu = self._take(current, trial, direction, length), self.problem.mu
        if step is None or step.iterate.error(mu) < ERROR_GAIN * current.error(mu):
            return step
        is_tiny = current.residuals.primal <= FEASIBLE and (abs(direction.dx) <= TINY_STEP * (1 + abs(current.x))).all()
        return step if is_tiny else None
