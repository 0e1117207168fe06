"""Finds a first point at which the model is defined."""

from __future__ import annotations

from collections.abc import Callable
from math import isfinite

import numpy as np

from centralpath.core.bounds import Limits
from centralpath.core.state import Point
from centralpath.numeric import Vector, kernel
from centralpath.problem.model import Problem
from centralpath.result import Status
from centralpath.sample import Sample
from centralpath.sizes import nudged
from centralpath.stopping import Stop
from centralpath.vectors import all_finite

NUDGES = (1e-4, 1e-2, 1e-2, 1e-1, 1e-1, 1.0, 1.0, 1.0)  # relative moves off a start where the model is undefined

Placement = Callable[[Vector, Limits], Vector]


def first_sample(problem: Problem, x0: Vector, units: Vector, place: Placement) -> Sample:
    """The model where `place`, which works in these units of the variables, puts x0 or a point near it."""
    limits = Limits(problem.xl / units, problem.xu / units, problem.cl, problem.cu)

    def placed(x: Vector) -> Vector:
        working = x / units
        moved = place(working, limits)
        return _unscaled(moved, working, x, units, limits, problem.xl, problem.xu)

    def defined_at(x: Vector) -> Sample | None:
        f, c = problem.functions.values(x)
        if not (isfinite(f) and all_finite(c)):
            return None
        gradient, jacobian = problem.functions.derivatives(x)
        if not (all_finite(gradient) and all_finite(jacobian)):
            columns, fixed = problem.functions.jacobian_pattern.columns, problem.xl == problem.xu
            if not (np.isfinite(gradient[~fixed]).all() and np.isfinite(jacobian[~fixed[columns]]).all()):
                return None
        return Sample(x, np.zeros(problem.m), f, c, gradient, jacobian)

    if found := defined_at(x0 := placed(x0)):
        return found
    for attempt, share in enumerate(NUDGES):
        if found := defined_at(placed(nudged(x0, share * np.maximum(units, abs(x0)), attempt, attempt % 2 == 0))):
            return found
    raise Stop(Status.FAILED, f"{_undefined_part(problem, x0)} is undefined at the start, and no point nearby will do.")


def defined(point: Point | None) -> Point:
    if point is None:
        raise Stop(Status.FAILED, "The constraints overflow at the start.")
    return point


def pushed_inside(x: Vector, limits: Limits, push: float, from_outside: float = 1.0) -> Vector:
    """x at least `push` inside its bounds, or `from_outside` times that where it is not strictly inside yet."""
    return _pushed(x, limits.xl, limits.xu, push, from_outside)


def _undefined_part(problem: Problem, x: Vector) -> str:
    f, c = problem.functions.values(x)
    if not isfinite(f):
        return "The objective"
    if (rows := np.flatnonzero(~np.isfinite(c))).size:
        return f"Constraint {problem.constraint_names[rows[0]]}"
    (gradient, jacobian), free = problem.functions.derivatives(x), problem.xl < problem.xu
    if (columns := np.flatnonzero(~np.isfinite(gradient) & free)).size:
        return f"The derivative of the objective by {problem.variable_names[columns[0]]}"
    pattern = problem.functions.jacobian_pattern
    if (entries := np.flatnonzero(~np.isfinite(jacobian) & free[pattern.columns])).size:
        row, column = pattern.rows()[entries[0]], pattern.columns[entries[0]]
        return f"The derivative of {problem.constraint_names[row]} by {problem.variable_names[column]}"
    return "The model"


@kernel
def _unscaled(
    moved: Vector, working: Vector, x: Vector, units: Vector, limits: Limits, xl: Vector, xu: Vector
) -> Vector:
    """What was not moved keeps its very digits, and rounding crosses no bound."""
    placed = np.empty(x.size)
    for j in range(x.size):
        placed[j] = x[j] if moved[j] == working[j] else moved[j] * units[j]
        if xl[j] == xu[j] or limits.xl[j] <= moved[j] <= limits.xu[j]:
            placed[j] = min(max(placed[j], xl[j]), xu[j])
    return placed


@kernel
def _pushed(x: Vector, lower: Vector, upper: Vector, push: float, from_outside: float) -> Vector:
    """Wächter and Biegler (2006), section 3.6."""
    pushed = np.empty(x.size)
    for j in range(x.size):
        share = push if lower[j] < x[j] < upper[j] else from_outside * push
        pushed[j], width = x[j], min(share, 0.5) * (upper[j] - lower[j])
        if lower[j] > -np.inf:
            pushed[j] = max(pushed[j], lower[j] + min(share * max(1.0, abs(lower[j])), width))
        if upper[j] < np.inf:
            pushed[j] = min(pushed[j], upper[j] - min(share * max(1.0, abs(upper[j])), width))
    return pushed
