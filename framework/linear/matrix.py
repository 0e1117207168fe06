"""The reduced KKT matrix: its pattern is laid out once and its values are written in place."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.linear.compiled import unsigned
from centralpath.linear.lanes import short_loops
from centralpath.numeric import Fields, Indices, Mask, Vector, inner_function, kernel
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.sparse import Pattern


class Blocks(NamedTuple):
    hessian: Pattern
    jacobian: Pattern
    outer: Pattern


class KktMatrix:
    """The lower triangle, by rows, of the symmetric matrix

        [ S + D    A'    V' ]   n rows
        [ A       -E        ]   m rows      D and E are diagonal and nonnegative.
        [ V             -G  ]   k rows

    Every row ends with its diagonal entry, even where that is zero. The last k rows carry the Hessian's outer
    products: G is diagonal with entries +1 or -1, and eliminating those rows adds V' G V to S.

    The Newton step minimizes its quadratic model exactly when the matrix has `negatives` negative
    eigenvalues and no zero one.
    """

    def __init__(self, hessian: HessianPattern, jacobian: Pattern, equalities: Mask) -> None:
        self.n, self.m, self.k = jacobian.width, jacobian.height, hessian.outer.height
        self.order = self.n + self.m + self.k
        self.equalities = equalities  # the rows of A at which E is zero unless it is regularized
        self.negatives = self.m + self.k
        self.curved = bool(hessian.lower.columns.size or self.k)  # S or V has entries
        self._blocks = Blocks(hessian.lower, jacobian, hessian.outer)
        self.pattern = Pattern(*_lay_out(self._blocks), self.order)
        self.values = np.zeros(self.pattern.columns.size)
        self._unshifted, self._is_shifted = np.zeros(self.n + self.m), False

    def assemble(self, hessian: Hessian, jacobian: Vector, diagonal: Vector) -> None:
        """Write the values. `diagonal` holds D, then E."""
        starts, (lower, rows, outer), n = self.pattern.starts, self._blocks, self.n
        _write_both(
            starts, self.values, (lower.starts, hessian.lower), (rows.starts, jacobian), diagonal, self._unshifted
        )
        self._is_shifted = False
        if self.k:
            convex = _write_outer(starts[n + self.m :], self.values, outer.starts, hessian.outer, hessian.weights)
            self.negatives = self.m + convex

    def shift(self, primal: float | Vector, dual: float) -> None:
        """Add `primal` to the assembled D and `dual` to the assembled E, in place of any earlier shift."""
        if isinstance(primal, np.ndarray):
            _shift(self.pattern.starts, self.values, self._unshifted, self.n, 0.0, dual)
            self.values[self.pattern.starts[1 : self.n + 1] - 1] += primal
        elif primal or dual or self._is_shifted:
            _shift(self.pattern.starts, self.values, self._unshifted, self.n, primal, dual)
        self._is_shifted = True

    def times(self, vector: Vector) -> Vector:
        return self.pattern.symmetric_times(self.values, vector)


@kernel
def _lay_out(blocks: Blocks) -> tuple[Indices, Indices]:
    short_loops()
    order = entries = 0
    for block in blocks:
        order, entries = order + block.starts.size - 1, entries + block.columns.size
    starts, columns = np.empty(order + 1, np.int32), np.empty(entries + order, np.int32)
    starts[0] = row = size = 0
    for block in blocks:
        block_starts, block_columns = block.starts, block.columns
        for block_row in range(block_starts.size - 1):
            for at in range(block_starts[block_row], block_starts[block_row + 1]):
                if block_columns[at] != row:
                    columns[size] = block_columns[at]
                    size += 1
            columns[size] = row
            size += 1
            row += 1
            starts[row] = size
    return starts, columns[:size]


@kernel
def _write_both(
    starts: Indices, values: Vector, hessian: Fields, jacobian: Fields, diagonal: Vector, unshifted: Vector
) -> None:
    n = hessian[0].size - 1
    _write(starts, values, hessian[0], hessian[1], diagonal[:n], 1.0, unshifted)
    _write(starts[n:], values, jacobian[0], jacobian[1], diagonal[n:], -1.0, unshifted[n:])


@inner_function
def _write(
    starts: Indices,
    values: Vector,
    block_starts: Indices,
    block: Vector,
    diagonal: Vector,
    sign: float,
    unshifted: Vector,
) -> None:
    """The rows of S or of A, with `sign` times `diagonal` added to their diagonal."""
    short_loops()
    for row in range(diagonal.size):
        last, offset = unsigned(starts[row + 1] - 1), unsigned(starts[row] - block_starts[row])
        values[last] = 0.0
        for at in range(unsigned(block_starts[row]), unsigned(block_starts[row + 1])):
            values[at + offset] = block[at]
        values[last] += sign * diagonal[row]
        unshifted[row] = values[last]


@kernel
def _write_outer(starts: Indices, values: Vector, outer_starts: Indices, outer: Vector, weights: Vector) -> int:
    convex = 0
    for row in range(weights.size):
        root, offset = np.sqrt(abs(weights[row])), starts[row] - outer_starts[row]
        for at in range(outer_starts[row], outer_starts[row + 1]):
            values[at + offset] = root * outer[at]
        values[starts[row + 1] - 1] = -1.0 if weights[row] >= 0 else 1.0
        convex += weights[row] >= 0
    return convex


@kernel
def _shift(starts: Indices, values: Vector, unshifted: Vector, n: int, primal: float, dual: float) -> None:
    short_loops()
    for row in range(unshifted.size):
        values[starts[row + 1] - 1] = unshifted[row] + (primal if row < n else -dual)
