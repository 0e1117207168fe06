"""The interface through which every method evaluates a model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from centralpath.numeric import Mask, Vector
from centralpath.problem.sparse import Pattern

NO_ENTRIES = np.zeros(0)
GENERAL = 3  # the degree of a function that is not known to be a polynomial of degree 0, 1 or 2


class HessianPattern(NamedTuple):
    """Where the entries of  S + U' diag(weights) U  lie.

    The outer products keep a function of a long sum, or a quasi-Newton update, from filling the matrix.
    """

    lower: Pattern  # the lower triangle of S
    outer: Pattern  # U, with one row for each outer product; most models have none


class Hessian(NamedTuple):
    """The values of  S + U' diag(weights) U  on a `HessianPattern`. A weight may have either sign, or be zero."""

    lower: Vector
    outer: Vector = NO_ENTRIES
    weights: Vector = NO_ENTRIES

    def times(self, pattern: HessianPattern, vector: Vector) -> Vector:
        product = pattern.lower.symmetric_times(self.lower, vector)
        if self.weights.size:
            product += pattern.outer.transpose_times(self.outer, self.weights * pattern.outer.times(self.outer, vector))
        return product


class Functions(ABC):
    """An objective f and constraints c, as the user stated them, with sparse derivatives.

    Where a function is undefined, its value is NaN or infinite; nothing is raised. Callers may keep the arrays
    they get and never write to them, so a constant may be returned again and again. Calls come in any order.
    """

    jacobian_pattern: Pattern

    @abstractmethod
    def values(self, x: Vector) -> tuple[float, Vector]:
        """f(x) and c(x)."""

    @abstractmethod
    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        """The gradient of f, and the Jacobian of c on `jacobian_pattern`."""

    @property
    def hessian_pattern(self) -> HessianPattern | None:
        """None when the model has no second derivatives. First-order methods never ask, so it may be built late."""
        return None

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        """The Hessian of  weight * f + y @ c."""
        raise NotImplementedError

    @property
    def objective_degree(self) -> int:
        """0, 1 or 2 when f is known to be constant, linear or quadratic; otherwise `GENERAL`."""
        return GENERAL

    @property
    def linear_rows(self) -> Mask:
        """The constraints that are known to be linear."""
        return np.zeros(self.jacobian_pattern.height, bool)


class ParametricFunctions(Functions):
    """Functions f(x, p) and c(x, p), at fixed values of the parameters p."""

    parameters: np.ndarray

    @abstractmethod
    def at(self, parameters: np.ndarray) -> ParametricFunctions:
        """The functions at other values, which are finite and of the same shape. They share the patterns."""

    @abstractmethod
    def joint(self) -> Functions:
        """The same f and c, as functions of one vector that holds x and then the flattened p."""
