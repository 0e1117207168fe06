"""A sparse LDL' factorization with 1x1 and 2x2 pivots, whose inertia is that of the matrix itself."""

from __future__ import annotations

from math import isqrt
from typing import Any

import numpy as np

from centralpath.linear import fronts
from centralpath.linear.blas import NO_BLAS, dgemm_address, one_blas_thread
from centralpath.linear.compiled import Offsets
from centralpath.linear.equilibration import Equilibration
from centralpath.linear.interface import Inertia
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.ordering import Elimination
from centralpath.linear.tree import assembly_tree
from centralpath.numeric import Indices, Vector, kernel

STRICTEST_THRESHOLD = 0.1
MARGIN = 16  # room for delayed pivots, as a multiple of what is needed without any
LARGE_ORDER = 100_000  # from here on, address space is reserved sparingly
BLAS_FLOPS = 5e5  # a cheaper factorization does not import SciPy
THREADED_FLOPS = 2e9  # and one cheaper than this gains nothing from threads


class Multifrontal:
    """The factors of one `KktMatrix`. A pivot must be at least `threshold` times the rest of its column."""

    def __init__(self, matrix: KktMatrix, elimination: Elimination, threshold: float) -> None:
        self.threshold = threshold
        self._matrix, self._tree = matrix, assembly_tree(matrix.pattern, elimination)
        self._scaling = Equilibration(matrix.order)
        self._complete = False
        flops = elimination.flops()
        self._dgemm = dgemm_address() if flops > BLAS_FLOPS else NO_BLAS
        self._small_products = BLAS_FLOPS < flops < THREADED_FLOPS
        self._allocate(MARGIN if matrix.order < LARGE_ORDER else 2)

    def factor(self, check_inertia: bool = True) -> Inertia:
        """Stop at a zero pivot, and with `check_inertia` as soon as there are too many pivots of one sign."""
        inertia = self._factor(check_inertia)
        return self._factor(check_inertia) if inertia is Inertia.SINGULAR and self._scaling.reconsider() else inertia

    def _factor(self, check_inertia: bool) -> Inertia:
        matrix, scaling = self._matrix, self._scaling
        self._complete = False
        if not scaling.update(matrix):
            return Inertia.SINGULAR
        most = (matrix.negatives, matrix.order - matrix.negatives) if check_inertia else (matrix.order, matrix.order)
        with one_blas_thread(self._small_products):
            while (outcome := self._run(*most)) == fronts.OUT_OF_SPACE:
                self._allocate(2 * self._margin)
        self._complete = outcome == fronts.COMPLETE
        if outcome >= 0:
            return Inertia.of_zero_pivot(matrix, outcome)
        if outcome == fronts.TOO_MANY_NEGATIVE:
            return Inertia.NONCONVEX
        return Inertia.CORRECT if self._complete else Inertia.SINGULAR

    def solve(self, rhs: Vector) -> Vector:
        """Finishes a factorization that stopped at the wrong inertia. The solution is NaN if a pivot is zero."""
        if not self._complete and self.factor(check_inertia=False) is not Inertia.CORRECT:
            return np.full(rhs.size, np.nan)
        return _substitute(rhs, self._scaling.scale, *self._factors)

    def entries(self) -> int:
        """The nonzeros of L below its diagonal, or zero if the last factorization stopped early."""
        return int(self._factors[1][-1]) if self._complete else 0

    def tighten(self) -> bool:
        """Ask for more stable pivots from now on, if there is room to."""
        if self.threshold >= STRICTEST_THRESHOLD:
            return False
        self.threshold = min(STRICTEST_THRESHOLD, max(self.threshold**0.5, 10 * self.threshold))
        return True

    def _run(self, most_negative: int, most_positive: int) -> int:
        return fronts.factor_fronts(
            *self._tree, self._matrix.values, self._scaling.scale, self._scaling.noise, 1 / self.threshold,
            most_negative, most_positive, self._dgemm, *self._work, *self._factors,
        )  # fmt: skip

    def _allocate(self, margin: int) -> None:
        """Reserve `margin` times what is needed without delays. Pages that are never written cost nothing."""
        tree, order, self._margin = self._tree, self._matrix.order, margin
        slack = min(order + 2, 256) ** 2  # delays enlarge small fronts the most
        front, stack, factor = (margin * (need + slack) for need in _needs(tree.parent, tree.pivots, tree.row_starts))
        panel = np.empty((fronts.PANEL + 2) * (isqrt(front) + 1))
        self._work = (np.empty(front), panel, np.empty(stack), np.empty(stack, np.int32))
        self._factors: tuple[Any, ...] = (
            np.empty(order, np.int32), np.empty(order + 1, np.int64),
            np.empty(factor, np.int32), np.empty(factor), np.empty(2 * order),
        )  # fmt: skip


@kernel
def _needs(parent: Indices, pivots: Indices, row_starts: Indices) -> tuple[int, int, int]:
    """The entries of the largest front, of the stack at its highest, and of L."""
    waiting = np.zeros(parent.size + 1, np.int64)
    largest = highest = height = factor = 0
    for node in range(parent.size):
        size = row_starts[node + 1] - row_starts[node]
        rest = size - pivots[node]
        block = rest * (rest + 1) // 2 + 2
        height += block - waiting[node]
        waiting[parent[node]] += block
        largest, highest = max(largest, size * size), max(highest, height)
        factor += pivots[node] * (size + rest) // 2
    return largest, highest, factor


@kernel
def _substitute(
    rhs: Vector, scale: Vector, sequence: Indices, starts: Offsets, rows: Indices, factor: Vector, inverse: Vector
) -> Vector:
    x, middle = np.empty(scale.size), np.empty(scale.size)
    for row in range(x.size):
        x[row] = rhs[row] * scale[row]
    cross = previous = 0.0
    for pivot in range(x.size):
        value = x[np.uint32(sequence[pivot])]
        for at in range(np.uint64(starts[pivot]), np.uint64(starts[pivot + 1])):
            x[np.uint32(rows[at])] -= factor[at] * value
        middle[pivot] = inverse[2 * pivot] * value
        if cross != 0.0:
            middle[pivot] += cross * previous
            middle[pivot - 1] += cross * value
        cross, previous = inverse[2 * pivot + 1], value
    for pivot in range(x.size - 1, -1, -1):
        value = middle[pivot]
        for at in range(np.uint64(starts[pivot]), np.uint64(starts[pivot + 1])):
            value -= factor[at] * x[np.uint32(rows[at])]
        x[np.uint32(sequence[pivot])] = value
    for row in range(x.size):
        x[row] *= scale[row]
    return x
