"""linsolver=cg

With W = S + D + V' G V, the Newton system is the condition for

    minimize  x' W x / 2 - b' x + a' E a / 2    subject to  A x - E a = c,

whose multiplier y equals a at the solution. Projected conjugate gradients solve this (Gould, Hribar and Nocedal, 2001;
Dollar, Gould, Schilders and Wathen, 2006). The preconditioner keeps A and E, and has a diagonal in place of W, so
the rows of A hold exactly however early the iteration stops.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.linear.blas import one_blas_thread
from centralpath.linear.interface import Inertia, LinearSolver, WrongInertia
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.refinement import refined_solve
from centralpath.linear.replanning import first_analysis
from centralpath.linsolvers.ldl import Ldl
from centralpath.numeric import Indices, Vector, kernel
from centralpath.part import setting
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.sparse import Pattern

TIGHTEST_FORCING = 1e-10  # what refinement asks of a direct solver
FLAT = 1e-15  # curvature counts as zero when it is this small a part of the preconditioner's
THREADED_DOT = 10_000  # OpenBLAS wakes its threads for a longer dot product
SWEEPS = 5  # in floating point, convergence may take several times n iterations


@dataclass
class ConjugateGradients(LinearSolver):
    """Projected conjugate gradients with a constraint preconditioner; the Hessian is only multiplied."""

    iterative = True
    solves_indefinite = False
    _iterations = 0

    forcing: float = setting(
        1e-4, "largest relative residual; below it, the residual follows the optimality error", above=0, below=1
    )
    iteration_limit: int = setting(10_000, "most iterations in one solve", at_least=1)

    def analyse(self, matrix: KktMatrix) -> None:
        n, m, (starts, columns, _) = matrix.n, matrix.m, matrix.pattern
        self._matrix, self._iterations = matrix, 0
        self._lower = Pattern(starts[: n + 1], columns[: starts[n]], n)
        self._jacobian, self._jacobian_places = _off_diagonal_rows(matrix, n, n + m)
        self._outer, self._outer_places = _off_diagonal_rows(matrix, n + m, matrix.order)
        no_hessian = HessianPattern(Pattern.empty(n, n), Pattern.empty(0, n))
        self._preconditioner = KktMatrix(no_hessian, self._jacobian, matrix.equalities)
        self._projector, self._analysis = Ldl(), first_analysis(self._preconditioner.pattern)
        self._projector.analyse(self._preconditioner, self._analysis)

    def factor(self, matrix: KktMatrix) -> Inertia:
        """Factors only the preconditioner, which shows dependent rows. Negative curvature shows in `solve`."""
        n, m, values = matrix.n, matrix.m, matrix.values
        if not np.isfinite(values).all():
            return Inertia.SINGULAR
        diagonal = values[matrix.pattern.starts[1:] - 1]
        self._e = -diagonal[n : n + m]
        self._hessian = Hessian(values[: self._lower.columns.size], values[self._outer_places], -diagonal[n + m :])
        curvature = diagonal[:n]
        if matrix.k:
            curvature += self._outer.transpose_times(self._hessian.outer**2, self._hessian.weights)
        self._metric = _positive_diagonal(*self._lower[:2], self._hessian.lower, np.abs(curvature))
        self._preconditioner.assemble(Hessian(np.zeros(0)), values[self._jacobian_places], np.r_[self._metric, self._e])
        return self._projector.factor(self._preconditioner)

    def solve(self, rhs: Vector, optimality_error: float) -> Vector:
        return self.solve_within(rhs, optimality_error, self.iteration_limit)[0]

    def solve_within(self, rhs: Vector, optimality_error: float, limit: int) -> tuple[Vector, bool]:
        """The solution after at most `limit` iterations, and whether it meets the forcing term."""
        n, m, (_, outer, signs) = self._matrix.n, self._matrix.m, self._hessian
        forcing = max(TIGHTEST_FORCING, min(self.forcing, optimality_error))
        b = rhs[:n] + self._outer.transpose_times(outer, signs * rhs[n + m :])
        with one_blas_thread(n + m > THREADED_DOT):
            x, y, converged = self._minimize(b, rhs[n : n + m], forcing, min(limit, SWEEPS * (n + 2)))
        return np.concatenate((x, y, signs * (self._outer.times(outer, x) - rhs[n + m :]))), converged

    def iterations(self) -> int:
        return self._iterations

    def preconditioner_flops(self) -> float:
        return self._analysis.flops

    def description(self) -> str:
        return "cg"

    def _minimize(self, b: Vector, c: Vector, forcing: float, limit: int) -> tuple[Vector, Vector, bool]:
        """`gap` is y - a. Each projection moves y to its best estimate, which keeps the residual small."""
        metric, e, pattern = self._metric, self._e, HessianPattern(self._lower, self._outer)
        x, a = self._project(np.zeros(b.size), c)
        projected, y = self._project(b - self._hessian.times(pattern, x), -e * a)
        residual, gap = metric * projected, y - a
        goal = forcing**2 * float(residual @ projected + gap @ (e * gap))
        direction, gap_direction, previous, end = np.zeros(b.size), np.zeros(c.size), np.inf, self._iterations + limit
        while True:  # the first pass projects again: what is left may be only rounding error
            projected, estimate = self._project(residual, e * gap)
            y, gap, residual = y + estimate, gap + estimate, metric * projected
            size = float(residual @ projected + gap @ (e * gap))
            if not size > goal or self._iterations >= end:
                return x + projected, y, size <= goal  # this last step closes the gap, so that A x - E y = c
            direction = projected + size / previous * direction
            gap_direction = gap + size / previous * gap_direction
            product, row_curvature = self._hessian.times(pattern, direction), gap_direction @ (e * gap_direction)
            curvature = direction @ product + row_curvature
            self._iterations += 1
            if not curvature > FLAT * (direction @ (metric * direction) + row_curvature):
                raise WrongInertia(Inertia.NONCONVEX)
            length, previous = size / curvature, size
            x, gap, residual = x + length * direction, gap - length * gap_direction, residual - length * product

    def _project(self, top: Vector, bottom: Vector) -> tuple[Vector, Vector]:
        if not bottom.size:
            return top / self._metric, bottom
        rhs = np.concatenate((top, bottom))
        while True:
            solution, trusted = refined_solve(self._projector, self._preconditioner, rhs, 0.0)
            if trusted:
                return solution[: top.size], solution[top.size :]
            if not (self._projector.improve() and self._projector.factor(self._preconditioner) is Inertia.CORRECT):
                raise WrongInertia(Inertia.SINGULAR)


def _off_diagonal_rows(matrix: KktMatrix, first: int, end: int) -> tuple[Pattern, np.ndarray]:
    """The pattern of these rows without their diagonal, and where its entries are among the matrix's values."""
    starts, columns, _ = matrix.pattern
    places = starts[first] + np.flatnonzero(columns[starts[first] : starts[end]] < matrix.n)
    row_starts = starts[first : end + 1] - starts[first] - np.arange(end - first + 1, dtype=np.int32)
    return Pattern(row_starts, columns[places], matrix.n), places


@kernel
def _positive_diagonal(starts: Indices, columns: Indices, values: Vector, sizes: Vector) -> Vector:
    """The sizes of the diagonal, raised where a 2x2 minor shows them too small for a definite matrix."""
    diagonal = sizes.copy()
    for row in range(sizes.size):
        for at in range(starts[row], starts[row + 1] - 1):
            column, entry = columns[at], abs(values[at])
            if entry > 0.0:
                diagonal[row] = max(diagonal[row], entry * entry / max(sizes[column], entry))
                diagonal[column] = max(diagonal[column], entry * entry / max(sizes[row], entry))
    return diagonal
