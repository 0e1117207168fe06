"""Puts the step rule, the line search and the acceptance rule together."""

from __future__ import annotations

from collections.abc import Iterator

from centralpath.core.interfaces import Acceptance, LineSearch, StepRule
from centralpath.core.newton import NewtonSystem
from centralpath.core.state import Direction, Iterate, Point, Prediction, Step
from centralpath.core.views import NoDirection

CORRECTION_GAIN = 0.99  # kappa_soc of Wächter and Biegler (2006): corrections go on while they cut the infeasibility
SHORTEST_CORRECTION = 0.5  # of the rejected step: a correction that the boundary stops sooner is no better than a cut
LEAST_LENGTH = 1e-18  # of the longest step, for a rule whose `shortest` is zero


class Search:
    """A `SearchView`."""

    def __init__(self, system: NewtonSystem, rule: StepRule, part: LineSearch, acceptance: Acceptance) -> None:
        self.problem, self.system = system.problem, system
        self.rule, self.part, self.acceptance = rule, part, acceptance
        self.trials = 0

    def direction(self, current: Iterate) -> Direction:
        return self.rule.direction(current)

    def step(self, current: Iterate, direction: Direction | None = None, shortest: float = 0.0) -> Step | None:
        self.trials = 0
        try:
            direction = direction or self.rule.direction(current)
            while direction:
                line = Line(self, current, direction, shortest)
                if step := self.part.search(line):
                    return step
                direction = line.successor or self.rule.second_try(current)
        except NoDirection:
            pass
        return None


class Line:
    """A `LineView`."""

    def __init__(self, search: Search, current: Iterate, direction: Direction, shortest: float) -> None:
        self._search, self._acceptance, self.problem = search, search.acceptance, search.problem
        self.current, self.direction, self._shortest = current, direction, shortest
        self.predicted = search.system.prediction(direction)
        self.longest = search.part.limits(direction, self.problem.mu)[0]
        self.successor: Direction | None = None  # what the step rule would rather have searched
        self._shift = search.system.shifts.primal
        self._here = self.problem.progress(current.point)
        self._acceptance.prepare(self._here, self.predicted)

    def lengths(self, cut: float) -> Iterator[float]:
        yield (length := self.longest)
        rule, cuts = self._search.rule, 0
        shortest = max(self._shortest, self._acceptance.shortest(self._here, self.predicted), LEAST_LENGTH * length)
        while (length := length * cut) >= shortest and length > 0:
            cuts += 1
            if cuts == rule.patience and (other := rule.second_try(self.current)):
                self.successor = other
                return
            yield length

    def trial(self, length: float) -> Point | None:
        return self._trial(self.direction, length)

    def accepts(self, trial: Point, length: float) -> bool:
        return self._acceptance.accepts(self._here, self.problem.progress(trial), self._promise(length))

    def record(self, trial: Point, length: float) -> None:
        self._acceptance.record(self._here, self.problem.progress(trial), self._promise(length))

    def step(self, trial: Point, length: float) -> Step | None:
        return self._step(self.direction, trial, length)

    def corrected(self, trial: Point, length: float, most: int) -> Step | None:
        """Wächter and Biegler (2006), section 2.4."""
        search, current, mu = self._search, self.current, self.problem.mu
        if trial.infeasibility < current.point.infeasibility or trial.infeasibility == 0:
            return None
        residual, reached = current.point.residual, length
        for _ in range(most):
            residual = reached * residual + trial.residual
            direction = search.system.direction(current, mu, residual=residual)
            reached = search.part.limits(direction, mu)[0]
            if reached < SHORTEST_CORRECTION * length or not (bent := self._trial(direction, reached)):
                break
            if self.accepts(bent, length) and (step := self._step(direction, bent, reached)):
                self.record(bent, length)
                return step.marked("correction")
            if bent.infeasibility > CORRECTION_GAIN * trial.infeasibility:
                break
            trial = bent
        return None

    def _promise(self, length: float) -> Prediction:
        return self.predicted if length == 1 else self.predicted.shortened(length)

    def _trial(self, direction: Direction, length: float) -> Point | None:
        self._search.trials += 1
        return self.problem.trial(self.current, direction.dx, direction.dw, length)

    def _step(self, direction: Direction, trial: Point, length: float) -> Step | None:
        search = self._search
        dual_length = (
            min(length, 1.0) if search.part.equal_lengths else search.part.limits(direction, self.problem.mu)[1]
        )
        iterate = self.problem.stepped(self.current, trial, direction, length, dual_length)
        return iterate and Step(iterate, direction.norm, length, dual_length, search.trials, self._shift)
