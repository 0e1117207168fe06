"""Leaves a point that meets the first-order conditions and is no minimum, along a direction of negative curvature."""

from __future__ import annotations

import numpy as np

from centralpath.core.newton import NewtonSystem
from centralpath.core.state import Iterate, Point, Shifts, Step
from centralpath.core.views import NoDirection
from centralpath.linear.interface import Inertia, WrongInertia
from centralpath.numeric import Vector
from centralpath.sizes import nudged

FLAT = 1e-7  # of the Hessian's largest entry: weaker negative curvature may be an error in x or y
GROWTH = 3.0  # of the shift, which has to lie close above the least eigenvalue for inverse iteration to find it
MOST_SHIFTS = 25  # by then the shift is far above every entry of the Hessian
INVERSE_ITERATIONS = 50
DEPENDENT_ROWS = 1e-10  # the dual shift
ROOM_SHARE = 0.5  # of the way to the boundary
CUTS = 12  # halvings of the step
LEAST_GAIN = 1e-7  # of the objective's size: no more than the stopping test leaves open anyway
MODEL_SHARE = 0.25  # of the decrease that the curvature promises, which the step must deliver
DRIFT = 0.1  # the largest violation of the step, over its length
RUNAWAY = 1e8  # times the gradient: the curvature that such multipliers give says nothing of the objective
NEW_MU_SHARE = 0.01  # of the gain for each bound


class Saddles:
    """Says when an attempt looks for negative curvature."""

    def __init__(self, most: int, patience: int) -> None:
        self._left, self._patience, self._held_steps = most, patience, 0

    def holds_back(self, step: Step) -> bool:
        """Whether a shift has long kept the steps short. On a ridge, no Newton step has a part that leads off it."""
        self._held_steps = self._held_steps + 1 if step.hessian_shift and step.primal_length > 1 else 0
        if self._held_steps < self._patience:
            return False
        self._held_steps, self._patience = 0, 2 * self._patience
        return True

    def way_down(self, system: NewtonSystem, step: Step, objective_size: float) -> Step | None:
        if not (self._left and objective_size and _may_be_saddle(system, step)):
            return None
        if step.iterate.residuals.multiplier_size > RUNAWAY * max(1.0, step.iterate.residuals.steepest):
            return None
        if found := _way_down(system, step.iterate, objective_size):
            self._left -= 1
        return found


def _may_be_saddle(system: NewtonSystem, step: Step) -> bool:
    """False, at no cost, if the step came from a factorization that had the right inertia without a shift."""
    kkt = system.kkt
    if (
        not system.curvature.exact
        or kkt.rule.trusts_convexity
        or not system.hessian_pattern.lower.columns.size + system.hessian_pattern.outer.height
    ):
        return False
    return kkt.inertia is not Inertia.CORRECT or kkt.shifts.primal > 0 or "trust_region" in step.events


def _way_down(system: NewtonSystem, current: Iterate, objective_size: float) -> Step | None:
    """A step that lowers the Lagrangian to second order, with the mu to go on with; None at a minimum."""
    try:
        found = _negative_curvature(system, current)
    except (WrongInertia, NoDirection):
        return None
    if found is None:
        return None
    dx, curvature = found
    problem, bounds = system.problem, current.bounds
    rows = problem.scaled.jacobian_pattern.times(current.derivatives.jacobian, dx)
    dw = bounds.sign * np.concatenate((dx, rows))[bounds.position]
    rooms = {sense: min(1.0, ROOM_SHARE / (-sense * dw / current.w).max(initial=0.0)) for sense in (1.0, -1.0)}
    for cut in range(CUTS):
        for sense in sorted(rooms, key=rooms.__getitem__, reverse=True):
            length = rooms[sense] * 0.5**cut
            promise = -0.5 * curvature * length**2
            if promise < LEAST_GAIN * objective_size:
                continue
            trial = problem.trial(current, dx, dw, sense * length)
            if trial is None or abs(trial.residual).max(initial=0.0) > DRIFT * length:
                continue
            gain = _lagrangian(current, current.point) - _lagrangian(current, trial)
            if gain >= MODEL_SHARE * promise and (derivatives := problem.scaled.derivatives(trial.values.x)):
                mu = max(problem.mu, NEW_MU_SHARE * gain / max(1, dw.size))
                iterate = problem.iterate(trial, current.y, np.maximum(current.z, problem.mu / trial.w), derivatives)
                return Step(iterate, 1.0, length, 0.0, cut + 1, events=("negative_curvature",), next_mu=mu)
    return None


def _lagrangian(at: Iterate, point: Point) -> float:
    """With the multipliers of `at`, against the true gaps of the bounds."""
    count = at.z.size
    return point.values.f - float(at.z @ (point.w + point.residual[:count]) + at.y @ point.residual[count:])


def _negative_curvature(system: NewtonSystem, current: Iterate) -> tuple[Vector, float] | None:
    """A direction along the constraints whose largest entry is 1, and the Hessian's curvature along it."""
    hessian, kkt, n = system.assemble(current), system.kkt, system.problem.n
    outer = abs(hessian.weights).max(initial=0.0) * abs(hessian.outer).max(initial=0.0) ** 2
    shift = FLAT * max(abs(hessian.lower).max(initial=0.0), outer)
    if not shift or kkt.factor(Shifts(shift, DEPENDENT_ROWS)) is not Inertia.NONCONVEX:
        return None
    for _ in range(MOST_SHIFTS):
        if kkt.factor(Shifts(shift := GROWTH * shift, DEPENDENT_ROWS)) is Inertia.CORRECT:
            break
    else:
        return None
    rhs, dx = np.zeros(n + system.problem.m), nudged(np.zeros(n), ~system.problem.scaled.fixed * 1.0, 0)
    for _ in range(INVERSE_ITERATIONS):
        rhs[:n] = dx
        before, dx = dx, system.factorization.solve(rhs, 0.0)[0][:n]
        dx = dx / abs(dx).max()
        if not abs(dx - before).max() > 1e-2:
            break
    curvature = float(dx @ hessian.times(system.hessian_pattern, dx))
    return (dx, curvature) if curvature < 0 else None
