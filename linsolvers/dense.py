"""linsolver=dense

The factors are in the form of LAPACK's `dsytrf` for a lower triangle, in an array whose `[j, i]` is entry (i, j).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.errors import OptionError
from centralpath.linear.equilibration import Equilibration
from centralpath.linear.interface import Inertia, LinearSolver
from centralpath.linear.matrix import KktMatrix
from centralpath.numeric import Fields, Indices, Vector, inner_function, kernel

LAPACK_ORDER = 100  # below this, plain loops are as fast, and SciPy need not be imported
LAPACK_BLOCK = 64  # columns of workspace, without which it falls back on unblocked code
LARGEST_ORDER = 20_000  # 3.2 GB
ALPHA = (1 + 17**0.5) / 8  # Bunch and Kaufman's choice, which minimizes the bound on growth


@dataclass
class Dense(LinearSolver):
    """Dense Bunch-Kaufman factorization, for small or full systems."""

    def analyse(self, matrix: KktMatrix) -> None:
        if matrix.order > LARGEST_ORDER:
            gigabytes = 8e-9 * matrix.order**2
            raise OptionError(
                f"linsolver=dense would need {gigabytes:.0f} GB for order {matrix.order}; use linsolver=auto"
            )
        self._scaling = Equilibration(matrix.order)
        self._factors, self._swaps = np.empty((matrix.order, matrix.order)), np.empty(matrix.order, np.int32)
        self._finite = False

    def factor(self, matrix: KktMatrix) -> Inertia:
        inertia = self._factor(matrix)
        return self._factor(matrix) if inertia is Inertia.SINGULAR and self._scaling.reconsider() else inertia

    def _factor(self, matrix: KktMatrix) -> Inertia:
        self._finite = self._scaling.update(matrix)
        if not self._finite:
            return Inertia.SINGULAR
        starts, columns, order = matrix.pattern
        scaled = starts, columns, matrix.values, self._scaling.scale
        if order < LAPACK_ORDER:
            negatives, zero_row = _factor(scaled, self._factors, self._swaps, self._scaling.noise)
        else:
            from scipy.linalg.lapack import dsytrf

            _fill(*scaled, self._factors)
            factors, self._swaps, _ = dsytrf(self._factors.T, lower=1, lwork=LAPACK_BLOCK * order, overwrite_a=1)
            self._factors = factors.T
            negatives, zero_row = _count_negatives(self._factors, self._swaps, self._scaling.noise)
        return Inertia.of_count(matrix, negatives) if zero_row < 0 else Inertia.of_zero_pivot(matrix, zero_row)

    def solve(self, rhs: Vector, optimality_error: float) -> Vector:
        if not self._finite:
            return np.full(rhs.size, np.nan)
        return _substitute(self._factors, self._swaps, self._scaling.scale, rhs)


@kernel
def _factor(scaled: Fields, a: Vector, swaps: Indices, noise: Vector) -> tuple[int, int]:
    starts, columns, values, scale = scaled
    _fill(starts, columns, values, scale, a)
    _bunch_kaufman(a, swaps)
    return _count_negatives(a, swaps, noise)


@kernel
def _fill(starts: Indices, columns: Indices, values: Vector, scale: Vector, a: Vector) -> None:
    for column in range(scale.size):
        for row in range(scale.size):
            a[column, row] = 0.0
    for row in range(scale.size):
        for at in range(starts[row], starts[row + 1]):
            a[columns[at], row] = values[at] * scale[row] * scale[columns[at]]


@inner_function
def _bunch_kaufman(a: Vector, swaps: Indices) -> None:
    """Algorithm A of Bunch and Kaufman (1977)."""
    order, k = swaps.size, 0
    while k < order:
        diagonal, largest, other, width = abs(a[k, k]), 0.0, k, 1
        for row in range(k + 1, order):
            if abs(a[k, row]) > largest:
                largest, other = abs(a[k, row]), row
        if diagonal < ALPHA * largest:
            rival = 0.0
            for row in range(k, order):
                if row != other:
                    rival = max(rival, abs(a[min(row, other), max(row, other)]))
            if diagonal >= ALPHA * largest * (largest / rival) and diagonal > 0.0:
                other = k
            elif abs(a[other, other]) < ALPHA * rival:
                width = 2
        else:
            other = k
        last = k + width - 1
        if other != last:
            a[last, last], a[other, other] = a[other, other], a[last, last]
            for row in range(k, order):
                if row != last and row != other:
                    one, two = (min(row, last), max(row, last)), (min(row, other), max(row, other))
                    a[one], a[two] = a[two], a[one]
        swaps[k] = swaps[last] = other + 1 if width == 1 else -other - 1
        for column in range(last + 1, order):
            if width == 2:
                upper, lower = a[k, k] / a[k, last], a[last, last] / a[k, last]
                divisor = a[k, last] * (upper * lower - 1.0)
                first = (lower * a[k, column] - a[last, column]) / divisor
                second = (upper * a[last, column] - a[k, column]) / divisor
                for row in range(np.uint64(column), np.uint64(order)):
                    a[column, row] -= first * a[k, row] + second * a[last, row]
                a[k, column], a[last, column] = first, second
            elif a[k, column] != 0.0:
                first = a[k, column] / a[k, k]
                for row in range(np.uint64(column), np.uint64(order)):
                    a[column, row] -= first * a[k, row]
                a[k, column] = first
        k += width


@kernel
def _count_negatives(a: Vector, swaps: Indices, noise: Vector) -> tuple[int, int]:
    """The negative eigenvalues of D, and the row of the first zero pivot or -1."""
    rows = np.empty(swaps.size, np.int32)
    for k in range(swaps.size):
        rows[k] = k
    negatives = k = 0
    while k < swaps.size:
        last, other = k + (swaps[k] < 0), abs(swaps[k]) - 1
        rows[last], rows[other] = rows[other], rows[last]
        if last > k:
            weaker = rows[k] if noise[rows[k]] > noise[rows[last]] else rows[last]
            if not max(abs(a[k, last]), abs(a[last, last])) > noise[weaker]:
                return negatives, weaker
            negatives += 1
        else:
            floor, multiplier = noise[rows[k]], 1.0
            if not abs(a[k, k]) > abs(floor):
                for row in range(k + 1, swaps.size):
                    multiplier = max(multiplier, abs(a[k, row]))
            if not abs(a[k, k]) * multiplier > abs(floor):
                if floor >= 0:
                    return negatives, rows[k]
                a[k, k] = floor / multiplier
            negatives += a[k, k] < 0
        k = last + 1
    return negatives, -1


@kernel
def _substitute(a: Vector, swaps: Indices, scale: Vector, rhs: Vector) -> Vector:
    order, x = swaps.size, np.empty(swaps.size)
    for row in range(order):
        x[row] = rhs[row] * scale[row]
    k = 0
    while k < order:
        last, other = k + (swaps[k] < 0), abs(swaps[k]) - 1
        x[last], x[other] = x[other], x[last]
        for column in range(k, last + 1):
            value = x[column]
            for row in range(np.uint64(last + 1), np.uint64(order)):
                x[row] -= a[column, row] * value
        if last > k:
            upper, lower = a[k, k] / a[k, last], a[last, last] / a[k, last]
            divisor = a[k, last] * (upper * lower - 1.0)
            x[k], x[last] = (lower * x[k] - x[last]) / divisor, (upper * x[last] - x[k]) / divisor
        else:
            x[k] /= a[k, k]
        k = last + 1
    last = order - 1
    while last >= 0:
        k, other = last - (swaps[last] < 0), abs(swaps[last]) - 1
        for column in range(k, last + 1):
            value = x[column]
            for row in range(np.uint64(last + 1), np.uint64(order)):
                value -= a[column, row] * x[row]
            x[column] = value
        x[last], x[other] = x[other], x[last]
        last = k - 1
    for row in range(order):
        x[row] *= scale[row]
    return x
