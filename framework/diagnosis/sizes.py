"""The size of each variable, as the model itself shows it. It changes with the units as the variable does."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.numeric import Vector
from centralpath.problem.model import Problem

ROUNDS = 4  # in which sizes pass from variables through rows to other variables


class Linearization(NamedTuple):
    """The objective counts as row m."""

    values: Vector
    rows: np.ndarray
    columns: np.ndarray
    slopes: Vector


def starting_sizes(problem: Problem, at_start: Linearization) -> Vector:
    """That of its start. For a start of zero: the size at which its terms would match the others of their functions,
    or else that of its bounds. Only where the model gives no hint at all is it 1."""
    rows, columns, sizes = at_start.rows, at_start.columns, abs(problem.x0.clip(problem.xl, problem.xu))
    values, slopes = (np.where(np.isfinite(it), abs(it), 0.0) for it in (at_start.values, at_start.slopes))
    values[:-1] = np.maximum(values[:-1], bound_sizes(problem.cl, problem.cu))
    for _ in range(ROUNDS):
        if sizes.all():
            break
        terms = np.maximum(values, np.bincount(rows, slopes * sizes[columns], values.size))[rows]
        hints = (sizes[columns] == 0) & (terms > 0) & (slopes > 0)
        counts = np.bincount(columns[hints], minlength=problem.n)
        logarithms = np.bincount(columns[hints], np.log(terms[hints] / slopes[hints]), problem.n)
        sizes = np.where(counts > 0, np.exp(logarithms / np.maximum(counts, 1)), sizes)
    sizes = np.where(sizes > 0, sizes, bound_sizes(problem.xl, problem.xu))
    ranges = np.where(problem.xl < problem.xu, problem.xu - problem.xl, np.inf)
    return np.minimum(np.where(sizes > 0, sizes, 1.0), ranges)


def bound_sizes(lower: Vector, upper: Vector) -> Vector:
    """The smaller of the bounds that are neither zero nor infinite, since the larger may be a loose one; or zero."""
    least = np.minimum(*(np.where(bound == 0, np.inf, abs(bound)) for bound in (lower, upper)))
    return np.where(np.isfinite(least), least, 0.0)
