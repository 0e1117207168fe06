"""A KKT matrix in the hands of an inertia rule."""

from __future__ import annotations

import weakref
from collections.abc import Callable

import numpy as np

from centralpath.core.factorization import Factorization
from centralpath.core.interfaces import InertiaRule
from centralpath.core.state import Shifts, Tangent
from centralpath.linear.interface import Inertia, WrongInertia
from centralpath.numeric import Vector
from centralpath.problem.functions import NO_ENTRIES, Hessian, HessianPattern


class ShiftedKkt:
    """A `KktView`, whose solves go back to the rule for larger shifts until they can be trusted."""

    def __init__(self, factorization: Factorization, hessian_pattern: HessianPattern, rule: InertiaRule) -> None:
        self.factorization, self.hessian_pattern, self.rule = factorization, hessian_pattern, rule
        self.n, self.m = factorization.matrix.n, factorization.matrix.m
        self.mu, self.hessian, self.shifts = 0.0, Hessian(NO_ENTRIES), Shifts()
        self.inertia: Inertia | None = None  # what the linear solver last reported
        self._tangential_rhs: Callable[[], Vector] | None = None
        rule.start(weakref.proxy(self))  # a circle would keep the factors alive after the solve

    def refactor(self, mu: float, hessian: Hessian, tangential_rhs: Callable[[], Vector] | None = None) -> None:
        """The matrix has been assembled anew."""
        self.mu, self.hessian, self._tangential_rhs = mu, hessian, tangential_rhs
        self.rule.factor()

    def forget_rhs(self) -> None:
        self._tangential_rhs = None

    def factor(self, shifts: Shifts) -> Inertia:
        primal, dual, shape = self.shifts = shifts
        self.inertia = self.factorization.factor(primal if shape is None else primal * shape, dual)
        return self.inertia

    def tangent(self) -> Tangent | None:
        assert self._tangential_rhs is not None
        rhs, n = self._tangential_rhs(), self.n
        try:
            solution, trusted = self.factorization.solve(rhs, 0.0)
        except WrongInertia:
            return None
        # By the system's two block rows, this is  dx'(H + D) dx + dy' E dy.
        curvature = float(solution[:n] @ rhs[:n] - solution[n:] @ rhs[n:])
        return Tangent(solution[:n], curvature) if trusted and np.isfinite(curvature) else None

    def solve(self, rhs: Vector, optimality_error: float) -> Vector:
        while True:
            try:
                solution, trusted = self.factorization.solve(rhs, optimality_error)
            except WrongInertia as found:
                self.rule.mend(found.inertia)
                continue
            if trusted:
                return solution
            self.rule.mend(Inertia.SINGULAR)
