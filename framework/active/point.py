"""A primal-dual point with the model's derivatives there."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from centralpath.errors import ModelError
from centralpath.numeric import Vector
from centralpath.problem.dense_hessian import differenced_hessian
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.model import Problem
from centralpath.problem.sparse import Pattern
from centralpath.sample import Sample
from centralpath.sizes import start_sizes

GAP_ALLOWANCE = 10.0  # times the duality gap, which is exact only for linear programs
ROUNDING = 1e-11  # of the terms of an objective
MOST_DIFFERENCED = 1000  # variables; each costs two gradients and a dense row of the Hessian


class Unfit(Exception):
    """Newton's method on the active set cannot go on. The message says why, as a clause."""


class Limits(NamedTuple):
    """The bounds of the variables, then those of the rows."""

    lower: Vector
    upper: Vector

    @classmethod
    def of(cls, problem: Problem) -> Limits:
        return cls(np.append(problem.xl, problem.cl), np.append(problem.xu, problem.cu))

    def on(self, side: np.ndarray) -> Vector:
        """The lower bound where `side` is positive, and otherwise the upper."""
        return np.where(side > 0, self.lower, self.upper)


class Point:
    """`y` has AMPL's signs. Vectors of n + m entries hold the variables and then the rows."""

    def __init__(self, problem: Problem, x: Vector, y: Vector) -> None:
        self.problem, self.x, self.y = problem, x, y
        self.sense = -1.0 if problem.maximize else 1.0
        self.f, self.c = problem.functions.values(x)
        self.gradient, self.jacobian = problem.functions.derivatives(x)

    def sample(self) -> Sample:
        return Sample(self.x, self.y, float(self.f), self.c, self.gradient, self.jacobian)

    @cached_property
    def values(self) -> Vector:
        return np.append(self.x, self.c)

    @cached_property
    def z(self) -> Vector:
        """What stationarity asks of the multipliers of the variables' bounds."""
        return self.gradient - self.problem.functions.jacobian_pattern.transpose_times(self.jacobian, self.y)

    @cached_property
    def forces(self) -> Vector:
        """The multipliers with the signs of minimizing: positive at a lower bound, and negative at an upper."""
        return self.sense * np.append(self.z, self.y)

    @cached_property
    def objective_error(self) -> float:
        """A generous estimate of how far f is from its value at the exact solution nearby."""
        gaps = abs(Limits.of(self.problem).on(self.forces) - self.values)
        duality_gap = abs(self.forces) @ np.minimum(gaps, abs(self.values))  # a force on a far bound is a residual
        return float(GAP_ALLOWANCE * duality_gap + ROUNDING * (abs(self.f) + abs(self.gradient) @ abs(self.x)))


class Curvature:
    """The Hessian of the Lagrangian with the sign of minimizing. Without second derivatives, it is differenced once."""

    def __init__(self, first: Point) -> None:
        n, self._differenced = first.problem.n, None
        try:
            pattern = first.problem.functions.hessian_pattern
        except ModelError as too_large:
            raise Unfit(str(too_large).partition(";")[0]) from None
        if pattern is None:
            if n > MOST_DIFFERENCED:
                raise Unfit(f"the model has no second derivatives, and over {MOST_DIFFERENCED} variables to difference")
            rows, columns = np.tril_indices(n)
            pattern = HessianPattern(Pattern.from_sorted(rows, columns, n, n), Pattern.empty(0, n))
            self._differenced = Hessian(_differenced(first)[rows, columns])
        self.pattern = pattern

    def at(self, point: Point) -> Hessian:
        return self._differenced or point.problem.functions.hessian(point.x, point.sense, -point.sense * point.y)

    def diagonal(self, point: Point) -> Vector:
        """Without the outer products."""
        lower, diagonal = self.pattern.lower, np.zeros(point.x.size)
        on_diagonal = lower.rows() == lower.columns
        diagonal[lower.columns[on_diagonal]] = self.at(point).lower[on_diagonal]
        return diagonal


def _differenced(point: Point) -> Vector:
    problem = point.problem

    def stationarity(x: Vector) -> Vector:
        gradient, jacobian = problem.functions.derivatives(x)
        return gradient - problem.functions.jacobian_pattern.transpose_times(jacobian, point.y)

    return point.sense * differenced_hessian(problem, stationarity, point.x, start_sizes(problem))
