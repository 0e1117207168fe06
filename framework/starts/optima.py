"""Sorts the solutions from many starts into distinct local optima."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.active.point import Point
from centralpath.numeric import Vector
from centralpath.problem.model import Problem
from centralpath.result import Optimum, Result, Status

SAME_POINT = 1e-8  # of each variable's size
TIE = 1e-6  # of an objective: the most that its error may explain, however rough the solution,
VANISHED = 1e-10  # and this much of the objective at the start, for one that is zero
ON_THE_WAY = (0.38, 0.71, 0.1, 0.01)  # from the worse point to the better; not round, lest a period hide a hill
STILL_FEASIBLE = 1e-6  # of a row's terms, beyond the violation at the two ends


class Solution:
    def __init__(self, problem: Problem, result: Result, first_objective: float) -> None:
        point = Point(problem, result.x, result.y)
        self.result, self.height = result, point.sense * result.objective
        self.error = min(point.objective_error, TIE * abs(result.objective) + VANISHED * abs(first_objective))
        terms = abs(point.c) + problem.functions.jacobian_pattern.times(abs(point.jacobian), abs(point.x))
        self.allowed_violation = _violation(problem, point.c) + STILL_FEASIBLE * terms

    def beats(self, other: Solution) -> bool:
        """By more than the errors of the two objectives; or, within those, by being `optimal`."""
        if abs(self.height - other.height) > self.error + other.error:
            return self.height < other.height
        return self.result.status is Status.OPTIMAL and other.result.status is not Status.OPTIMAL


@dataclass
class _Basin:
    best: Solution
    count: int = 1


class Optima:
    """Two solutions are one optimum unless a hill or an infeasible stretch lies on the line between them.

    So the points of one flat valley count as one, and two mirror images with the same objective count as two.
    """

    def __init__(self, problem: Problem, sizes: Vector, first_objective: float) -> None:
        self._problem, self._sizes, self._first_objective = problem, sizes, first_objective
        self._basins: list[_Basin] = []

    def add(self, result: Result) -> None:
        new = Solution(self._problem, result, self._first_objective)
        for basin in self._basins:
            if self._are_one(basin.best, new):
                basin.best, basin.count = new if new.beats(basin.best) else basin.best, basin.count + 1
                return
        self._basins.append(_Basin(new))

    def ranked(self) -> tuple[Result, tuple[Optimum, ...]]:
        """The best result, and all optima with that one first. A tie goes to the earlier start."""
        first = self._basins[0]
        for basin in self._basins:
            if basin.best.beats(first.best):
                first = basin
        basins = sorted(self._basins, key=lambda basin: (basin is not first, basin.best.height))
        return first.best.result, tuple(Optimum(it.best.result.objective, it.count, it.best.result.x) for it in basins)

    def _are_one(self, one: Solution, other: Solution) -> bool:
        problem, (low, high) = self._problem, sorted((one, other), key=lambda it: it.height)
        way = low.result.x - high.result.x
        if (abs(way) <= SAME_POINT * self._sizes).all():
            return True
        allowed = low.allowed_violation + high.allowed_violation
        for share in ON_THE_WAY:
            try:
                f, c = problem.functions.values((high.result.x + share * way).clip(problem.xl, problem.xu))
            except Exception:  # the model may raise at a point that only we chose
                return False
            violation = _violation(problem, c)
            ceiling = high.height + low.error + high.error + abs(high.result.y) @ violation
            if not ((-f if problem.maximize else f) <= ceiling and (violation <= allowed).all()):
                return False
        return True


def _violation(problem: Problem, c: Vector) -> Vector:
    return np.where(np.isfinite(problem.cl) | np.isfinite(problem.cu), abs(c - c.clip(problem.cl, problem.cu)), 0.0)
