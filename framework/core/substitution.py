"""Substitutes out each variable that only carries a term of the objective, as t does in  min t  s.t.  f(x) - t = 0.

Left in, such a variable lets any step lower the objective at the price of feasibility, and makes a plain minimization
as hard as following a curved constraint.
"""

from __future__ import annotations

import copy

import numpy as np

from centralpath.numeric import Indices, Mask, Vector, kernel
from centralpath.problem.functions import Functions, Hessian, HessianPattern
from centralpath.problem.model import Problem
from centralpath.sample import Sample


def substitute_objective_variables(problem: Problem, derivatives: tuple[Vector, Vector]) -> Problem:
    """Such a variable is free, linear, in the objective, and in one equality and no other row. It ends up fixed at
    zero and its row free. `derivatives` are those at any point."""
    (gradient, jacobian), pattern = derivatives, problem.functions.jacobian_pattern
    candidates, found = _candidates(pattern.columns, gradient, problem.xl, problem.xu)
    if not found or (curved := problem.functions.hessian_pattern) is None:
        return problem
    candidates[np.concatenate((curved.lower.rows(), curved.lower.columns, curved.outer.columns))] = False
    if not np.count_nonzero(candidates):
        return problem
    rows = pattern.rows()
    entries = np.flatnonzero(candidates[pattern.columns] & (problem.cl == problem.cu)[rows] & (jacobian != 0))
    rows, first = np.unique(rows[entries], return_index=True)
    if not rows.size:
        return problem
    columns, slopes = pattern.columns[entries[first]], jacobian[entries[first]]
    reduced = copy.copy(problem)
    reduced.functions = Substituted(problem, rows, columns, slopes, gradient[columns] / slopes)
    reduced.xl, reduced.xu, reduced.cl, reduced.cu = (
        b.copy() for b in (problem.xl, problem.xu, problem.cl, problem.cu)
    )
    reduced.xl[columns], reduced.xu[columns], reduced.cl[rows], reduced.cu[rows] = 0.0, 0.0, -np.inf, np.inf
    return reduced


@kernel
def _candidates(columns: Indices, gradient: Vector, xl: Vector, xu: Vector) -> tuple[Mask, bool]:
    """The free variables that are in the objective and in one row, and whether there is any."""
    rows, candidates, found = np.zeros(gradient.size, np.int32), np.empty(gradient.size, np.bool_), False
    for column in columns:
        rows[column] += 1
    for j in range(gradient.size):
        candidates[j] = rows[j] == 1 and gradient[j] != 0 and xl[j] == -np.inf and xu[j] == np.inf
        found |= candidates[j]
    return candidates, found


class Substituted(Functions):
    """The multiplier of each such row is known, and the new objective is the Lagrangian of those rows."""

    def __init__(
        self, original: Problem, rows: np.ndarray, columns: np.ndarray, slopes: Vector, multipliers: Vector
    ) -> None:
        self._functions, self._rows, self._columns, self._slopes = original.functions, rows, columns, slopes
        self.jacobian_pattern = original.functions.jacobian_pattern
        self._targets, self._y = original.cl[rows], np.zeros(original.m)
        self._y[rows] = multipliers

    def values(self, x: Vector) -> tuple[float, Vector]:
        f, c = self._functions.values(x)
        return f - float(self._y[self._rows] @ (c[self._rows] - self._targets)), c

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        gradient, jacobian = self._functions.derivatives(x)
        return gradient - self.jacobian_pattern.transpose_times(jacobian, self._y), jacobian

    @property
    def hessian_pattern(self) -> HessianPattern | None:
        return self._functions.hessian_pattern

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        return self._functions.hessian(x, weight, y - weight * self._y)

    @property
    def linear_rows(self) -> Mask:
        return self._functions.linear_rows

    def original(self, sample: Sample) -> Sample:
        """The same point of the problem as the user stated it."""
        x = sample.x.copy()
        x[self._columns] = (self._targets - sample.c[self._rows]) / self._slopes
        return Sample(
            x, np.where(self._y, self._y, sample.y), *self._functions.values(x), *self._functions.derivatives(x)
        )
