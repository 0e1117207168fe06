"""Finite differences that never leave the variable bounds."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from centralpath.numeric import EPSILON, Indices, Vector, kernel
from centralpath.problem.sparse import Pattern

# Where truncation and rounding balance, for differences of first, second and fourth order.
FORWARD_STEP, CENTRAL_STEP, LONG_STEP = EPSILON ** (1 / 2), EPSILON ** (1 / 3), EPSILON ** (1 / 5)
HARMLESS_ERROR, DROWNED_SHARE = 1e-9, 1e-6
CONFIRMED = 10.0  # times the rounding


class Differences:
    """The partial derivatives at x of a function with a vector of values.

    They are central where there is room, and otherwise one-sided but still of second order; with `forward` they take
    one evaluation and are of first order. A fixed variable cannot be moved, and its derivatives are given as zero.
    """

    def __init__(
        self, function: Callable[[Vector], Vector], x: Vector, value: Vector, xl: Vector, xu: Vector,
        relative_step: float | Vector | None = None, forward: bool = False,
    ) -> None:  # fmt: skip
        self._function, self._x, self._value, self._box, self._forward = function, x, value, (xl, xu), forward
        if relative_step is None:
            relative_step = FORWARD_STEP if forward else CENTRAL_STEP
        self.step = step = relative_step * np.maximum(1.0, abs(x))
        above, below = xu - x, x - xl
        central = np.minimum(above, below) >= step
        inward = np.where(above >= below, np.minimum(step, above / 2), -np.minimum(step, below / 2))
        self._near, self._far = np.where(central, step, inward), np.where(central, -step, 2 * inward)

    def by(self, columns: np.ndarray | int, rows: np.ndarray | slice = slice(None)) -> Vector:
        """The derivatives of every value by one variable; or the entries (rows, columns), if no row comes twice."""
        slopes = self._slopes(columns, rows, self._near, self._far)
        for side in (self._near, self._far):  # the edge of the function's domain may lie on the other
            if not (defined := np.isfinite(slopes)).all() and np.isfinite(self._value).all():
                slopes = np.where(defined, slopes, self._slopes(columns, rows, side, side / 2))
        return slopes

    def _slopes(self, columns: np.ndarray | int, rows: np.ndarray | slice, near: Vector, far: Vector) -> Vector:
        with np.errstate(all="ignore"):
            a, rise_a = self._rise(columns, rows, near)
            first_order = np.where(a != 0, rise_a / a, 0.0)
            if self._forward:
                return first_order
            b, rise_b = self._rise(columns, rows, far)
            return np.where(a * b * (b - a) != 0, (b * first_order - a * rise_b / b) / (b - a), first_order)

    def _rise(self, columns: np.ndarray | int, rows: np.ndarray | slice, offsets: Vector) -> tuple[Vector, Vector]:
        """How far the variables really moved, after rounding, and how much the values did."""
        x, (xl, xu) = self._x.copy(), self._box
        x[columns] = np.minimum(np.maximum(x[columns] + offsets[columns], xl[columns]), xu[columns])
        return x[columns] - self._x[columns], self._function(x)[rows] - self._value[rows]


def sharpened(
    gradient: Vector, function: Callable[[Vector], Vector], x: Vector, value: Vector, xl: Vector, xu: Vector
) -> Vector:
    """A gradient by central differences, with the entries that a large value drowns in rounding taken again.

    Richardson's extrapolation allows steps that are a hundred times longer. It is used where it confirms the entry.
    """
    size = np.maximum(1.0, abs(x))
    rounding = EPSILON * abs(value[0]) / (CENTRAL_STEP * size)
    drowned = rounding > np.maximum(HARMLESS_ERROR, DROWNED_SHARE * abs(gradient))
    drowned &= np.minimum(xu - x, x - xl) >= 2 * LONG_STEP * size
    if not drowned.any():
        return gradient
    near, far = (Differences(function, x, value, xl, xu, step) for step in (LONG_STEP, 2 * LONG_STEP))
    better = gradient.copy()
    better[drowned] = [(4 * near.by(j)[0] - far.by(j)[0]) / 3 for j in np.flatnonzero(drowned).tolist()]
    return np.where(abs(better - gradient) <= CONFIRMED * rounding, better, gradient)


class ColumnGroups:
    """Columns of a pattern that share no row, so that one evaluation serves them all (Curtis, Powell and Reid)."""

    def __init__(self, pattern: Pattern) -> None:
        self._rows, self._columns = pattern.rows(), pattern.columns
        by_column = np.argsort(pattern.columns, kind="stable")
        transposed = Pattern.from_sorted(
            pattern.columns[by_column], self._rows[by_column], pattern.width, pattern.height
        )
        if pattern.columns.size == pattern.height * pattern.width:
            group = pattern.columns
        else:
            group = _first_fit(*pattern[:2], *transposed[:2])[pattern.columns]
        order = np.argsort(group, kind="stable")
        self._entries = np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if order.size else []

    def fill(self, entries_of: Callable[[np.ndarray, np.ndarray], Vector]) -> Vector:
        """The values on the pattern, from a function that gives those at (rows, columns) of one group."""
        values = np.empty(self._columns.size)
        for entries in self._entries:
            values[entries] = entries_of(self._rows[entries], self._columns[entries])
        return values


@kernel
def _first_fit(starts: Indices, columns: Indices, column_starts: Indices, rows: Indices) -> Indices:
    n = column_starts.size - 1
    group, barred_for = np.zeros(n, np.int32), np.full(n + 1, -1, np.int32)
    for j in range(n):
        for row in rows[column_starts[j] : column_starts[j + 1]]:
            for other in columns[starts[row] : starts[row + 1]]:
                if other < j:
                    barred_for[group[other]] = j
        while barred_for[group[j]] == j:
            group[j] += 1
    return group
