"""A sparse triangle plus weighted outer products of sparse rows, multiplied out."""

from __future__ import annotations

import numpy as np

from centralpath.numeric import Indices, Vector, kernel
from centralpath.problem.sparse import Pattern


class OuterSum:
    """The lower triangle, on `pattern`, of  S + U' diag(weights) U."""

    def __init__(self, lower: Pattern, outer: Pattern) -> None:
        from scipy import sparse

        own, rows = (part.to_scipy(np.ones(part.columns.size)) for part in (lower, outer))
        whole = sparse.tril(own + rows.T @ rows, format="csr")
        whole.sort_indices()
        self.pattern = Pattern(whole.indptr.astype(np.int32), whole.indices.astype(np.int32), lower.width)
        by_column = np.argsort(outer.columns, kind="stable").astype(np.int32)
        self._structure = (*self.pattern[:2], *lower[:2], *outer[:2], by_column, outer.rows())

    def values(self, lower: Vector, outer: Vector, weights: Vector) -> Vector:
        return _multiplied_out(*self._structure, lower, outer, weights)


@kernel
def _multiplied_out(
    starts: Indices, columns: Indices, lower_starts: Indices, lower_columns: Indices, outer_starts: Indices,
    outer_columns: Indices, by_column: Indices, owners: Indices, lower: Vector, outer: Vector, weights: Vector,
) -> Vector:  # fmt: skip
    values, sums, done = np.empty(columns.size), np.zeros(starts.size - 1), 0
    for row in range(sums.size):
        for at in range(lower_starts[row], lower_starts[row + 1]):
            sums[lower_columns[at]] += lower[at]
        while done < by_column.size and outer_columns[by_column[done]] == row:
            entry = by_column[done]
            factor = weights[owners[entry]] * outer[entry]
            for at in range(outer_starts[owners[entry]], entry + 1):
                sums[outer_columns[at]] += factor * outer[at]
            done += 1
        for at in range(starts[row], starts[row + 1]):
            values[at], sums[columns[at]] = sums[columns[at]], 0.0
    return values
