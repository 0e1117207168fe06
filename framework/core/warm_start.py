"""The first iterate of a run that starts from the solution of a problem like it."""

from __future__ import annotations

import numpy as np

from centralpath.core.barrier_problem import BarrierProblem
from centralpath.core.start import first_iterate, first_point
from centralpath.core.state import Derivatives, Evaluation, Iterate
from centralpath.numeric import Vector

WARM_PUSH = 1e-12
LARGEST_MU = 1e-2


def warm_start(problem: BarrierProblem, values: Evaluation, derivatives: Derivatives) -> Iterate:
    """Keep the given multipliers, and stand off the boundary by about as much as they are in error."""
    scaled, bounds, given = problem.scaled, problem.bounds, problem.scaled.problem
    y = np.zeros(problem.m) if given.y0 is None else given.y0 * scaled.objective_scale
    y = np.divide(y, scaled.row_scale, out=np.zeros(problem.m), where=scaled.row_scale > 0)
    reduced_gradient = derivatives.gradient - scaled.jacobian_pattern.transpose_times(derivatives.jacobian, y)
    on_variables = reduced_gradient if given.z0 is None else given.z0 * scaled.objective_scale
    z = np.maximum(bounds.sign * np.concatenate((on_variables, y))[bounds.position], WARM_PUSH)
    w = np.maximum(bounds.gaps(values.x, values.c), WARM_PUSH)
    first = first_iterate(problem, values, derivatives, w, y, z)
    error = first.error()
    problem.mu = max(min(error**2, LARGEST_MU), problem.final_mu(first))
    if error < problem.tolerance:
        return first
    w = np.maximum(w, problem.mu / np.maximum(z, np.sqrt(problem.mu)))
    x = _moved_to_slacks(problem, values.x, w)
    if (x != values.x).any():
        values, derivatives = first_point(scaled, x, WARM_PUSH)
    w = np.where(bounds.exact, np.maximum(bounds.gaps(values.x, values.c), WARM_PUSH), w)
    return first_iterate(problem, values, derivatives, w, y, np.maximum(z, problem.mu / w))


def _moved_to_slacks(problem: BarrierProblem, x: Vector, w: Vector) -> Vector:
    """x, moved where need be so that each variable's gap is the slack given, or a quarter of its range."""
    bounds, given, moved = problem.bounds, problem.scaled.problem, x.copy()
    at, sign, value = bounds.position[bounds.exact], bounds.sign[bounds.exact], bounds.value[bounds.exact]
    wanted = np.minimum(w[bounds.exact], 0.25 * (given.xu - given.xl)[at])
    near = sign * (x[at] - value) < wanted
    moved[at[near]] = (value + sign * wanted)[near]
    return moved
