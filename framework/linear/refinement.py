"""Iterative refinement against the true matrix."""

from __future__ import annotations

import numpy as np

from centralpath.linear.interface import LinearSolver
from centralpath.linear.matrix import KktMatrix
from centralpath.numeric import Indices, Vector, kernel

GOOD_ERROR = 1e-10  # backward errors: refinement stops here,
USABLE_ERROR = 1e-6  # and a solution that stays above this is not to be trusted
MOST_ROUNDS = 8


def refined_solve(solver: LinearSolver, matrix: KktMatrix, rhs: Vector, optimality_error: float) -> tuple[Vector, bool]:
    """The solution, and whether it can be trusted. `rhs` has the matrix's full order."""
    solution = solver.solve(rhs, optimality_error)
    if solver.iterative:
        return solution, True
    starts, columns, _ = matrix.pattern
    residual, error = _residual(starts, columns, matrix.values, solution, rhs)
    for _ in range(MOST_ROUNDS):
        if not error > GOOD_ERROR:
            break
        refined = solution + solver.solve(residual, optimality_error)
        residual, refined_error = _residual(starts, columns, matrix.values, refined, rhs)
        if not refined_error < 0.9 * error:
            break
        solution, error = refined, refined_error
    return solution, error <= USABLE_ERROR


@kernel
def _residual(starts: Indices, columns: Indices, values: Vector, x: Vector, rhs: Vector) -> tuple[Vector, float]:
    """The residual, and the largest ratio of an entry to the terms of its row or to the right-hand side."""
    residual, size = rhs.copy(), np.zeros(rhs.size)
    largest = 1e-300
    for row in range(rhs.size):
        largest = max(largest, abs(rhs[row]))
        for at in range(starts[row], starts[row + 1]):
            column = columns[at]
            residual[row] -= values[at] * x[column]
            size[row] += abs(values[at] * x[column])
            if column != row:
                residual[column] -= values[at] * x[row]
                size[column] += abs(values[at] * x[row])
    error = 0.0
    for row in range(rhs.size):
        ratio = abs(residual[row]) / (largest + min(size[row], 1e6 * largest))
        error = max(error, ratio) if np.isfinite(ratio) else np.inf
    return residual, error
