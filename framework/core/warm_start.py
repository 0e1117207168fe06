"""The first iterate of a run that starts from the solution of a problem like it."""

from __future__ import annotations

import numpy as np

from centralpath.core.barrier_problem import BarrierProblem
from centralpath.core.bounds import Limits
from centralpath.core.start import defined, first_sample, pushed_inside
from centralpath.core.state import Beginning, Derivatives, Evaluation, Iterate
from centralpath.numeric import Vector
from centralpath.sample import Sample

WARM_PUSH = 1e-12  # only so that no slack is zero
TINY_DUAL = 1e-30  # and no dual
LARGEST_MU = 1e-3  # more would throw away what the start knows of the active set
MOST_OF_RANGE = 0.25  # by which a variable is moved off a bound


def place_warm(x0: Vector, limits: Limits) -> Vector:
    return pushed_inside(x0, limits, WARM_PUSH)


def warm_start(problem: BarrierProblem, first: Sample) -> Beginning:
    """Keep the given multipliers, and stand off the boundary by about as much as they are in error."""
    scaled, bounds = problem.scaled, problem.bounds
    values, derivatives = scaled.restate(first)
    y, z = _multipliers(problem, derivatives)
    gaps, z = bounds.gaps(values.x, values.c), np.maximum(z, WARM_PUSH)
    given = _iterate(problem, values, derivatives, np.maximum(gaps, WARM_PUSH), y, z)
    mu = max(min(min(given.error(), 1.0) ** 2, LARGEST_MU), problem.final_mu(given))
    w = _off_the_boundary(abs(gaps), z, mu)  # a violated bound gets room for the step that will meet it
    x, units = _moved_to_slacks(problem, values.x, w), scaled.units.variables
    if (x != values.x).any():
        values, derivatives = scaled.restate(first_sample(scaled.problem, x * units, units, place_warm))
    w = np.where(bounds.exact, np.maximum(bounds.gaps(values.x, values.c), WARM_PUSH), w)
    return Beginning(_iterate(problem, values, derivatives, w, y, np.maximum(z, mu / w)), mu)


def as_given(problem: BarrierProblem, given: Sample) -> Beginning:
    """The very point that was given, which is a solution still. With large multipliers, any push would spoil it."""
    values, derivatives = problem.scaled.restate(given)
    gaps, (y, z) = problem.bounds.gaps(values.x, values.c), _multipliers(problem, derivatives)
    mu = problem.final_mu(_iterate(problem, values, derivatives, np.maximum(gaps, WARM_PUSH), y, z))
    return Beginning(_iterate(problem, values, derivatives, _off_the_boundary(gaps, z, mu), y, z), mu)


def _iterate(
    problem: BarrierProblem, values: Evaluation, derivatives: Derivatives, w: Vector, y: Vector, z: Vector
) -> Iterate:
    return problem.iterate(defined(problem.point(values, w)), y, z, derivatives)


def _multipliers(problem: BarrierProblem, derivatives: Derivatives) -> tuple[Vector, Vector]:
    """The scaled y, and the dual of each bound. Without z0, the variables' are what stationarity asks of them."""
    scaled, bounds, given = problem.scaled, problem.bounds, problem.scaled.problem
    y = np.zeros(problem.m) if given.y0 is None else scaled.multipliers(given.y0)
    if given.z0 is None:
        on_variables = derivatives.gradient - scaled.jacobian_pattern.transpose_times(derivatives.jacobian, y)
    else:
        on_variables = given.z0 * scaled.units.variables * scaled.objective_scale
    return y, np.maximum(bounds.sign * np.concatenate((on_variables, y))[bounds.position], TINY_DUAL)


def _off_the_boundary(w: Vector, z: Vector, mu: float) -> Vector:
    """Slacks at which w z is at least mu, or at least the root of mu where z is smaller than that."""
    return np.maximum(w, mu / np.maximum(z, np.sqrt(mu)))


def _moved_to_slacks(problem: BarrierProblem, x: Vector, w: Vector) -> Vector:
    """x, moved where need be so that each variable's gap is the slack given, as far as its range allows."""
    bounds, limits, moved = problem.bounds, problem.scaled.limits, x.copy()
    at, sign, value = bounds.position[bounds.exact], bounds.sign[bounds.exact], bounds.value[bounds.exact]
    wanted = np.minimum(w[bounds.exact], MOST_OF_RANGE * (limits.xu - limits.xl)[at])
    near = sign * (x[at] - value) < wanted
    moved[at[near]] = (value + sign * wanted)[near]
    return moved
