"""A Hessian with its outer products multiplied out into one sparse triangle."""

from __future__ import annotations

import numpy as np

from centralpath.numeric import Indices, Vector, kernel
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.sparse import Pattern


class Triangle:
    def __init__(self, given: HessianPattern) -> None:
        self.given, self.pattern = given, given.lower
        if given.outer.height:
            from scipy import sparse

            lower, outer = (part.to_scipy(np.ones(part.columns.size)) for part in given)
            whole = sparse.csr_array(lower + sparse.tril(outer.T @ outer))
            whole.sum_duplicates()
            self.pattern = Pattern(whole.indptr.astype(np.int32), whole.indices.astype(np.int32), given.lower.width)
            self._by_column = np.argsort(given.outer.columns, kind="stable").astype(np.int32)
            self._owners = given.outer.rows()

    def values(self, hessian: Hessian) -> Vector:
        lower, outer = self.given
        if not outer.height:
            return hessian.lower
        return _multiplied_out(*self.pattern[:2], *lower[:2], *outer[:2], self._by_column, self._owners, *hessian)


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
