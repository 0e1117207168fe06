"""The first iterate of a run that starts from the solution of a problem like it."""

from __future__ import annotations

import numpy as np

from centralpath.core.barrier_problem import BarrierProblem
from centralpath.core.start import first_iterate, first_point
from centralpath.core.state import Derivatives, Evaluation, Iterate
from centralpath.numeric import Vector
from centralpath.optimality import measure

WARM_PUSH = 1e-12
NEARLY_SOLVED = 1e-7
TINY_DUAL = 1e-30
LARGEST_MU = 1e-3


def warm_start(problem: BarrierProblem, values: Evaluation, derivatives: Derivatives) -> Iterate:
    """Keep the given multipliers, and stand off the boundary by about as much as they are in error."""
    if solved := _as_given(problem, values, derivatives):
        return solved
    bounds, (y, z) = problem.bounds, _multipliers(problem, derivatives)
    gaps, z = bounds.gaps(values.x, values.c), np.maximum(z, WARM_PUSH)
    first = first_iterate(problem, values, derivatives, np.maximum(gaps, WARM_PUSH), y, z)
    problem.mu = max(min(min(first.error(), 1.0) ** 2, LARGEST_MU), problem.final_mu(first))
    w = _off_the_boundary(abs(gaps), z, problem.mu)  # a violated bound gets room for the step that will meet it
    x = _moved_to_slacks(problem, values.x, w)
    if (x != values.x).any():
        values, derivatives = first_point(problem.scaled, x, WARM_PUSH)
    w = np.where(bounds.exact, np.maximum(bounds.gaps(values.x, values.c), WARM_PUSH), w)
    return first_iterate(problem, values, derivatives, w, y, np.maximum(z, problem.mu / w))


def _as_given(problem: BarrierProblem, values: Evaluation, derivatives: Derivatives) -> Iterate | None:
    """The very point that was given, if it is a solution still. With large multipliers, any push would spoil it."""
    scaled, given = problem.scaled, problem.scaled.problem
    x, y0 = given.x0.clip(given.xl, given.xu), np.zeros(problem.m) if given.y0 is None else given.y0
    if (x != values.x).any():
        values, unpushed = scaled.values(x), scaled.derivatives(x)
        if unpushed is None:
            return None
        derivatives = unpushed
    errors, _ = measure(given, x, y0, *values.unscaled, *derivatives.unscaled)
    if max(errors) > max(problem.tolerance, NEARLY_SOLVED):
        return None
    gaps, (y, z) = problem.bounds.gaps(x, values.c), _multipliers(problem, derivatives)
    problem.mu = problem.final_mu(first_iterate(problem, values, derivatives, np.maximum(gaps, WARM_PUSH), y, z))
    return first_iterate(problem, values, derivatives, _off_the_boundary(gaps, z, problem.mu), y, z)


def _multipliers(problem: BarrierProblem, derivatives: Derivatives) -> tuple[Vector, Vector]:
    """The scaled y, and the dual of each bound. Without z0, the variables' are what stationarity asks of them."""
    scaled, bounds, given = problem.scaled, problem.bounds, problem.scaled.problem
    y = np.zeros(problem.m) if given.y0 is None else given.y0 * scaled.objective_scale
    y = np.divide(y, scaled.row_scale, out=np.zeros(problem.m), where=scaled.row_scale > 0)
    if given.z0 is None:
        on_variables = derivatives.gradient - scaled.jacobian_pattern.transpose_times(derivatives.jacobian, y)
    else:
        on_variables = given.z0 * scaled.objective_scale
    return y, np.maximum(bounds.sign * np.concatenate((on_variables, y))[bounds.position], TINY_DUAL)


def _off_the_boundary(w: Vector, z: Vector, mu: float) -> Vector:
    """Slacks at which w z is at least mu, or at least the root of mu where z is smaller than that."""
    return np.maximum(w, mu / np.maximum(z, np.sqrt(mu)))


def _moved_to_slacks(problem: BarrierProblem, x: Vector, w: Vector) -> Vector:
    """x, moved where need be so that each variable's gap is the slack given, or a quarter of its range."""
    bounds, given, moved = problem.bounds, problem.scaled.problem, x.copy()
    at, sign, value = bounds.position[bounds.exact], bounds.sign[bounds.exact], bounds.value[bounds.exact]
    wanted = np.minimum(w[bounds.exact], 0.25 * (given.xu - given.xl)[at])
    near = sign * (x[at] - value) < wanted
    moved[at[near]] = (value + sign * wanted)[near]
    return moved
