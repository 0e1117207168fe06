"""The primal-dual Newton system of the barrier problem."""

from __future__ import annotations

from functools import partial
from math import isfinite

import numpy as np

from centralpath.core.barrier_problem import BarrierProblem
from centralpath.core.elimination import Elimination
from centralpath.core.factorization import Factorization
from centralpath.core.inertia import ShiftedKkt
from centralpath.core.interfaces import Curvature, InertiaRule
from centralpath.core.state import Direction, Iterate, Prediction, Shifts
from centralpath.core.views import NoDirection
from centralpath.linear.interface import Inertia, LinearSolver, WrongInertia
from centralpath.linear.matrix import KktMatrix
from centralpath.numeric import Vector
from centralpath.problem.functions import NO_ENTRIES, Hessian

LARGEST_ESTIMATE = 1e3  # lambda_max of Wächter and Biegler (2006): larger least-squares multipliers mislead
ESTIMATE_SHIFT = 1e-8  # of dependent rows, for those multipliers


class NewtonSystem:
    """A `SystemView`. It factors once for each iterate, when a direction is first asked for."""

    def __init__(self, problem: BarrierProblem, curvature: Curvature, solver: LinearSolver, rule: InertiaRule) -> None:
        scaled = problem.scaled
        self.problem, self.curvature = problem, curvature
        self.hessian_pattern = curvature.start(scaled)
        self.matrix = KktMatrix(self.hessian_pattern, scaled.jacobian_pattern, problem.bounds.equality)
        self.factorization = Factorization(self.matrix, solver, scaled.tally)
        self.kkt = ShiftedKkt(self.factorization, self.hessian_pattern, rule)
        self.factored_at: Iterate | None = None
        self._hessian: tuple[Iterate, Hessian] | None = None
        self._affine: Direction | None = None
        self._centred: tuple[float, Direction] | None = None

    @property
    def shifts(self) -> Shifts:
        return self.kkt.shifts

    def hessian(self, current: Iterate) -> Hessian:
        if self._hessian is None or self._hessian[0] is not current:
            self._hessian = current, self.curvature.at(current)
        return self._hessian[1]

    def direction(
        self, current: Iterate, mu: float, *, curvature: Vector | None = None, residual: Vector | None = None
    ) -> Direction:
        if current is not self.factored_at:
            self.factor(current)
        eliminated, y = self._eliminated, current.y
        aim = (
            float(mu),
            NO_ENTRIES if curvature is None else curvature,
            current.point.residual if residual is None else residual,
        )
        rhs = eliminated.right_hand_side(aim, y, current.reduced_gradient)
        direction = eliminated.direction(aim, y, current.derivatives.gradient, rhs, self.kkt.solve(rhs, self._error))
        if not isfinite(direction.objective_slope + direction.barrier_slope + direction.multiplier_work):
            raise NoDirection
        return direction

    def centred(self, current: Iterate) -> Direction:
        if current is not self.factored_at or self._centred is None or self._centred[0] != self.problem.mu:
            self._centred = self.problem.mu, self.direction(current, self.problem.mu)
        return self._centred[1]

    def affine(self, current: Iterate) -> Direction:
        if current is not self.factored_at or self._affine is None:
            self._affine = self.direction(current, 0.0)
        return self._affine

    def prediction(self, direction: Direction) -> Prediction:
        descent = -(direction.objective_slope + self.problem.mu * direction.barrier_slope)
        return Prediction(descent, 1.0, 0.5 * (descent - direction.multiplier_work))  # d'Hd, by the Newton equations

    def assemble(self, current: Iterate) -> Hessian:
        """Write the matrix at this iterate, and return the Hessian in it."""
        self.factored_at = self._affine = self._centred = None
        scaled, point, jacobian = self.problem.scaled, current.point, current.derivatives.jacobian
        self._eliminated = Elimination(
            point.bounds, scaled.fixed, point.w, current.z, scaled.jacobian_pattern, jacobian
        )
        self._error, hessian = current.error(), self.hessian(current)
        self.matrix.assemble(hessian, jacobian, self._eliminated.diagonal)
        return hessian

    def factor(self, current: Iterate) -> None:
        self.kkt.refactor(self.problem.mu, self.assemble(current), partial(self._tangential_rhs, current))
        self.factored_at = current

    def with_estimated_multipliers(self, current: Iterate) -> Iterate:
        problem = self.problem
        # Only through the Hessian do they change the next step, so linear rows are not worth a factorization.
        curved = np.count_nonzero(current.bounds.equality > problem.scaled.linear_rows)
        y = (
            self.least_squares_multipliers(current)
            if curved and (current.residuals.steepest or current.z.size)
            else None
        )
        if y is None or not abs(y).max() <= LARGEST_ESTIMATE:
            if not np.count_nonzero(current.y[current.bounds.equality]):
                return current
            y = np.zeros(problem.m)
        return problem.iterate(current.point, y, current.z, current.derivatives)

    def _tangential_rhs(self, current: Iterate) -> Vector:
        aim = self.problem.mu, NO_ENTRIES, np.zeros(current.point.residual.size)
        return self._eliminated.right_hand_side(aim, current.y, current.reduced_gradient)

    def least_squares_multipliers(self, current: Iterate, damping: float = 0.0) -> Vector | None:
        """The y that comes nearest to stationarity with the bounds' duals held, or None if the solver fails."""
        bounds, n = current.bounds, self.problem.n
        rhs = np.zeros(n + self.problem.m)
        rhs[:n] = current.reduced_gradient - np.bincount(bounds.position, bounds.sign * current.z, rhs.size)[:n]
        solution = self._projection(current, rhs, damping)
        return None if solution is None else current.y + solution[n:]

    def shortest_correction(self, current: Iterate) -> Vector | None:
        """The shortest dx that meets the linearized equalities, or None if the solver fails."""
        n = self.problem.n
        solution = self._projection(current, np.concatenate((np.zeros(n), -current.point.residual[current.w.size :])))
        return None if solution is None else solution[:n]

    def _projection(self, current: Iterate, rhs: Vector, damping: float = 0.0) -> Vector | None:
        """Solve with the identity in the Hessian's place."""
        (lower, outer), bounds, n = self.hessian_pattern, current.bounds, self.problem.n
        self.factored_at = None
        flat = Hessian(np.zeros(lower.columns.size), np.zeros(outer.columns.size), np.zeros(outer.height))
        self.matrix.assemble(flat, current.derivatives.jacobian, np.concatenate((np.ones(n), 1.0 - bounds.equality)))
        for dual_shift in (damping, damping + ESTIMATE_SHIFT):
            try:
                if self.factorization.factor(0.0, dual_shift) is Inertia.CORRECT:
                    solution, trusted = self.factorization.solve(rhs, 0.0)
                    if trusted:
                        return solution
            except WrongInertia:
                continue
        return None
