"""What is known of the point at which a run ended."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from centralpath.numeric import Mask, Vector
from centralpath.problem.dense_hessian import differenced_hessian
from centralpath.problem.model import Problem
from centralpath.problem.naming import heaviest
from centralpath.result import Result, Status
from centralpath.sizes import start_sizes

FEASIBLE = 1e-6  # of a row's size
NEAR = 1e-5  # of its size, a bound this close is active
LONG_RUN = 20  # iterations; a shorter run that a limit has ended shows nothing about the model
STALLED = 0.01  # of a run's progress, the share that its second half makes
MINOR = 1e-4  # of the worst violation or the largest force; what is smaller takes no part
ROUNDING = 1e-12  # of a row's size
NEARBY = 0.01  # of each variable's size
FEW_VARIABLES = 10  # whose curvature is always worth differences
MOST_DIFFERENCED = 100  # and the most for which it ever is


class Linearization(NamedTuple):
    values: Vector
    slopes: Vector


class Evidence:
    """The objective counts as row m, so `values` has m + 1 entries, and `slopes` lie at (`rows`, `columns`).

    A test compares a variable with its `sizes` and a function with its `terms`, so that units do not matter.
    """

    def __init__(self, problem: Problem, result: Result) -> None:
        self.problem, self.result, pattern = problem, result, problem.functions.jacobian_pattern
        self.x, self.start = (x.clip(problem.xl, problem.xu) for x in (result.x, problem.x0))
        self.sense = -1.0 if problem.maximize else 1.0
        self.rows: np.ndarray = np.append(pattern.rows(), np.full(problem.n, problem.m))
        self.columns: np.ndarray = np.append(pattern.columns, np.arange(problem.n))
        self.bounded_rows = np.isfinite(problem.cl) | np.isfinite(problem.cu)
        self.counted = np.append(self.bounded_rows, True)[self.rows] & (problem.xl < problem.xu)[self.columns]
        as_reported = np.isfinite(result.objective) and (self.x == result.x).all()
        self.values = np.append(result.constraints, result.objective) if as_reported else self.values_at(self.x)
        self.feasible = result.errors.infeasibility <= FEASIBLE
        self.may_probe = result.status is not Status.TIME_LIMIT
        limited = result.status in (Status.ITERATION_LIMIT, Status.TIME_LIMIT)
        self.struggled = not limited or result.iterations >= LONG_RUN

    def values_at(self, x: Vector) -> Vector:
        f, c = self.problem.functions.values(x.clip(self.problem.xl, self.problem.xu))
        return np.append(c, f)

    def slopes_at(self, x: Vector) -> Vector:
        """Those by a fixed variable, or of a row without bounds, are given as zero."""
        gradient, jacobian = self.problem.functions.derivatives(x.clip(self.problem.xl, self.problem.xu))
        return np.where(self.counted, np.append(jacobian, gradient), 0.0)

    @cached_property
    def slopes(self) -> Vector:
        return self.slopes_at(self.x)

    @cached_property
    def at_start(self) -> Linearization:
        """Where the model may not be probed, the last point stands in, with the first objective."""
        values, slopes = self.values.copy(), self.slopes
        if self.may_probe:
            with suppress(Exception):  # the method may never have been at the start itself, if that lies on a bound
                values, slopes = self.values_at(self.start), self.slopes_at(self.start)
        elif self.result.history:
            values[-1] = self.result.history[0].objective
        return Linearization(values, slopes)

    @cached_property
    def slopes_nearby(self) -> Vector:
        """At a point where no two variables are alike, and none is on a bound."""
        step = NEARBY * self.sizes * np.random.default_rng(0).uniform(0.5, 1.0, self.x.size)
        return self.slopes_at(np.where(self.x + step < self.problem.xu, self.x + step, self.x - step))

    @cached_property
    def start_sizes(self) -> Vector:
        try:
            return start_sizes(self.problem)
        except Exception:  # as in `at_start`
            return np.where(self.start == 0, 1.0, abs(self.start))

    @cached_property
    def sizes(self) -> Vector:
        return np.maximum(self.start_sizes, abs(self.x))

    @cached_property
    def strongest(self) -> Vector:
        """How much each function changes, to first order, when one variable changes by its size."""
        return self.strongest_of(self.slopes)

    def strongest_of(self, slopes: Vector) -> Vector:
        changes = np.where(np.isfinite(slopes), slopes, 0.0) * self.sizes[self.columns]
        return largest(self.rows, changes, self.problem.m + 1)

    @cached_property
    def terms(self) -> Vector:
        """The size of each constraint."""
        c, nearest = self.values[:-1], self.values[:-1].clip(self.problem.cl, self.problem.cu)
        return np.maximum(np.maximum(abs(c), abs(nearest)), self.strongest[:-1])

    @cached_property
    def first_objective_size(self) -> float:
        """The larger of the objective's value and its terms, at the start."""
        changes = abs(self.at_start.slopes[self.rows == self.problem.m]) * self.start_sizes
        sizes = np.append(changes, abs(self.at_start.values[-1]))
        return float(sizes[np.isfinite(sizes)].max(initial=0.0))

    @cached_property
    def shortfalls(self) -> Vector:
        """The `violations`, each over the size of its row."""
        violations = self.violations(self.values)
        return np.where(violations == 0, 0.0, violations / self.terms)

    @cached_property
    def violated(self) -> Mask:
        return abs(self.shortfalls) > max(MINOR * abs(self.shortfalls).max(initial=0.0), ROUNDING)

    @cached_property
    def at_lower(self) -> Mask:
        return _near(self.x, self.problem.xl, self.sizes)

    @cached_property
    def at_upper(self) -> Mask:
        return _near(self.x, self.problem.xu, self.sizes)

    @cached_property
    def active_rows(self) -> Mask:
        c, problem = self.values[:-1], self.problem
        return (problem.cl == problem.cu) | _near(c, problem.cl, self.terms) | _near(c, problem.cu, self.terms)

    @cached_property
    def stalled(self) -> bool:
        """Whether the run ended by itself, or had long ceased to change the objective."""
        if self.result.status not in (Status.ITERATION_LIMIT, Status.TIME_LIMIT):
            return True
        objectives = np.array([iteration.objective for iteration in self.result.history])
        return self.struggled and np.ptp(objectives[objectives.size // 2 :]) <= STALLED * np.ptp(objectives)

    @cached_property
    def curvature(self) -> Vector | None:
        """The dense Hessian of the Lagrangian by differences, if the run was long enough to make that seem cheap."""
        problem, x = self.problem, self.x
        if not self.may_probe or not 0 < problem.n <= min(
            MOST_DIFFERENCED, max(FEW_VARIABLES, self.result.iterations // 4)
        ):
            return None
        weights = self.sense * np.append(-self.result.y, 1.0)[self.rows]

        def gradient(point: Vector) -> Vector:
            return self.column_sums(weights * self.slopes_at(point))

        hessian = differenced_hessian(problem, gradient, x, self.sizes)
        return hessian if np.isfinite(hessian).all() else None

    def violations(self, values: Vector) -> Vector:
        """How far each constraint is above its upper bound, or (negative) below its lower."""
        return np.where(self.bounded_rows, values[:-1] - values[:-1].clip(self.problem.cl, self.problem.cu), 0.0)

    def column_sums(self, entries: np.ndarray) -> np.ndarray:
        return np.bincount(self.columns, entries, self.problem.n)

    def variables(self, weights: np.ndarray) -> tuple[str, ...]:
        return heaviest(self.problem.variable_names, weights)

    def constraints(self, weights: np.ndarray) -> tuple[str, ...]:
        return heaviest(self.problem.constraint_names, weights[: self.problem.m])

    def row_name(self, row: int | np.integer) -> str:
        return "the objective" if row == self.problem.m else self.problem.constraint_names[int(row)]


def largest(places: np.ndarray, entries: Vector, size: int) -> Vector:
    """The largest entry in size at each place."""
    sizes = np.zeros(size)
    np.maximum.at(sizes, places, abs(entries))
    return sizes


def _near(values: Vector, bounds: Vector, sizes: Vector) -> Mask:
    return abs(values - bounds) <= NEAR * sizes
