"""The primal-dual Newton system of the barrier problem."""

from __future__ import annotations

from math import isfinite
from typing import TYPE_CHECKING

import numpy as np

from centralpath.core import elimination
from centralpath.core.barrier_problem import BarrierProblem
from centralpath.core.factorization import Factorization
from centralpath.core.inertia import InertiaCorrection, NoDirection, Regularization
from centralpath.core.state import Direction, Iterate, Prediction
from centralpath.linear.interface import Inertia, LinearSolver, WrongInertia
from centralpath.linear.matrix import KktMatrix
from centralpath.numeric import Vector
from centralpath.problem.functions import Hessian

if TYPE_CHECKING:
    from centralpath.core.interfaces import Curvature


class NewtonSystem:
    """Factors once for each iterate, when a direction is first asked for."""

    def __init__(
        self, problem: BarrierProblem, curvature: Curvature, solver: LinearSolver, regularization: Regularization
    ) -> None:
        scaled = problem.scaled
        self.problem, self.curvature = problem, curvature
        self.hessian_pattern = curvature.start(scaled)
        self.matrix = KktMatrix(self.hessian_pattern, scaled.jacobian_pattern, problem.bounds.equality)
        self.factorization = Factorization(self.matrix, solver, scaled.tally)
        self.correction = InertiaCorrection(self.factorization, regularization)
        self.predicting = False  # the step rule will ask for the affine direction, so a barrier rule gets it free
        self._factored_at: Iterate | None = None
        self._hessian: tuple[Iterate, Hessian] | None = None
        self._affine: Direction | None = None
        self._centred: tuple[float, Direction] | None = None

    def hessian(self, current: Iterate) -> Hessian:
        """The Hessian of the Lagrangian, without any shift."""
        if self._hessian is None or self._hessian[0] is not current:
            self._hessian = current, self.curvature.at(current)
        return self._hessian[1]

    def direction(
        self, current: Iterate, mu: float, *, curvature: Vector | None = None, residual: Vector | None = None
    ) -> Direction:
        """The step to the central path at `mu`. Raises `NoDirection` if no shift makes the system solvable.

        `curvature` is an estimate of the products dw dz, and `residual` stands in for the iterate's own.
        """
        if current is not self._factored_at:
            self.factor(current)
        bounds, w, z, y, derivatives = self.problem.bounds, current.w, current.z, current.y, current.derivatives
        if residual is None:
            residual = current.point.residual
        targets = mu * bounds.weight if curvature is None else mu * bounds.weight - curvature
        gradient = current.reduced_gradient
        rhs = elimination.right_hand_side(bounds, self._diagonal, w, z, y, gradient, targets, residual, mu)
        solution = self.correction.solve(rhs, self._error)
        starts, columns, _ = self.problem.scaled.jacobian_pattern
        direction = Direction(*elimination.recover(
            bounds, self._diagonal, w, z, y, derivatives.gradient, starts, columns, derivatives.jacobian,
            targets, residual, rhs, solution,
        ))  # fmt: skip
        if not isfinite(direction.objective_slope + direction.barrier_slope + direction.multiplier_work):
            raise NoDirection
        return direction

    def centred(self, current: Iterate) -> Direction:
        """The direction to the central path at the present mu."""
        if current is not self._factored_at or self._centred is None or self._centred[0] != self.problem.mu:
            self._centred = self.problem.mu, self.direction(current, self.problem.mu)
        return self._centred[1]

    def affine(self, current: Iterate) -> Direction:
        """The direction for mu = 0. A barrier rule and a step rule that both want it share one solve."""
        if current is not self._factored_at or self._affine is None:
            self._affine = self.direction(current, 0.0)
        return self._affine

    def prediction(self, direction: Direction) -> Prediction:
        descent = -(direction.objective_slope + self.problem.mu * direction.barrier_slope)
        return Prediction(descent, 1.0, 0.5 * (descent - direction.multiplier_work))  # d'Hd, by the Newton equations

    def factor(self, current: Iterate) -> None:
        self._factored_at = self._affine = self._centred = None
        self._diagonal = elimination.diagonal(self.problem.bounds, self.problem.scaled.fixed, current.w, current.z)
        self._error = current.error()
        hessian = self.hessian(current)
        self.matrix.assemble(hessian, current.derivatives.jacobian, self._diagonal)
        self.correction.factor(self.problem.mu, (self.hessian_pattern.lower, hessian.lower))
        self._factored_at = current

    def least_squares_multipliers(self, current: Iterate) -> Vector | None:
        """The y that comes nearest to stationarity with the bounds' duals held, or None if the solver fails."""
        problem, (lower, outer) = self.problem, self.hessian_pattern
        bounds, n = problem.bounds, problem.n
        self._factored_at = None
        flat = Hessian(np.zeros(lower.columns.size), np.zeros(outer.columns.size), np.zeros(outer.height))
        self.matrix.assemble(flat, current.derivatives.jacobian, np.concatenate((np.ones(n), 1.0 - bounds.equality)))
        rhs = np.zeros(n + problem.m)
        rhs[:n] = current.reduced_gradient - np.bincount(bounds.position, bounds.sign * current.z, rhs.size)[:n]
        for dual_shift in (0.0, self.correction.settings.dual_shift):
            try:
                if self.factorization.factor(0.0, dual_shift) is Inertia.CORRECT:
                    solution, trusted = self.factorization.solve(rhs, 0.0)
                    if trusted:
                        return current.y + solution[n:]
            except WrongInertia:
                continue
        return None
