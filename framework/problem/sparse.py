"""Sparsity patterns that are fixed at load, and products with values laid out on them."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from centralpath.numeric import Indices, Vector, kernel

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Pattern(NamedTuple):
    """Compressed sparse rows. Within a row, columns ascend and none repeats."""

    starts: Indices
    columns: Indices
    width: int

    @classmethod
    def empty(cls, height: int, width: int) -> Pattern:
        return cls(np.zeros(height + 1, np.int32), np.zeros(0, np.int32), width)

    @classmethod
    def from_sorted(cls, rows: np.ndarray, columns: np.ndarray, height: int, width: int) -> Pattern:
        """From coordinates that are already in row-major order."""
        starts = np.zeros(height + 1, np.int32)
        np.cumsum(np.bincount(rows, minlength=height), out=starts[1:])
        return cls(starts, columns.astype(np.int32), width)

    @property
    def height(self) -> int:
        return self.starts.size - 1

    def rows(self) -> Indices:
        """The row of each entry."""
        return np.repeat(np.arange(self.height, dtype=np.int32), np.diff(self.starts))

    def times(self, values: Vector, vector: Vector) -> Vector:
        return _times(self.starts, self.columns, values, vector)

    def transpose_times(self, values: Vector, vector: Vector) -> Vector:
        return _transpose_times(self.starts, self.columns, values, vector, self.width)

    def symmetric_times(self, values: Vector, vector: Vector) -> Vector:
        """The product with the symmetric matrix of which this is one triangle."""
        return _symmetric_times(self.starts, self.columns, values, vector)

    def to_scipy(self, values: Vector) -> csr_array:
        from scipy.sparse import csr_array

        return csr_array((values, self.columns, self.starts), shape=(self.height, self.width))


@kernel
def _times(starts: Indices, columns: Indices, values: Vector, vector: Vector) -> Vector:
    product = np.empty(starts.size - 1)
    for row in range(product.size):
        total = 0.0
        for at in range(starts[row], starts[row + 1]):
            total += values[at] * vector[columns[at]]
        product[row] = total
    return product


@kernel
def _transpose_times(starts: Indices, columns: Indices, values: Vector, vector: Vector, width: int) -> Vector:
    product = np.zeros(width)
    for row in range(starts.size - 1):
        for at in range(starts[row], starts[row + 1]):
            product[columns[at]] += values[at] * vector[row]
    return product


@kernel
def _symmetric_times(starts: Indices, columns: Indices, values: Vector, vector: Vector) -> Vector:
    product = np.zeros(starts.size - 1)
    for row in range(product.size):
        total = 0.0
        for at in range(starts[row], starts[row + 1]):
            column = columns[at]
            total += values[at] * vector[column]
            if column != row:
                product[column] += values[at] * vector[row]
        product[row] += total
    return product
