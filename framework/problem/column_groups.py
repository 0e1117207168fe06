"""Columns of a sparse Jacobian that one evaluation can serve together."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from centralpath.numeric import Indices, Vector, kernel
from centralpath.problem.sparse import Pattern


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

    @classmethod
    def dense(cls, height: int, width: int) -> ColumnGroups:
        rows, columns = np.indices((height, width)).reshape(2, -1)
        return cls(Pattern.from_sorted(rows, columns, height, width))

    def __iter__(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The rows and the columns of each group's entries."""
        return ((self._rows[entries], self._columns[entries]) for entries in self._entries)

    def fill(self, entries_of: Callable[[np.ndarray, np.ndarray], Any], shape: tuple[int, ...] = ()) -> Vector:
        """The values on the pattern, from a function that gives those at (rows, columns) of one group.

        With a `shape`, there are that many values for each entry.
        """
        values = np.empty((*shape, self._columns.size))
        for entries in self._entries:
            values[..., entries] = entries_of(self._rows[entries], self._columns[entries])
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
