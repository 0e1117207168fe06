"""The same problem in other units. The mathematics is unchanged, so a method's answer should be too.

units = Units.drawn(problem, decades=6, seed=1)
result = units.original(solver.solve(units.restate(problem)))
"""

from __future__ import annotations

import copy
import zlib
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from centralpath.numeric import Mask, Vector
from centralpath.problem.functions import Functions, Hessian, HessianPattern
from centralpath.problem.model import Problem, ScalingFactors
from centralpath.result import Result


class Units(NamedTuple):
    """The positive numbers by which the objective, each variable and each row are multiplied."""

    objective: float
    variables: Vector
    rows: Vector

    @classmethod
    def drawn(cls, problem: Problem, decades: int, seed: int = 0) -> Units:
        """Powers of ten, up to `decades` either way. They depend on the seed and the problem's name and size alone."""
        random = np.random.default_rng([seed, zlib.crc32(problem.name.encode(errors="replace"))])
        factors = np.power(10.0, random.integers(-decades, decades, 1 + problem.n + problem.m, endpoint=True))
        return cls(float(factors[0]), factors[1 : 1 + problem.n], factors[1 + problem.n :])

    def restate(self, problem: Problem) -> Problem:
        """The problem in these units, with its start, multipliers and scaling factors."""
        other = copy.copy(problem)  # a new one would take a bound that has grown large for a missing one
        other.functions = _Restated(problem, self)
        other.x0, other.xl, other.xu = (self.variables * it for it in (problem.x0, problem.xl, problem.xu))
        other.cl, other.cu = self.rows * problem.cl, self.rows * problem.cu
        other.y0 = None if problem.y0 is None else problem.y0 * self.objective / self.rows
        other.z0 = None if problem.z0 is None else problem.z0 * self.objective / self.variables
        other.suffixes = {}  # their units are unknown
        if given := problem.scaling:
            other.scaling = ScalingFactors(
                given.objective / self.objective, given.variables / self.variables, given.constraints / self.rows
            )
        return other

    def original(self, result: Result) -> Result:
        """A result of the restated problem, in the first units. Its errors stay those that the solver saw."""
        return replace(
            result,
            objective=result.objective / self.objective,
            x=result.x / self.variables,
            y=result.y * self.rows / self.objective,
            z=result.z * self.variables / self.objective,
            constraints=result.constraints / self.rows,
            history=[step._replace(objective=step.objective / self.objective) for step in result.history],
        )


class _Restated(Functions):
    def __init__(self, problem: Problem, units: Units) -> None:
        self._stated, self._units = problem.functions, units
        self._xl, self._xu = problem.xl, problem.xu
        self._restated_xl, self._restated_xu = units.variables * problem.xl, units.variables * problem.xu
        self.jacobian_pattern = pattern = problem.functions.jacobian_pattern
        self._gradient_factors = units.objective / units.variables
        self._jacobian_factors = units.rows[pattern.rows()] / units.variables[pattern.columns]

    def values(self, x: Vector) -> tuple[float, Vector]:
        f, c = self._stated.values(self._stated_point(x))
        return self._units.objective * f, self._units.rows * c

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        gradient, jacobian = self._stated.derivatives(self._stated_point(x))
        return self._gradient_factors * gradient, self._jacobian_factors * jacobian

    @property
    def hessian_pattern(self) -> HessianPattern | None:
        return self._stated.hessian_pattern

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        stated = self._stated.hessian(self._stated_point(x), weight * self._units.objective, y * self._units.rows)
        lower, outer = self._hessian_divisors
        return Hessian(stated.lower / lower, stated.outer / outer, stated.weights)

    @property
    def objective_degree(self) -> int:
        return self._stated.objective_degree

    @property
    def linear_rows(self) -> Mask:
        return self._stated.linear_rows

    @cached_property
    def _hessian_divisors(self) -> tuple[Vector, Vector]:
        pattern, variables = self.hessian_pattern, self._units.variables
        assert pattern is not None
        return variables[pattern.lower.rows()] * variables[pattern.lower.columns], variables[pattern.outer.columns]

    def _stated_point(self, x: Vector) -> Vector:
        """Rounding must not carry a point on a bound past it, where the model may be undefined."""
        stated = x / self._units.variables
        np.maximum(stated, self._xl, out=stated, where=x >= self._restated_xl)
        np.minimum(stated, self._xu, out=stated, where=x <= self._restated_xu)
        return stated
