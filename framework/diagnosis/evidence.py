"""What is known of the point at which a run ended."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from centralpath.numeric import Mask, Vector
from centralpath.problem.differences import CENTRAL_STEP, Differences
from centralpath.problem.model import Problem
from centralpath.result import Result, Status

FEASIBLE = 1e-6
NEAR = 1e-5  # relative to its size, a bound this close is active
LONG_RUN = 20  # iterations; a shorter run that a limit has ended shows nothing about the model
STALLED = 0.01  # of a run's progress, the share that its second half makes
LEAST_SIZE = 1e-2  # a probe moves a variable in proportion to its size, or to this
FEW_VARIABLES, MOST_DIFFERENCED = 10, 100
MOST_KEPT, MOST_SAID = 50, 4


class Evidence:
    """The objective counts as row m, so `values` has m + 1 entries, and `slopes` lie at (`rows`, `columns`)."""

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
    def steepest(self) -> Vector:
        """The largest derivative of each row."""
        return largest(self.rows, self.slopes, self.problem.m + 1)

    @cached_property
    def at_lower(self) -> Mask:
        return _near(self.x, self.problem.xl)

    @cached_property
    def at_upper(self) -> Mask:
        return _near(self.x, self.problem.xu)

    @cached_property
    def active_rows(self) -> Mask:
        c, problem = self.values[:-1], self.problem
        return (problem.cl == problem.cu) | _near(c, problem.cl) | _near(c, problem.cu)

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
        differences = Differences(
            lambda point: self.column_sums(weights * self.slopes_at(point)), x, self.column_sums(weights * self.slopes),
            problem.xl, problem.xu, CENTRAL_STEP * abs(x).clip(LEAST_SIZE, 1.0),
        )  # fmt: skip
        hessian = np.array([differences.by(j) for j in range(problem.n)])
        return (hessian + hessian.T) / 2 if np.isfinite(hessian).all() else None

    def violations(self, values: Vector) -> Vector:
        """How far each constraint is above its upper bound, or (negative) below its lower."""
        return np.where(self.bounded_rows, values[:-1] - values[:-1].clip(self.problem.cl, self.problem.cu), 0.0)

    def column_sums(self, entries: np.ndarray) -> np.ndarray:
        return np.bincount(self.columns, entries, self.problem.n)

    def variables(self, weights: np.ndarray) -> tuple[str, ...]:
        return _heaviest(self.problem.variable_names, weights)

    def constraints(self, weights: np.ndarray) -> tuple[str, ...]:
        return _heaviest(self.problem.constraint_names, weights[: self.problem.m])

    def row_name(self, row: int | np.integer) -> str:
        return "the objective" if row == self.problem.m else self.problem.constraint_names[int(row)]


def largest(places: np.ndarray, entries: Vector, size: int) -> Vector:
    """The largest entry in size at each place."""
    sizes = np.zeros(size)
    np.maximum.at(sizes, places, abs(entries))
    return sizes


def listed(names: Sequence[str]) -> str:
    if len(names) > MOST_SAID:
        return f"{', '.join(names[:MOST_SAID])} and others"
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def _near(values: Vector, bounds: Vector) -> Mask:
    return abs(values - bounds) <= NEAR * np.maximum(1.0, abs(values))


def _heaviest(names: Sequence[str], weights: np.ndarray) -> tuple[str, ...]:
    """The names with a positive weight, by its order of magnitude and then in the model's order."""
    chosen = np.flatnonzero(weights > 0)
    orders = np.round(np.log10(weights[chosen] / float(weights[chosen].max(initial=0))))
    return tuple(names[int(at)] for at in chosen[np.argsort(-orders, kind="stable")][:MOST_KEPT])
