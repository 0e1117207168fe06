"""A symmetric scaling of the KKT matrix, under which pivots can be compared and told from rounding noise."""

from __future__ import annotations

import numpy as np

from centralpath.linear.matrix import KktMatrix
from centralpath.numeric import EPSILON, Indices, Vector, kernel

PASSES = 2  # each takes the root of the spread that is left, and pivoting needs no more
BALANCING_PASSES = 30  # the slower scaling converges only linearly
WIDEST_SCALE = 1e50  # so that no product of two scales and an entry overflows
ROW_NOISE = 5e-15  # a row of A is dependent if elimination leaves no more than this share of its squared norm
CURVATURE_NOISE = 2 * EPSILON  # any other pivot is lost when it is this small a part of its diagonal entry
REGULARIZATION = 1e-8  # where pivots are static: the root of epsilon balances its own error against rounding
_BIAS = 1023  # of the exponent of an IEEE double
_MANTISSA_BITS = 52


class Equilibration:
    """`scale` holds powers of two, so scaling rounds nothing and what cancels exactly still does.

    A pivot whose whole scaled column is below `abs(noise)` counts as zero. `noise` is negative in the rows where E
    is positive: such a row cannot be dependent, so a factorization takes that value for its lost pivot.
    """

    def __init__(self, order: int) -> None:
        self.scale, self.noise = np.empty(order), np.empty(order)
        self._balancing = self._tried_balancing = False

    def update(self, matrix: KktMatrix) -> bool:
        """Fit the current values. Return False if one of them is not finite."""
        starts, columns, _ = matrix.pattern
        self.scale.fill(1.0)
        if self._balancing:
            self._balance(matrix)
        return _equilibrate(starts, columns, matrix.values, matrix.n, matrix.m, self.scale, self.noise)

    def reconsider(self) -> bool:
        """The rows look dependent. Return True if they should be judged again under a slower, better scaling.

        Rows that differ only in tiny entries look dependent as long as the largest entries set the scale. The better
        scaling is kept until the rows look dependent under it too.
        """
        self._balancing, self._tried_balancing = not self._tried_balancing, True
        return self._balancing

    def _balance(self, matrix: KktMatrix) -> None:
        """Ruiz's iteration in the 1-norm, which lifts the entries that a nonzero determinant cannot do without."""
        sizes = np.abs(matrix.values)
        with np.errstate(all="ignore"):
            for _ in range(BALANCING_PASSES):
                sums = self.scale * matrix.pattern.symmetric_times(sizes, self.scale)
                self.scale /= np.sqrt(np.where(sums > 0, sums, 1.0))
                self.scale.clip(1 / WIDEST_SCALE, WIDEST_SCALE, out=self.scale)  # a singular matrix has no balance
        self.scale[:] = np.exp2(np.rint(np.log2(self.scale)))

    def scaled_values(self, matrix: KktMatrix, least_d: float = 0.0, least_e: float = 0.0) -> Vector:
        """The scaled values. For a factorization that cannot pivot, diagonal entries nearer to zero than `least_d`
        and `least_e` are moved out to them, in the direction that makes the matrix quasidefinite."""
        starts, columns, _ = matrix.pattern
        return _scaled(starts, columns, matrix.values, self.scale, matrix.n, matrix.m, least_d, least_e)


@kernel
def _scaled(
    starts: Indices, columns: Indices, values: Vector, scale: Vector, n: int, m: int, least_d: float, least_e: float
) -> Vector:
    scaled = np.empty(values.size)
    for row in range(scale.size):
        for at in range(starts[row], starts[row + 1]):
            scaled[at] = values[at] * scale[row] * scale[columns[at]]
        last, least = starts[row + 1] - 1, least_d if row < n else -least_e
        if row < n + m and abs(scaled[last]) < abs(least):
            scaled[last] = least
    return scaled


@kernel
def _equilibrate(
    starts: Indices, columns: Indices, values: Vector, n: int, m: int, scale: Vector, noise: Vector
) -> bool:
    """Ruiz's iteration in the maximum norm, cut short; then the rows of A get size one exactly, as in Bunch (1971)."""
    size, bits = noise, noise.view(np.int64)
    poison = 0.0
    for _ in range(PASSES):
        for row in range(scale.size):
            largest = 0.0
            size[row] = 0.0
            for at in range(np.uint32(starts[row]), np.uint32(starts[row + 1])):
                column = np.uint32(columns[at])
                entry = abs(values[at]) * scale[column] * scale[row]
                largest = max(largest, entry)
                size[column] = max(size[column], entry)
                poison += entry
            size[row] = largest
        if not np.isfinite(poison):
            return False
        for row in range(scale.size):
            exponent = (bits[row] >> _MANTISSA_BITS) - _BIAS if size[row] > 1e-200 else 0
            bits[row] = (_BIAS - ((exponent + 1) >> 1)) << _MANTISSA_BITS
        for row in range(scale.size):
            scale[row] *= size[row]
    for row in range(scale.size):
        last = starts[row + 1] - 1
        if not n <= row < n + m:
            noise[row] = CURVATURE_NOISE * abs(values[last]) * scale[row] * scale[row]
            continue
        largest, squares = np.sqrt(abs(values[last])), 0.0
        for at in range(np.uint32(starts[row]), np.uint32(last)):
            entry = abs(values[at]) * scale[np.uint32(columns[at])]
            largest, squares = max(largest, entry), squares + entry * entry
        size[row] = largest if largest > 1e-100 else 1.0
        bits[row] = (2 * _BIAS - (bits[row] >> _MANTISSA_BITS)) << _MANTISSA_BITS
        scale[row] = size[row]
        floor = ROW_NOISE * max(1.0, squares * scale[row] * scale[row])
        noise[row] = -floor if values[last] < 0 else floor
    return True
