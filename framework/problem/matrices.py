"""Place the matrix that a callback returns on a fixed pattern."""

from __future__ import annotations

from typing import Any

import numpy as np

from centralpath.errors import ModelError
from centralpath.numeric import Vector
from centralpath.problem.calling import UNDEFINED, as_numbers
from centralpath.problem.sparse import Pattern


def is_sparse(matrix: Any) -> bool:
    return hasattr(matrix, "tocoo")  # without importing SciPy


class MatrixReader:
    """Reads values on a structure (rows, columns), a SciPy sparse matrix or a dense one.

    Without a structure, the pattern is that of `example` if that is sparse, and otherwise dense. Of a symmetric
    matrix the lower triangle is kept, and an entry above the diagonal counts only where its mirror image is absent.
    """

    def __init__(self, label: str, shape: tuple[int, int], symmetric: bool, structure: Any, example: Any) -> None:
        self._label, self._shape, self._symmetric, self._listed = label, shape, symmetric, structure is not None
        if structure is not None:
            rows, columns = self._check_structure(structure)
        elif is_sparse(example):
            rows, columns, _ = self._coordinates(example)
        else:
            rows, columns = np.tril_indices(shape[0]) if symmetric else np.indices(shape).reshape(2, -1)
        keys, self._counted = self._fold(rows, columns)
        self._keys, self._slots = np.unique(keys, return_inverse=True)
        self._entries = rows.size
        self._rows, self._columns = np.divmod(self._keys, max(shape[1], 1))
        self.pattern = Pattern.from_sorted(self._rows, self._columns, *shape)

    def read(self, answer: Any) -> Vector:
        if answer is UNDEFINED:
            return np.full(self._keys.size, np.nan)
        if is_sparse(answer):
            return self._place(*self._coordinates(answer))
        values = as_numbers(answer, self._label)
        if self._listed and values.ndim <= 1 and values.size == self._entries:
            return _add_up(self._slots, values.ravel()[self._counted], self._keys.size)
        if values.shape != self._shape and (values.ndim > 1 or self._listed or not self._is_flat(values.size)):
            wanted = f"({self._entries},) to match {self._label}_structure" if self._listed else self._shape
            raise ModelError(f"{self._label} returned shape {values.shape}, but the model needs {wanted}")
        values = values.reshape(self._shape)
        if self._keys.size == values.size:
            return values.ravel()
        rows, columns = values.nonzero()
        return self._place(rows, columns, values[rows, columns])

    def _is_flat(self, size: int) -> bool:
        return min(self._shape) <= 1 and size == self._shape[0] * self._shape[1]

    def _check_structure(self, structure: Any) -> tuple[np.ndarray, np.ndarray]:
        label = f"{self._label}_structure"
        try:
            rows, columns = map(np.asarray, structure)
        except (TypeError, ValueError):
            raise ModelError(f"{label} must be a pair (rows, columns)") from None
        if rows.ndim != 1 or rows.shape != columns.shape:
            raise ModelError(f"{label} must be two vectors of one length, not {rows.shape} and {columns.shape}")
        if rows.size and not (rows.dtype.kind in "iu" and columns.dtype.kind in "iu"):
            raise ModelError(f"{label} must hold integers, not {rows.dtype} and {columns.dtype}")
        return self._check_range(rows, columns, label)

    def _check_range(self, rows: np.ndarray, columns: np.ndarray, label: str) -> tuple[np.ndarray, np.ndarray]:
        if (outside := (rows < 0) | (rows >= self._shape[0]) | (columns < 0) | (columns >= self._shape[1])).any():
            at = outside.argmax()
            raise ModelError(f"{label} has the entry ({rows[at]}, {columns[at]}), out of range for shape {self._shape}")
        return rows.astype(np.int64), columns.astype(np.int64)

    def _coordinates(self, matrix: Any) -> tuple[np.ndarray, np.ndarray, Vector]:
        if matrix.shape != self._shape and (1, *matrix.shape) != self._shape:
            raise ModelError(f"{self._label} returned shape {matrix.shape}, but the model needs {self._shape}")
        try:
            if hasattr(matrix, "check_format"):  # SciPy's conversion trusts the indices
                matrix.check_format()
                if (np.diff(matrix.indptr) < 0).any():
                    raise ValueError("indptr must not decrease")
            entries = matrix.tocoo()
        except ValueError as error:
            raise ModelError(f"{self._label} returned a damaged sparse matrix: {error}") from None
        return *self._check_range(entries.row, entries.col, self._label), as_numbers(entries.data, self._label)

    def _fold(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, Any]:
        """The row-major position of each entry that counts, and which entries those are."""
        width = self._shape[1]
        keys = rows * width + columns
        if not self._symmetric or not (above := columns > rows).any():
            return keys, slice(None)
        keys[above] = columns[above] * width + rows[above]
        counted = ~above
        counted[above] = ~np.isin(keys[above], keys[counted])
        return keys[counted], counted

    def _place(self, rows: np.ndarray, columns: np.ndarray, values: Vector) -> Vector:
        if not (nonzero := values != 0).all():
            rows, columns, values = rows[nonzero], columns[nonzero], values[nonzero]
        keys, counted = self._fold(rows, columns)
        slots = np.searchsorted(self._keys, keys)
        if (strange := np.append(self._keys, -1)[slots] != keys).any():
            if not np.isfinite(values[counted][strange]).any():
                return self.read(UNDEFINED)
            row, column = divmod(int(keys[strange.argmax()]), self._shape[1])
            raise ModelError(
                f"{self._label} returned the entry ({row}, {column}), which is outside its sparsity pattern; "
                f"list every entry that can be nonzero in {self._label}_structure"
            )
        return _add_up(slots, values[counted], self._keys.size)


def _add_up(slots: np.ndarray, values: Vector, size: int) -> Vector:
    return np.bincount(slots, values, size).astype(float, copy=False)  # of no entries, the sums would be integers
