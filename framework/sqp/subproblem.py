"""The quadratic subproblem

    minimize  g'd + d'Bd / 2 + sum of weight * violation   over   lower <= C d <= upper,   C = [I; A].

The first n constraints are the bounds and the rest are the rows. One of infinite weight must hold.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.numeric import Vector
from centralpath.problem.sparse import Pattern


class LowRank(NamedTuple):
    """The positive definite matrix  B = diag(diagonal) + outer' diag(weights) outer,  with few rows in `outer`."""

    diagonal: Vector
    outer: Vector
    weights: Vector

    @classmethod
    def identity(cls, n: int) -> LowRank:
        return cls(np.ones(n), np.zeros((0, n)), np.zeros(0))

    def times(self, vector: Vector) -> Vector:
        return self.diagonal * vector + (self.weights * (self.outer @ vector)) @ self.outer


class Normals(NamedTuple):
    """The matrix C."""

    pattern: Pattern
    jacobian: Vector

    def times(self, d: Vector) -> Vector:
        return np.concatenate((d, self.pattern.times(self.jacobian, d)))

    def transpose_times(self, multipliers: Vector) -> Vector:
        n = self.pattern.width
        return multipliers[:n] + self.pattern.transpose_times(self.jacobian, multipliers[n:])

    def row(self, k: int) -> Vector:
        starts, columns, n = self.pattern
        normal = np.zeros(n)
        if k < n:
            normal[k] = 1.0
        else:
            entries = slice(starts[k - n], starts[k - n + 1])
            normal[columns[entries]] = self.jacobian[entries]
        return normal

    def magnitudes(self) -> Normals:
        return self._replace(jacobian=abs(self.jacobian))

    def lengths(self, scale: Vector) -> Vector:
        """The 2-norm of each row of C diag(scale), or 1 for a row of zeros."""
        lengths = np.sqrt(self._replace(jacobian=self.jacobian**2).times(scale**2))
        return np.where(lengths > 0, lengths, 1.0)


class Subproblem(NamedTuple):
    gradient: Vector
    hessian: LowRank
    normals: Normals
    lower: Vector
    upper: Vector
    weight: Vector
    tolerance: Vector  # a violation this small is left alone if the working set allows no cure

    def shifted(self, offset: Vector) -> Subproblem:
        """With `offset` added to C d."""
        return self._replace(lower=self.lower - offset, upper=self.upper - offset)


class Inconsistent(Exception):
    """The constraints of infinite weight cannot all hold; this one conflicts with the working set."""

    def __init__(self, constraint: int) -> None:
        self.constraint = constraint


class Breakdown(Exception):
    """Rounding has made the system singular or the working set cycle."""


def violations(values: Vector, lower: Vector, upper: Vector) -> Vector:
    return np.maximum(np.maximum(lower - values, values - upper), 0.0)
