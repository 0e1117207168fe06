"""The KKT matrix of a square system of equations, solved through an LU factorization of A alone.

    [ D   A' ] [ x ]   [ b ]         A x = c,  then  A' y = b - D x.
    [ A   0  ] [ y ] = [ c ]

The inertia is right whenever A is regular. The symmetric factorization would see the square of its condition number.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.linear.interface import Inertia, LinearSolver
from centralpath.linear.lu import SparseLu
from centralpath.linear.matrix import KktMatrix
from centralpath.numeric import Mask, Vector
from centralpath.problem.sparse import Pattern


def active_columns(matrix: KktMatrix) -> Mask:
    """Those of A, but for any that are zero, as are those of fixed variables, if there are more than rows."""
    if matrix.n == matrix.m:
        return np.ones(matrix.n, bool)
    first, active = matrix.pattern.starts[matrix.n], np.zeros(matrix.order, bool)
    active[matrix.pattern.columns[first:][matrix.values[first:] != 0]] = True
    return active[: matrix.n]


@dataclass
class SquareSystem(LinearSolver):
    """For a matrix without a Hessian that has as many active columns as rows, for as long as it `fits`."""

    def analyse(self, matrix: KktMatrix) -> None:
        n, m, (starts, columns, _) = matrix.n, matrix.m, matrix.pattern
        active = np.concatenate((active_columns(matrix), np.zeros(m, bool)))
        kept = active[columns[n:]]
        self._active, self._idle = np.flatnonzero(active), np.flatnonzero(~active[:n])
        self._places, self._zeros = n + np.flatnonzero(kept), n + np.flatnonzero(~kept)
        row_starts = np.searchsorted(self._places, starts[n:]).astype(np.int32)
        renumbered = np.cumsum(active, dtype=np.int32)[columns[self._places]] - np.int32(1)
        self._matrix, self._lu = matrix, SparseLu(Pattern(row_starts, renumbered, m))
        if np.isfinite(values := matrix.values[self._places]).all():
            self._lu.analyse(values)

    def flops(self) -> float:
        return self._lu.flops()

    def fits(self) -> bool:
        """E is zero, and each idle variable stands alone with a positive D."""
        values = self._matrix.values
        return not values[self._zeros].any() and (not self._idle.size or bool(values[self._idle].min() > 0))

    def factor(self, matrix: KktMatrix) -> Inertia:
        self._d = matrix.values[: matrix.n].copy()
        regular = self._lu.factor(matrix.values[self._places]) and np.isfinite(self._d).all()
        return Inertia.CORRECT if regular else Inertia.SINGULAR

    def solve(self, rhs: Vector, optimality_error: float) -> Vector:
        n, idle, solution = self._d.size, self._idle, np.zeros(rhs.size)
        solution[self._active] = self._lu.solve(rhs[n:])
        if idle.size:
            solution[idle] = rhs[idle] / self._d[idle]
        if (rest := (rhs[:n] - self._d * solution[:n])[self._active]).any():
            solution[n:] = self._lu.solve_transposed(rest)
        return solution

    def improve(self) -> bool:
        return self._lu.improve()

    def description(self) -> str:
        return "lu"
