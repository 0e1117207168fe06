"""Checks on the arrays that a user gives for parameters and their derivatives."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from centralpath.errors import ModelError


def finite_array(given: ArrayLike, label: str, shape: tuple[int, ...] | None = None) -> np.ndarray:
    """A read-only copy as finite real numbers, of this shape if one is given."""
    try:
        if np.iscomplexobj(given):
            raise TypeError("they are complex")
        array = np.array(given, float)
    except (TypeError, ValueError) as error:
        raise ModelError(f"{label} must hold real numbers: {error}") from None
    if shape is not None and array.shape != shape:
        if _without_ones(array.shape) != _without_ones(shape):
            raise ModelError(f"{label} has shape {array.shape}, but the model needs {shape}")
        array = array.reshape(shape)  # a scalar for one entry, or a column for a vector
    if not (finite := np.isfinite(array)).all():
        place = np.unravel_index(finite.argmin(), array.shape)
        index = f"[{', '.join(map(str, place))}]" if place else ""
        raise ModelError(f"{label}{index} is {array[place]}, but it must be finite")
    array.flags.writeable = False
    return array


def _without_ones(shape: tuple[int, ...]) -> list[int]:
    return [length for length in shape if length != 1]
