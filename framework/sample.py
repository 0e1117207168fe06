"""A model's values at a point, and its outline, as records that kernels take whole."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.numeric import Indices, Vector
from centralpath.problem.model import Problem


class Sample(NamedTuple):
    """A point with the model's values there, all in the user's units."""

    x: Vector
    y: Vector
    f: float
    c: Vector
    gradient: Vector
    jacobian: Vector


class Outline(NamedTuple):
    """The bounds and the Jacobian's pattern, for kernels."""

    xl: Vector
    xu: Vector
    cl: Vector
    cu: Vector
    starts: Indices
    columns: Indices

    @classmethod
    def of(cls, problem: Problem) -> Outline:
        return cls(problem.xl, problem.xu, problem.cl, problem.cu, *problem.functions.jacobian_pattern[:2])


def sample_at(problem: Problem, x: Vector) -> Sample:
    return Sample(x, np.zeros(problem.m), *problem.functions.values(x), *problem.functions.derivatives(x))


def within_bounds(problem: Problem) -> Vector:
    """The start, moved onto any bound that it violates."""
    return np.minimum(np.maximum(problem.x0, problem.xl), problem.xu)
