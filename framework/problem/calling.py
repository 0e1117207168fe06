"""Calling a user's Python functions on plain numbers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from centralpath.errors import ModelError
from centralpath.numeric import Vector
from centralpath.problem.functions import NO_ENTRIES, Functions
from centralpath.problem.model import Problem
from centralpath.problem.sparse import Pattern

UNDEFINED = object()  # the answer of a function that was called outside its domain
PROBE_STEP = 0.01
GOLDEN_RATIO = (1 + 5**0.5) / 2


def call(function: Callable[..., Any], x: Vector, *others: Any) -> Any:
    """The function's answer on a copy of x, or `UNDEFINED`. An exception that is not about the domain passes."""
    try:
        with np.errstate(all="ignore"):
            return function(np.array(x, float), *others)
    except (OverflowError, ZeroDivisionError, FloatingPointError):
        return UNDEFINED
    except ValueError as error:
        if str(error) != "math domain error":
            raise
        return UNDEFINED


def as_numbers(answer: Any, label: str) -> Vector:
    """A copy of an answer as real numbers. What is not real, such as (-1.0) ** 0.5, is NaN."""
    try:
        numbers = np.asarray(answer)
        if numbers.dtype.kind == "c":
            return np.where(numbers.imag == 0, numbers.real, np.nan).astype(float)
        if numbers.dtype.kind in "fiub" or (numbers.dtype.kind == "O" and all(n is not None for n in numbers.flat)):
            return numbers.astype(float)
    except (TypeError, ValueError):
        pass
    raise ModelError(f"{label} must return numbers, not {answer!r:.80}")


def as_scalar(answer: Any, label: str) -> float:
    if isinstance(answer, float):
        return float(answer)
    if answer is UNDEFINED:
        return np.nan
    numbers = as_numbers(answer, label)
    if numbers.size != 1:
        raise ModelError(f"{label} must return one number, not an array of shape {numbers.shape}")
    return numbers.item()


def as_vector(answer: Any, label: str) -> Vector:
    """An array, or a sequence of scalars and arrays, as one vector."""
    if isinstance(answer, list | tuple) and not all(isinstance(part, float) for part in answer):
        return np.concatenate([as_vector(part, label) for part in answer])
    return as_numbers(answer, label).ravel()


def probe_point(x0: ArrayLike, keywords: Mapping[str, Any]) -> Vector:
    """A point near x0 and inside the bounds, at which no two entries are alike and none is special."""
    start = np.atleast_1d(np.asarray(x0, object) if isinstance(x0, list | tuple) else x0)
    if start.ndim != 1:
        raise ModelError(f"x0 must be a vector, not an array of shape {start.shape}")
    known = {name: keywords[name] for name in ("xl", "xu", "variable_names") if name in keywords}
    box = Problem(_Nothing(start.size), x0, **known)
    x = box.x0.clip(box.xl, box.xu)
    fraction = np.arange(1, box.n + 1) * GOLDEN_RATIO
    fraction += 1 - np.floor(fraction)
    step = PROBE_STEP * fraction * np.minimum(np.maximum(1.0, abs(x)), box.xu - box.xl)
    return np.where(x + step < box.xu, x + step, x - step)


class _Nothing(Functions):
    """Lets `Problem` check a start and bounds before any function is called."""

    def __init__(self, n: int) -> None:
        self.jacobian_pattern = Pattern.empty(0, n)

    def values(self, x: Vector) -> tuple[float, Vector]:
        return 0.0, NO_ENTRIES

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        return np.zeros_like(x), NO_ENTRIES
