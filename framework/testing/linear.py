"""A linear solver against dense arithmetic, on small KKT matrices."""

from __future__ import annotations

import numpy as np

from centralpath.linear.interface import Inertia, LinearSolver, WrongInertia
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.refinement import refined_solve
from centralpath.numeric import Vector
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.sparse import Pattern
from centralpath.testing.trial import Trial, require

SHAPES = ((1, 0, 0), (8, 0, 0), (12, 5, 0), (12, 5, 2), (40, 25, 0))  # variables, rows, outer products
RESIDUAL_TOLERANCE = 1e-6
SOLVED_ERROR = 1e-14  # an optimality error that asks an iterative solver for its best
CONCAVE = -50.0


def check_linear_solver(trial: Trial) -> None:
    trial.part.check_available()
    random = np.random.default_rng(0)
    for n, m, k in SHAPES:
        label = f"with {n} variables, {m} rows and {k} outer products"
        matrix, solver = _random_matrix(random, n, m, k), trial.part
        solver.analyse(matrix)
        rhs = np.r_[random.normal(size=n + m), np.zeros(k)]
        # The middle shift makes the matrix concave, and the last shows that the solver has recovered from that.
        for shift in (0.0, CONCAVE, 1.0):
            matrix.shift(shift, 0.0)
            values, given = matrix.values.copy(), rhs.copy()
            solution = _solution(solver, matrix, given)
            require((matrix.values == values).all() and (given == rhs).all(), "it must not write to its arguments")
            if shift == CONCAVE:
                require(solution is None, f"it finds nothing wrong with a concave Hessian {label}")
            else:
                require(solution is not None, f"it refuses a convex system {label}")
                residual = np.abs(_dense(matrix) @ solution - rhs).max()
                require(residual <= RESIDUAL_TOLERANCE, f"it leaves a residual of {residual:.1e} {label}")
    require(isinstance(solver.description(), str) and solver.iterations() >= 0, "it must describe its work")


def _solution(solver: LinearSolver, matrix: KktMatrix, rhs: Vector) -> Vector | None:
    """As the core gets it; None if the solver finds the inertia wrong."""
    if solver.factor(matrix) is not Inertia.CORRECT:
        return None
    try:
        return refined_solve(solver, matrix, rhs, SOLVED_ERROR)[0]
    except WrongInertia:
        return None


def _random_matrix(random: np.random.Generator, n: int, m: int, k: int) -> KktMatrix:
    """Convex, with independent rows of which every second is an equality."""

    def sparse(height: int) -> np.ndarray:
        return random.normal(size=(height, n)) * (random.random((height, n)) < 3 / n)

    root = sparse(n)
    blocks = (np.tril(root @ root.T / 4), sparse(m) + 4 * np.eye(m, n), random.normal(size=(k, n)) / n)
    (lower, lower_values), (rows, row_values), (outer, outer_values) = map(_compressed, blocks)
    equalities = np.arange(m) % 2 == 0
    matrix = KktMatrix(HessianPattern(lower, outer), rows, equalities)
    matrix.assemble(Hessian(lower_values, outer_values, np.ones(k)), row_values, np.r_[np.ones(n), ~equalities])
    return matrix


def _compressed(block: np.ndarray) -> tuple[Pattern, Vector]:
    rows, columns = np.nonzero(block)
    return Pattern.from_sorted(rows, columns, *block.shape), block[rows, columns]


def _dense(matrix: KktMatrix) -> np.ndarray:
    lower = np.zeros((matrix.order, matrix.order))
    lower[matrix.pattern.rows(), matrix.pattern.columns] = matrix.values
    return lower + np.tril(lower, -1).T
