"""A problem as the core sees it: a minimization, scaled, with its fixed variables and free rows switched off."""

from __future__ import annotations

from functools import cached_property
from time import perf_counter

import numpy as np

from centralpath.core.state import Derivatives, Evaluation
from centralpath.monitor import Sample, Tally
from centralpath.numeric import Indices, Mask, Vector, kernel
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.model import Problem

LEAST_SCALE = 1e-8


class ScaledProblem:
    """Variables keep the user's units. An idle variable or row stays in the patterns, with zero derivatives."""

    def __init__(self, problem: Problem, tally: Tally, nested: bool = False) -> None:
        """The functions of a `nested` problem call those of another `ScaledProblem`, which tallies them."""
        self.problem, self.tally = problem, tally
        self._evaluations = Tally() if nested else tally
        self.n, self.m = problem.n, problem.m
        self.functions = problem.functions
        self.jacobian_pattern = problem.functions.jacobian_pattern
        self.fixed = problem.xl == problem.xu
        self.objective_scale = -1.0 if problem.maximize else 1.0
        self.row_scale = (np.isfinite(problem.cl) | np.isfinite(problem.cu)).astype(float)
        self._any_fixed = bool(self.fixed.any())

    def limit_gradients(
        self, values: Evaluation, derivatives: Derivatives, limit: float
    ) -> tuple[Evaluation, Derivatives]:
        """Scale down each function steeper than `limit` here (Wächter and Biegler, section 3.8); restate the point."""
        starts, columns, _ = self.jacobian_pattern
        scale, self.row_scale = _gradient_scales(
            *derivatives.unscaled, starts, columns, self.fixed, self.row_scale, limit
        )
        self.objective_scale = -scale if self.problem.maximize else scale
        return self.scaled_values(values.x, values.unscaled), self.scaled_derivatives(
            derivatives.unscaled
        ) or derivatives

    def values(self, x: Vector) -> Evaluation:
        started = perf_counter()
        unscaled = self.functions.values(x)
        self._evaluations.add("functions", "evaluation", started)
        return self.scaled_values(x, unscaled)

    def scaled_values(self, x: Vector, unscaled: tuple[float, Vector]) -> Evaluation:
        return Evaluation(x, self.objective_scale * unscaled[0], self.row_scale * unscaled[1], unscaled)

    def derivatives(self, x: Vector) -> Derivatives | None:
        """None where a derivative is undefined."""
        started = perf_counter()
        unscaled = self.functions.derivatives(x)
        self._evaluations.add("gradients", "evaluation", started)
        return self.scaled_derivatives(unscaled)

    def scaled_derivatives(self, unscaled: tuple[Vector, Vector]) -> Derivatives | None:
        starts, columns, _ = self.jacobian_pattern
        gradient, jacobian, finite = _scale(
            *unscaled, starts, columns, self.fixed, self.objective_scale, self.row_scale
        )
        return Derivatives(gradient, jacobian, unscaled) if finite else None

    @property
    def hessian_pattern(self) -> HessianPattern | None:
        started = perf_counter()
        pattern = self.functions.hessian_pattern
        self._evaluations.seconds["evaluation"] += perf_counter() - started
        return pattern

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        """The Hessian of  weight * f - y @ c."""
        started = perf_counter()
        hessian = self.functions.hessian(x, weight * self.objective_scale, -self.row_scale * y)
        self._evaluations.add("hessians", "evaluation", started)
        if not self._any_fixed:
            return hessian
        in_lower, in_outer = self._fixed_entries
        return Hessian(np.where(in_lower, 0.0, hessian.lower), np.where(in_outer, 0.0, hessian.outer), hessian.weights)

    @cached_property
    def _fixed_entries(self) -> tuple[Mask, Mask]:
        """Of the Hessian's triangle and of its outer products."""
        pattern = self.functions.hessian_pattern
        assert pattern is not None
        return self.fixed[pattern.lower.rows()] | self.fixed[pattern.lower.columns], self.fixed[pattern.outer.columns]

    def sample(self, values: Evaluation, derivatives: Derivatives, y: Vector) -> Sample:
        """A point and its row multipliers in the user's units."""
        return Sample(values.x, y * (self.row_scale / self.objective_scale), *values.unscaled, *derivatives.unscaled)


@kernel
def _gradient_scales(
    gradient: Vector, jacobian: Vector, starts: Indices, columns: Indices, fixed: Mask, rows: Vector, limit: float
) -> tuple[float, Vector]:
    row_scale = np.zeros(rows.size)
    for i in range(rows.size):
        steepest = 0.0
        for at in range(starts[i], starts[i + 1]):
            if not fixed[columns[at]]:
                steepest = max(steepest, abs(jacobian[at]))
        if rows[i] != 0:
            row_scale[i] = max(LEAST_SCALE, min(1.0, limit / steepest))
    steepest = 0.0
    for j in range(gradient.size):
        if not fixed[j]:
            steepest = max(steepest, abs(gradient[j]))
    return max(LEAST_SCALE, min(1.0, limit / steepest)), row_scale


@kernel
def _scale(
    gradient: Vector, jacobian: Vector, starts: Indices, columns: Indices, fixed: Mask, objective_scale: float,
    row_scale: Vector,
) -> tuple[Vector, Vector, bool]:  # fmt: skip
    scaled_gradient, scaled_jacobian = np.empty(gradient.size), np.empty(jacobian.size)
    finite = True
    for j in range(gradient.size):
        scaled_gradient[j] = 0.0 if fixed[j] else objective_scale * gradient[j]
        finite &= abs(scaled_gradient[j]) < np.inf
    for i in range(row_scale.size):
        for at in range(starts[i], starts[i + 1]):
            scaled_jacobian[at] = 0.0 if fixed[columns[at]] else row_scale[i] * jacobian[at]
            finite &= abs(scaled_jacobian[at]) < np.inf
    return scaled_gradient, scaled_jacobian, finite
