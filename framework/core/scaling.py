"""A problem as the core sees it: a minimization in working units, its fixed variables and free rows switched off."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from centralpath.core.bounds import Limits
from centralpath.core.state import Derivatives, Evaluation, Units
from centralpath.numeric import Fields, Indices, Vector, kernel
from centralpath.problem.functions import NO_ENTRIES, Hessian, HessianPattern
from centralpath.problem.model import Problem
from centralpath.sample import Sample
from centralpath.tally import Tally


class ScaledProblem:
    """A `ModelView`. An idle variable or row stays in the patterns, with zero derivatives."""

    def __init__(self, problem: Problem, tally: Tally, units: Units | None = None) -> None:
        self.problem, self.tally, self.name = problem, tally, problem.name
        self.n, self.m = problem.n, problem.m
        self.functions = problem.functions
        self.jacobian_pattern, self.linear_rows = self.functions.jacobian_pattern, self.functions.linear_rows
        self.units = units or Units(1.0, np.ones(self.n), np.ones(self.m))
        self.objective_scale = (-1.0 if problem.maximize else 1.0) / self.units.objective
        stated = Limits(problem.xl, problem.xu, problem.cl, problem.cu)
        limits, self._column_scale, self.row_scale = _restated(stated[:], self.units.variables, self.units.rows)
        self.limits, self.fixed = Limits(*limits), self._column_scale == 0
        self._to_unscale = self.units.variables, self.limits.xl, self.limits.xu, problem.xl, problem.xu
        self._x = self._stated_x = NO_ENTRIES  # the latest point, in working units and in the user's
        starts, columns, _ = self.jacobian_pattern
        self._gradient_scale = self.objective_scale * self._column_scale
        self._multiplier_scale = self.row_scale / self.objective_scale
        self._jacobian_scale = _entry_scales(starts, columns, self.row_scale, self._column_scale)

    def values(self, x: Vector) -> Evaluation:
        self._x, self._stated_x = x, _unscaled(x, self._to_unscale)
        unscaled = self.functions.values(self._stated_x)
        return Evaluation(x, self.objective_scale * unscaled[0], self.row_scale * unscaled[1], unscaled, self._stated_x)

    def derivatives(self, x: Vector) -> Derivatives | None:
        return self._scaled_derivatives(self.functions.derivatives(self._unscaled_x(x)))

    def restate(self, sample: Sample) -> tuple[Evaluation, Derivatives]:
        """A point at which the model has been evaluated and is defined, in working units."""
        x, _, f, c, gradient, jacobian = sample
        derivatives = self._scaled_derivatives((gradient, jacobian))
        assert derivatives is not None, "the units must be finite and positive"
        self._x, self._stated_x = x / self.units.variables, x
        return Evaluation(self._x, self.objective_scale * f, self.row_scale * c, (f, c), x), derivatives

    def sample(self, values: Evaluation, derivatives: Derivatives, y: Vector) -> Sample:
        """A point and its row multipliers in the user's units."""
        return Sample(values.unscaled_x, y * self._multiplier_scale, *values.unscaled, *derivatives.unscaled)

    def multipliers(self, y: Vector) -> Vector:
        """The user's row multipliers in working units."""
        return y * self.units.rows * self.objective_scale * (self.row_scale > 0)

    @property
    def hessian_pattern(self) -> HessianPattern | None:
        return self.functions.hessian_pattern

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        lower, outer, weights = self.functions.hessian(
            self._unscaled_x(x), weight * self.objective_scale, -self.row_scale * y
        )
        in_lower, in_outer = self._hessian_scales
        return Hessian(_times(lower, in_lower)[0], _times(outer, in_outer)[0] if outer.size else outer, weights)

    def _unscaled_x(self, x: Vector) -> Vector:
        return self._stated_x if x is self._x else _unscaled(x, self._to_unscale)

    def _scaled_derivatives(self, unscaled: tuple[Vector, Vector]) -> Derivatives | None:
        gradient, jacobian, finite = _scale(*unscaled, self._gradient_scale, self._jacobian_scale)
        return Derivatives(gradient, jacobian, unscaled) if finite else None

    @cached_property
    def _hessian_scales(self) -> tuple[Vector, Vector]:
        """Of the Hessian's triangle and of its outer products."""
        pattern, scale = self.functions.hessian_pattern, self._column_scale
        assert pattern is not None
        return _entry_scales(pattern.lower.starts, pattern.lower.columns, scale, scale), scale[pattern.outer.columns]


@kernel
def _restated(stated: Fields, variables: Vector, rows: Vector) -> tuple[Fields, Vector, Vector]:
    """The limits in working units, and the factors of columns and rows, which are zero for idle ones."""
    xl, xu, cl, cu = stated
    limits = Limits(np.empty(xl.size), np.empty(xl.size), np.empty(cl.size), np.empty(cl.size))
    column_scale, row_scale = np.empty(xl.size), np.empty(cl.size)
    for j in range(xl.size):
        limits.xl[j], limits.xu[j] = xl[j] / variables[j], xu[j] / variables[j]
        column_scale[j] = variables[j] if limits.xl[j] < limits.xu[j] else 0.0
    for i in range(cl.size):
        scale = 1 / rows[i]
        limits.cl[i], limits.cu[i] = scale * cl[i], scale * cu[i]
        row_scale[i] = scale if cl[i] > -np.inf or cu[i] < np.inf else 0.0
    return (limits.xl, limits.xu, limits.cl, limits.cu), column_scale, row_scale


@kernel
def _unscaled(x: Vector, fields: Fields) -> Vector:
    """Rounding must not carry a variable across a bound that it meets in working units."""
    units, xl, xu, stated_xl, stated_xu = fields
    unscaled = np.empty(x.size)
    for j in range(x.size):
        value = x[j] * units[j]
        unscaled[j] = min(max(value, stated_xl[j]), stated_xu[j]) if xl[j] <= x[j] <= xu[j] else value
    return unscaled


@kernel
def _entry_scales(starts: Indices, columns: Indices, row_scale: Vector, column_scale: Vector) -> Vector:
    scales = np.empty(columns.size)
    for row in range(row_scale.size):
        for at in range(starts[row], starts[row + 1]):
            scales[at] = row_scale[row] * column_scale[columns[at]]
    return scales


@kernel
def _times(values: Vector, scales: Vector) -> tuple[Vector, bool]:
    """The products, which are zero where the scale is, whatever the value; and whether all are finite."""
    scaled, finite = np.empty(values.size), True
    for at in range(values.size):
        scaled[at] = values[at] * scales[at] if scales[at] != 0 else 0.0
        finite &= abs(scaled[at]) < np.inf
    return scaled, finite


@kernel
def _scale(
    gradient: Vector, jacobian: Vector, gradient_scale: Vector, jacobian_scale: Vector
) -> tuple[Vector, Vector, bool]:
    scaled_gradient, finite_gradient = _times(gradient, gradient_scale)
    scaled_jacobian, finite_jacobian = _times(jacobian, jacobian_scale)
    return scaled_gradient, scaled_jacobian, finite_gradient and finite_jacobian
