"""Backtracking along the solution of a subproblem, bent by a second-order correction."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from centralpath.core import noise
from centralpath.core.interfaces import Acceptance, decreases
from centralpath.core.state import Evaluation, Prediction, Progress
from centralpath.numeric import Vector
from centralpath.sqp.active_set import Solution
from centralpath.sqp.model import Model, Site
from centralpath.sqp.subproblem import Breakdown, Inconsistent, Subproblem

ARMIJO = 1e-4  # the usual share of the predicted descent
LEAST_CUT = 0.1  # the range of the factor that shortens a rejected step
MOST_CUT = 0.5
MOST_TRIALS = 60  # by then a step is lost in rounding


class Caution(NamedTuple):
    """The limits of one search."""

    step: float  # relative to 1 + the largest variable
    violation: float
    noise: float | None


class Move(NamedTuple):
    """A new point, and how it was reached."""

    site: Site
    norm: float = 0.0
    length: float = 0.0
    trials: int = 0
    events: tuple[str, ...] = ()


@dataclass
class Descent(Acceptance):
    """Armijo's rule on the objective alone, which in elastic mode includes the price of the violations."""

    def accepts(self, current: Progress, trial: Progress, predicted: Prediction) -> bool:
        return predicted.descent > 0 and decreases(current.barrier, trial.barrier, ARMIJO * predicted.descent)


class Search:
    """One line search. With a `price`, violations are charged to the objective and none is left for the rule."""

    def __init__(
        self, model: Model, start: Site, subproblem: Subproblem, solution: Solution, rule: Acceptance,
        price: float = 0.0,
    ) -> None:  # fmt: skip
        self.model, self.start, self.subproblem, self.solution = model, start, subproblem, solution
        self.rule, self.price = rule, price
        values, d = start.values, solution.d
        self._linearized = values.c + subproblem.normals.times(d)[model.n :]
        self._here = progress(model, values.f, values.c, price)
        promised = progress(model, values.f + float(subproblem.gradient @ d), self._linearized, price)
        gain = price * float(model.violations(values.c).sum() - model.violations(self._linearized).sum())
        removed = max(0.0, 1 - promised.infeasibility / self._here.infeasibility) if self._here.infeasibility else 1.0
        curvature = 0.5 * float(d @ subproblem.hessian.times(d))
        self._predicted = Prediction(gain - float(subproblem.gradient @ d), removed, curvature)
        self._trials = 0

    def move(self, caution: Caution) -> Move | None:
        """None if no length will do."""
        x, d, self._caution = self.start.values.x, self.solution.d, caution
        norm = float(abs(d).max(initial=0.0))
        reach = caution.step * (1 + float(abs(x).max(initial=0.0)))
        length = longest = min(1.0, reach / norm) if norm else 1.0
        self.rule.prepare(self._here, self._predicted)
        shortest = longest * self.rule.shortest(self._here, self._predicted)
        bend = None
        while self._trials < MOST_TRIALS and length >= shortest:
            target = x + length * d if bend is None else x + length * (d + length * bend)
            if (target == x).all():
                break
            self._trials += 1
            trial = self.model.values(target)
            if trial and (site := self._if_accepted(trial, length) or self._below_noise(trial)):
                return Move(site, norm, length, self._trials, () if bend is None else ("correction",))
            if trial and length == 1 and bend is None and (bend := self._correction(trial)) is not None:
                continue
            length *= self._cut(trial, length)
        return None

    def _if_accepted(self, trial: Evaluation, length: float) -> Site | None:
        there, expected = progress(self.model, trial.f, trial.c, self.price), self._predicted.shortened(length)
        if self.model.violations(trial.c).max(initial=0.0) > self._caution.violation:
            return None
        if self.rule.accepts(self._here, there, expected) and (site := self.model.site(trial)):
            self.rule.record(self._here, there, expected)
            return site
        return None

    def _below_noise(self, trial: Evaluation) -> Site | None:
        model, level = self.model, self._caution.noise
        there = progress(model, trial.f, trial.c, self.price)
        if not (level and noise.is_hidden(self._here, there, self._predicted, level) and (site := model.site(trial))):
            return None
        y = self.solution.multipliers[model.n :]
        change = (model.reduced_gradient(site, y) - model.reduced_gradient(self.start, y)) @ self.solution.d
        if not noise.slopes_show_progress(float(change), self._predicted):
            return None
        model.monitor.journal.note("noise")
        return site

    def _correction(self, trial: Evaluation) -> Vector | None:
        """The change in d when the subproblem knows the rows' departure from linearity (Fletcher, 1982).

        The arc  x + t d + t^2 bend  is a convex combination of points that satisfy the linear constraints.
        """
        model, subproblem, d = self.model, self.subproblem, self.solution.d
        departure = np.where(model.linear, 0.0, np.concatenate((np.zeros(model.n), trial.c - self._linearized)))
        if not departure[self.solution.sides != 0].any():
            return None
        try:
            bend = model.solve(subproblem.shifted(departure), self.solution.sides).d - d
        except (Breakdown, Inconsistent):
            return None
        return bend if np.linalg.norm(bend) <= np.linalg.norm(d) else None

    def _cut(self, trial: Evaluation | None, length: float) -> float:
        """The minimizer of the parabola through the objective's values and slope, where that is what rose."""
        if trial is None:
            return MOST_CUT
        descent = length * self._predicted.descent
        rise = progress(self.model, trial.f, trial.c, self.price).barrier - self._here.barrier
        if descent <= 0 or rise <= 0:
            return MOST_CUT
        return max(LEAST_CUT, 0.5 * descent / (rise + descent))


def progress(model: Model, f: float, c: Vector, price: float = 0.0) -> Progress:
    violations = model.violations(c)
    if price:
        return Progress(float(f + price * violations.sum()), 0.0)
    return Progress(float(f), float(np.linalg.norm(violations)))
