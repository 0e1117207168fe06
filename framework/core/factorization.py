"""One KKT matrix with its linear solver: analysed once, timed, and refined."""

from __future__ import annotations

from time import perf_counter

import numpy as np

from centralpath.linear.interface import Inertia, LinearSolver, WrongInertia
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.refinement import refined_solve
from centralpath.numeric import Vector
from centralpath.tally import Tally


class Factorization:
    def __init__(self, matrix: KktMatrix, solver: LinearSolver, tally: Tally) -> None:
        self.matrix, self.solver, self._tally = matrix, solver, tally
        self._analysed, self._iterations = False, 0

    def factor(self, primal_shift: float | Vector, dual_shift: float) -> Inertia:
        started = perf_counter()
        self.matrix.shift(primal_shift, dual_shift)
        if not self._analysed:
            self.solver.analyse(self.matrix)
            self._analysed = True
        inertia = self.solver.factor(self.matrix)
        self._tally.add("factorizations", "linear algebra", started)
        return inertia

    def solve(self, rhs: Vector, optimality_error: float) -> tuple[Vector, bool]:
        """The solution's first n + m entries, and whether to trust them. May raise `WrongInertia`."""
        matrix, solver, started = self.matrix, self.solver, perf_counter()
        if matrix.k:
            rhs = np.concatenate((rhs, np.zeros(matrix.k)))
        try:
            solution, trusted = refined_solve(solver, matrix, rhs, optimality_error)
            while not trusted and solver.improve():
                self._tally.counts["factorizations"] += 1
                if (inertia := solver.factor(matrix)) is not Inertia.CORRECT:
                    raise WrongInertia(inertia)
                solution, trusted = refined_solve(solver, matrix, rhs, optimality_error)
        finally:
            self._tally.add("solves", "linear algebra", started)
            if (iterations := solver.iterations()) != self._iterations:
                self._tally.counts["linear_iterations"] += iterations - self._iterations
                self._iterations = iterations
        return solution[: matrix.n + matrix.m] if matrix.k else solution, trusted
