"""The KKT matrix with some of the rows of A eliminated: the dual normal matrix, bordered by the rows that are kept."""

from __future__ import annotations

import numpy as np

from centralpath.linear.matrix import KktMatrix
from centralpath.numeric import Indices, Mask, Vector, kernel
from centralpath.problem.sparse import Pattern


class Condensed:
    """The lower triangle, on `pattern`, of

        [ S + D + B' inv(E) B    C' ]      B: the rows of A that are eliminated
        [ C                     -F  ]      C: the other rows of A, and those of V

    `kept` lists the rows of the KKT matrix that remain.
    """

    def __init__(self, matrix: KktMatrix, eliminated: Mask) -> None:
        from scipy import sparse

        self._matrix, self._eliminated = matrix, np.flatnonzero(eliminated)
        self.kept = np.flatnonzero(~eliminated)
        numbered = matrix.pattern.to_scipy(np.arange(1.0, matrix.values.size + 1))
        rows, own = numbered[self._eliminated][:, self.kept], numbered[self.kept][:, self.kept]
        lower = sparse.tril(own + rows.T @ rows, format="csr")
        for block in (rows, own, lower):
            block.sort_indices()
        self.pattern, self._rows, self._own = (
            Pattern(block.indptr.astype(np.int32), block.indices.astype(np.int32), self.kept.size)
            for block in (lower, rows, own)
        )
        self._row_places, self._own_places = rows.data.astype(int) - 1, own.data.astype(int) - 1
        self._by_column = np.argsort(self._rows.columns, kind="stable").astype(np.int32)
        self._row_of_entry = self._rows.rows()

    def condense(self, values: Vector) -> Vector:
        """The values on `pattern`, given values on the KKT pattern in which every eliminated row has E > 0."""
        self._entries = values[self._row_places]
        self._weights = -1 / values[self._matrix.pattern.starts[self._eliminated + 1] - 1]
        return _condense(
            *self.pattern[:2], *self._own[:2], values[self._own_places],
            *self._rows[:2], self._entries, self._weights, self._by_column, self._row_of_entry,
        )  # fmt: skip

    def reduce(self, rhs: Vector) -> Vector:
        return rhs[self.kept] + self._rows.transpose_times(self._entries, self._weights * rhs[self._eliminated])

    def expand(self, reduced_solution: Vector, rhs: Vector) -> Vector:
        solution = np.empty(rhs.size)
        solution[self.kept] = reduced_solution
        activity = self._rows.times(self._entries, reduced_solution)
        solution[self._eliminated] = self._weights * (activity - rhs[self._eliminated])
        return solution


@kernel
def _condense(
    starts: Indices, columns: Indices, own_starts: Indices, own_columns: Indices, own: Vector,
    row_starts: Indices, row_columns: Indices, entries: Vector, weights: Vector, by_column: Indices, row_of: Indices,
) -> Vector:  # fmt: skip
    values, work = np.empty(columns.size), np.zeros(starts.size)
    visited = 0
    for row in range(starts.size - 1):
        for at in range(own_starts[row], own_starts[row + 1]):
            work[own_columns[at]] = own[at]
        while visited < by_column.size and row_columns[by_column[visited]] == row:
            entry = by_column[visited]
            multiplier = entries[entry] * weights[row_of[entry]]
            for at in range(row_starts[row_of[entry]], entry + 1):
                work[row_columns[at]] += multiplier * entries[at]
            visited += 1
        for at in range(starts[row], starts[row + 1]):
            values[at], work[columns[at]] = work[columns[at]], 0.0
    return values
