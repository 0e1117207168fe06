"""LDL' without pivoting, by QDLDL. It exists in any order once the matrix is quasidefinite (Vanderbei, 1995)."""

from __future__ import annotations

from typing import Any

import numpy as np

from centralpath.linear.equilibration import REGULARIZATION, Equilibration
from centralpath.linear.interface import Inertia
from centralpath.linear.matrix import KktMatrix
from centralpath.numeric import Vector


class Quasidefinite:
    """The factors of a regularized `KktMatrix`. The inertia is that of the regularized matrix."""

    def __init__(self, matrix: KktMatrix) -> None:
        from scipy.sparse import csc_matrix

        self._matrix, self._scaling = matrix, Equilibration(matrix.order)
        starts, columns, order = matrix.pattern
        self._upper = csc_matrix((matrix.values.copy(), columns, starts), shape=(order, order))
        self._solver: Any = None
        self._factored = False

    def factor(self) -> Inertia:
        import qdldl

        matrix, self._factored = self._matrix, False
        if matrix.order == 0:
            return Inertia.CORRECT
        if not self._scaling.update(matrix):
            return Inertia.SINGULAR
        self._upper.data[:] = self._scaling.scaled_values(matrix, REGULARIZATION, REGULARIZATION)
        try:
            if self._solver is None:
                self._solver = qdldl.Solver(self._upper, upper=True)
            else:
                self._solver.update(self._upper, upper=True)
        except RuntimeError:  # a zero pivot, which `update` passes over in silence
            return Inertia.SINGULAR
        pivots = self._solver.factors()[1]
        self._factored = bool((np.abs(pivots) > 0).all())
        return Inertia.of_count(matrix, int((pivots < 0).sum())) if self._factored else Inertia.SINGULAR

    def solve(self, rhs: Vector) -> Vector:
        if not self._factored:
            return np.full(rhs.size, np.nan)
        return self._solver.solve(rhs * self._scaling.scale) * self._scaling.scale
