"""The derivative checker."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from centralpath.errors import ModelError
from centralpath.numeric import EPSILON, Vector
from centralpath.problem.bounds import Interval
from centralpath.problem.calling import GOLDEN_RATIO, probe_point
from centralpath.problem.differences import CENTRAL_STEP, Differences, Steps
from centralpath.problem.model import Problem

MOST_MISMATCHES = 100
SAFETY = 10.0  # a difference is trusted to this multiple of its estimated error


class Mismatch(NamedTuple):
    """One entry of a derivative that finite differences contradict."""

    function: str  # "objective", or the name of a constraint
    variables: tuple[str, ...]  # one for a first derivative, two for a second
    given: float
    estimate: float

    def __str__(self) -> str:
        order = "second " * (len(self.variables) - 1)
        return (
            f"the {order}derivative of {self.function} by {' and '.join(self.variables)} is given as {self.given:.8g}, "
            f"but finite differences give {self.estimate:.8g}"
        )


def check_derivatives(problem: Problem, x: ArrayLike | None = None, tol: float = 1e-5) -> list[Mismatch]:
    """The entries, up to 100, whose relative error is above `tol` at x, by default a point near the start.

    An entry that is missing from a sparsity pattern is found too. Second derivatives are checked once the first are
    right. No function is evaluated outside the bounds, so derivatives by fixed variables go unchecked.
    """
    point = probe_point(problem.x0, {"xl": problem.xl, "xu": problem.xu}) if x is None else np.array(x, float)
    if point.shape != (problem.n,) or not ((problem.xl <= point) & (point <= problem.xu)).all():
        raise ModelError(f"x must be a vector of {problem.n} numbers within the bounds")
    with np.errstate(all="ignore"):
        checker = _Checker(problem, point, tol)
        return list(islice(checker.first_order(), MOST_MISMATCHES)) or list(
            islice(checker.second_order(), MOST_MISMATCHES)
        )


class _Checker:
    """The objective counts as the last row."""

    def __init__(self, problem: Problem, x: Vector, tol: float) -> None:
        self._problem, self._functions, self._x, self._tol = problem, problem.functions, x, tol
        pattern = problem.functions.jacobian_pattern
        self._rows: np.ndarray = np.append(pattern.rows(), np.full(problem.n, problem.m))
        self._columns: np.ndarray = np.append(pattern.columns, np.arange(problem.n))
        self._free = problem.xl < problem.xu

    def first_order(self) -> Iterator[Mismatch]:
        values, derivatives = self._values(self._x), self._derivatives(self._x)
        if not (defined := np.isfinite(values)).all():
            raise ModelError(f"{self._name(defined.argmin())} is undefined where the derivatives are to be checked")
        terms = np.bincount(self._rows, np.nan_to_num(abs(derivatives * self._x[self._columns])), values.size)
        for j, estimate, doubt in self._estimates(self._values, values, abs(values) + terms):
            given = np.bincount(self._rows[here := self._columns == j], derivatives[here], values.size)
            for i in self._wrong(given, estimate, doubt):
                yield Mismatch(self._name(i), (self._problem.variable_names[j],), float(given[i]), float(estimate[i]))

    def second_order(self) -> Iterator[Mismatch]:
        """One Hessian of all rows together serves every column. Where it is wrong, halving finds the rows."""
        if (pattern := self._functions.hessian_pattern) is None:
            return
        n, names, derivatives = self._problem.n, self._problem.variable_names, self._derivatives(self._x)
        unlike = 1 + np.arange(self._problem.m + 1) * GOLDEN_RATIO % 1  # weights under which errors do not cancel
        together = self._functions.hessian(self._x, unlike[-1], unlike[:-1])

        def search(j: int, estimates: Vector, doubts: Vector, first: int, end: int) -> Iterator[Mismatch]:
            weights = np.zeros(unlike.size)
            weights[first:end] = unlike[first:end]
            whole = end - first == unlike.size
            hessian = together if whole else self._functions.hessian(self._x, weights[-1], weights[:-1])
            given = hessian.times(pattern, np.eye(1, n, j)[0])
            estimate, doubt = (np.bincount(self._columns, weights[self._rows] * it, n) for it in (estimates, doubts))
            wrong = [k for k in self._wrong(given, estimate, doubt) if k >= j and self._free[k]]
            if end - first == 1:
                for k in wrong:
                    pair = float(given[k] / unlike[first]), float(estimate[k] / unlike[first])
                    yield Mismatch(self._name(first), (names[j], names[k]), *pair)
            elif wrong:
                yield from search(j, estimates, doubts, first, (first + end) // 2)
                yield from search(j, estimates, doubts, (first + end) // 2, end)

        for column in self._estimates(self._derivatives, derivatives, abs(derivatives)):
            yield from search(*column, 0, unlike.size)

    def _estimates(
        self, function: Callable[[Vector], Vector], value: Vector, size: Vector
    ) -> Iterator[tuple[int, Vector, Vector]]:
        """Each free variable, the differences by it, and their error as a second step size and rounding show it."""
        box = Interval(self._problem.xl, self._problem.xu)
        differences, rows = Differences(function, self._x, value, box), np.arange(value.size)
        steps = Steps(np.full(self._x.size, CENTRAL_STEP), np.ones(self._x.size))
        for j in np.flatnonzero(self._free).tolist():
            columns = np.full(rows.size, j)
            fine = differences.adaptive(rows, columns, steps)
            coarse = differences.central(rows, columns, np.full(rows.size, 3 * fine.step.min()))
            yield j, fine.slope, SAFETY * (abs(fine.slope - coarse.slope) + EPSILON * size / fine.step.min())

    def _wrong(self, given: np.ndarray, estimate: np.ndarray, doubt: np.ndarray) -> list[int]:
        allowed = self._tol * np.maximum(1.0, abs(estimate)) + doubt
        return np.flatnonzero(np.isfinite(allowed) & ~(abs(given - estimate) <= allowed)).tolist()

    def _values(self, x: Vector) -> Vector:
        f, c = self._functions.values(x)
        return np.append(c, f)

    def _derivatives(self, x: Vector) -> Vector:
        return np.concatenate(self._functions.derivatives(x)[::-1])

    def _name(self, row: int | np.integer) -> str:
        return "objective" if row == self._problem.m else self._problem.constraint_names[int(row)]
