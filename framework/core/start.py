"""The first iterate of a run."""

from __future__ import annotations

from dataclasses import dataclass
from math import isfinite

import numpy as np

from centralpath.core.barrier_problem import BarrierProblem
from centralpath.core.bounds import Bounds
from centralpath.core.newton import NewtonSystem
from centralpath.core.scaling import ScaledProblem
from centralpath.core.state import Derivatives, Evaluation, Iterate
from centralpath.monitor import Stop
from centralpath.numeric import EPSILON, Vector, kernel
from centralpath.part import Part, setting
from centralpath.result import Status

LARGEST_FIRST_MULTIPLIER = 1e3  # lambda_max of Wächter and Biegler (2006), section 3.6
VIOLATION_SHARE = 0.1  # a slack far smaller than its row's violation would block the first steps
ON_BOUND = 10.0  # times the push, for a start on or beyond a bound, which is seldom a considered guess
NUDGES = (1e-4, 1e-2, 1e-2, 1e-1, 1e-1, 1.0, 1.0, 1.0)  # relative moves off a start where the model is undefined


@dataclass
class Start(Part):
    """Where a run begins."""

    push: float = setting(1e-2, "move the start this far inside each bound, relative to its size or range", above=0)
    bndpush: float | None = setting(
        None, "LOQO's start: leave x where it is, and begin every slack at no less than this", above=0
    )
    dual: float = setting(1.0, "the first dual of each bound", above=0)
    mu: float = setting(0.1, "the first barrier parameter", above=0)
    least_squares: bool = setting(True, "estimate the first multipliers of nonlinear equalities")


def first_point(scaled: ScaledProblem, x0: Vector, push: float | None) -> tuple[Evaluation, Derivatives]:
    """The model at or near x0, pushed inside the bounds unless `push` is None."""
    problem = scaled.problem

    def placed(x: Vector) -> Vector:
        return np.where(scaled.fixed, problem.xl, x) if push is None else _pushed(x, problem.xl, problem.xu, push)

    def defined_at(x: Vector) -> tuple[Evaluation, Derivatives] | None:
        values = scaled.values(x)
        derivatives = scaled.derivatives(x) if isfinite(values.f + values.c.sum()) else None
        return derivatives and (values, derivatives)

    if found := defined_at(x0 := placed(x0)):
        return found
    random = np.random.default_rng(0)
    for attempt, nudge in enumerate(NUDGES):
        pattern = random.uniform(0.5 if attempt % 2 == 0 else -1.0, 1.0, x0.size)  # positive moves suit logs and roots
        if found := defined_at(placed(x0 + nudge * np.maximum(1.0, abs(x0)) * pattern)):
            return found
    raise Stop(Status.FAILED, f"{_undefined_part(scaled, x0)} is undefined at the start, and no point nearby will do.")


def cold_start(system: NewtonSystem, values: Evaluation, derivatives: Derivatives, settings: Start) -> Iterate:
    problem = system.problem
    problem.mu = settings.mu
    if settings.bndpush is None:
        w = _pushed_slacks(problem.bounds, values.x, values.c, settings.push)
    else:
        problem.bounds = problem.bounds._replace(exact=np.zeros_like(problem.bounds.exact))
        w = np.maximum(abs(problem.bounds.gaps(values.x, values.c)), settings.bndpush)
    first = first_iterate(problem, values, derivatives, w, np.zeros(problem.m), np.full(w.size, settings.dual))
    return with_estimated_multipliers(system, first) if settings.least_squares else first


def with_estimated_multipliers(system: NewtonSystem, current: Iterate) -> Iterate:
    """The equalities' multipliers by least squares, or zero if those are huge."""
    problem = system.problem
    y = np.zeros(problem.m)
    # Only through the Hessian do they change the next step, so linear rows are not worth a factorization.
    curved = problem.bounds.equality & ~problem.scaled.functions.linear_rows
    if curved.any() and (current.residuals.steepest > 0 or current.z.size):
        estimate = system.least_squares_multipliers(current)
        if estimate is not None and abs(estimate).max() <= LARGEST_FIRST_MULTIPLIER:
            y = estimate
    return problem.iterate(current.point, y, current.z, current.derivatives)


def first_iterate(
    problem: BarrierProblem, values: Evaluation, derivatives: Derivatives, w: Vector, y: Vector, z: Vector
) -> Iterate:
    point = problem.point(values, w)
    if point is None:
        raise Stop(Status.FAILED, "The constraints overflow at the start.")
    return problem.iterate(point, y, z, derivatives)


def _undefined_part(scaled: ScaledProblem, x: Vector) -> str:
    problem = scaled.problem
    f, c = problem.functions.values(x)
    if not isfinite(f):
        return "The objective"
    if (rows := np.flatnonzero(~np.isfinite(c))).size:
        return f"Constraint {problem.constraint_names[rows[0]]}"
    gradient, jacobian = problem.functions.derivatives(x)
    if (columns := np.flatnonzero(~np.isfinite(gradient) & ~scaled.fixed)).size:
        return f"The derivative of the objective by {problem.variable_names[columns[0]]}"
    pattern = scaled.jacobian_pattern
    if (entries := np.flatnonzero(~np.isfinite(jacobian) & ~scaled.fixed[pattern.columns])).size:
        row, column = pattern.rows()[entries[0]], pattern.columns[entries[0]]
        return f"The derivative of {problem.constraint_names[row]} by {problem.variable_names[column]}"
    return "The model"


@kernel
def _inside(value: float, lower: float, upper: float, push: float) -> float:
    """Wächter and Biegler (2006), section 3.6."""
    width = min(push, 0.5) * (upper - lower)
    if lower > -np.inf:
        value = max(value, lower + min(push * max(1.0, abs(lower)), width))
    if upper < np.inf:
        value = min(value, upper - min(push * max(1.0, abs(upper)), width))
    return value


@kernel
def _pushed(x: Vector, lower: Vector, upper: Vector, push: float) -> Vector:
    pushed = np.empty(x.size)
    for j in range(x.size):
        pushed[j] = _inside(x[j], lower[j], upper[j], push if lower[j] < x[j] < upper[j] else ON_BOUND * push)
    return pushed


@kernel
def _least_slack(bound: float) -> float:
    """A range may be too narrow to hold a number strictly inside."""
    return max(0.5 * EPSILON * abs(bound), 1e-100)


@kernel
def _pushed_slacks(bounds: Bounds, x: Vector, c: Vector, push: float) -> Vector:
    w = np.empty(bounds.position.size)
    for k in range(w.size):
        at, sign, value = bounds.position[k], bounds.sign[k], bounds.value[k]
        if at < x.size:
            w[k] = max(sign * (x[at] - value), _least_slack(value))
            continue
        other = k + int(sign)  # the two bounds of a range are neighbours
        opposite = bounds.value[other] if 0 <= other < w.size and bounds.position[other] == at else sign * np.inf
        gap = sign * (c[at - x.size] - value)
        if opposite == value:
            w[k] = max(gap, push * max(1.0, abs(value)))
        else:
            inside = _inside(c[at - x.size], min(value, opposite), max(value, opposite), push)
            w[k] = max(sign * (inside - value), -VIOLATION_SHARE * gap, _least_slack(value))
    return w
