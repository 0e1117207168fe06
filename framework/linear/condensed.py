"""The KKT matrix with some of the rows of A eliminated: the dual normal matrix, bordered by the rows that are kept."""

from __future__ import annotations

import numpy as np

from centralpath.linear.matrix import KktMatrix
from centralpath.numeric import Mask, Vector
from centralpath.problem.outer_sum import OuterSum
from centralpath.problem.sparse import Pattern


class Condensed:
    """The lower triangle, on `pattern`, of

        [ S + D + B' inv(E) B    C' ]      B: the rows of A that are eliminated
        [ C                     -F  ]      C: the other rows of A, and those of V

    `kept` lists the rows of the KKT matrix that remain.
    """

    def __init__(self, matrix: KktMatrix, eliminated: Mask) -> None:
        self._matrix, self._eliminated = matrix, np.flatnonzero(eliminated)
        self.kept = np.flatnonzero(~eliminated)
        numbered = matrix.pattern.to_scipy(np.arange(1.0, matrix.values.size + 1))
        rows, own = numbered[self._eliminated][:, self.kept], numbered[self.kept][:, self.kept]
        for block in (rows, own):
            block.sort_indices()
        self._rows, own_pattern = (
            Pattern(block.indptr.astype(np.int32), block.indices.astype(np.int32), self.kept.size)
            for block in (rows, own)
        )
        self._row_places, self._own_places = rows.data.astype(int) - 1, own.data.astype(int) - 1
        self._sum = OuterSum(own_pattern, self._rows)
        self.pattern = self._sum.pattern

    def condense(self, values: Vector) -> Vector:
        """The values on `pattern`, given values on the KKT pattern in which every eliminated row has E > 0."""
        self._entries = values[self._row_places]
        self._weights = -1 / values[self._matrix.pattern.starts[self._eliminated + 1] - 1]
        return self._sum.values(values[self._own_places], self._entries, self._weights)

    def reduce(self, rhs: Vector) -> Vector:
        return rhs[self.kept] + self._rows.transpose_times(self._entries, self._weights * rhs[self._eliminated])

    def expand(self, reduced_solution: Vector, rhs: Vector) -> Vector:
        solution = np.empty(rhs.size)
        solution[self.kept] = reduced_solution
        activity = self._rows.times(self._entries, reduced_solution)
        solution[self._eliminated] = self._weights * (activity - rhs[self._eliminated])
        return solution
