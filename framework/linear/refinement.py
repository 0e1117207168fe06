"""Iterative refinement against the true matrix."""

from __future__ import annotations

import numpy as np

from centralpath.linear.interface import LinearSolver
from centralpath.linear.lanes import short_loops
from centralpath.linear.matrix import KktMatrix
from centralpath.numeric import EPSILON, Indices, Vector, kernel

GOOD_ERROR = 1e-10  # backward errors: refinement stops here,
USABLE_ERROR = 1e-6  # and a solution that stays above this is not to be trusted
FAST_RATE = 0.01  # plain refinement goes on while each round multiplies the error by less than this
KRYLOV_STEPS = 15  # GMRES keeps two vectors for each
RESTARTS = 3  # after that many, another factorization is the cheaper cure
MOST_CANCELLATION = 1e6  # terms this much larger than the right-hand side excuse no more of a residual


def refined_solve(solver: LinearSolver, matrix: KktMatrix, rhs: Vector, optimality_error: float) -> tuple[Vector, bool]:
    """The solution, and whether it can be trusted. `rhs` has the matrix's full order."""
    solution = solver.solve(rhs, optimality_error)
    if solver.iterative:
        return solution, True
    starts, columns, _ = matrix.pattern
    residual, sizes, error, settled = _residual(starts, columns, matrix.values, solution, rhs)
    slow_rounds = 0
    while not settled and slow_rounds <= RESTARTS:
        correction = _gmres(solver, matrix, residual, sizes) if slow_rounds else solver.solve(residual, 0.0)
        refined = solution + correction
        residual, sizes, refined_error, settled = _residual(starts, columns, matrix.values, refined, rhs)
        rate = refined_error / error
        if rate < 1:
            solution, error = refined, refined_error
        else:
            residual, sizes, error, settled = _residual(starts, columns, matrix.values, solution, rhs)
        if slow_rounds and not rate < 0.5:
            break
        slow_rounds += slow_rounds > 0 or not rate < FAST_RATE
    return solution, error <= USABLE_ERROR


def _gmres(solver: LinearSolver, matrix: KktMatrix, residual: Vector, sizes: Vector) -> Vector:
    """A correction by flexible GMRES (Saad, 1993), which minimizes the residual relative to the rows' sizes.

    A factorization that is regularized or perturbed in a few directions costs it about as many steps.
    """
    norm = np.linalg.norm(residual / sizes)
    basis, steps = np.empty((KRYLOV_STEPS + 1, sizes.size)), np.empty((KRYLOV_STEPS, sizes.size))
    hessenberg, target = np.zeros((KRYLOV_STEPS + 1, KRYLOV_STEPS)), np.zeros(KRYLOV_STEPS + 1)
    basis[0], target[0] = residual / sizes / norm, norm
    weights: np.ndarray = np.zeros(0)
    for step in range(KRYLOV_STEPS):
        steps[step] = solver.solve(basis[step] * sizes, 0.0)
        image, known = matrix.times(steps[step]) / sizes, basis[: step + 1]
        for _ in range(2):  # one pass of classical Gram-Schmidt loses orthogonality
            overlap = known @ image
            image -= overlap @ known
            hessenberg[: step + 1, step] += overlap
        hessenberg[step + 1, step] = length = np.linalg.norm(image)
        if not np.isfinite(length):
            break
        projected = hessenberg[: step + 2, : step + 1]
        weights = np.linalg.lstsq(projected, target[: step + 2])[0]
        if length == 0 or np.linalg.norm(projected @ weights - target[: step + 2]) < 0.1 * GOOD_ERROR:
            break
        basis[step + 1] = image / length
    return weights @ steps[: weights.size]


@kernel
def _residual(
    starts: Indices, columns: Indices, values: Vector, x: Vector, rhs: Vector
) -> tuple[Vector, Vector, float, bool]:
    """The residual; each row's size, from its terms and the right-hand side; the largest ratio of the two; and
    whether refinement is needless or, at the level of rounding, futile."""
    short_loops()
    residual, sizes = np.empty(rhs.size), np.empty(rhs.size)
    largest = 1e-300
    for row in range(rhs.size):
        last = np.uint32(starts[row + 1] - 1)
        total = values[last] * x[row]
        size = abs(total)
        for at in range(np.uint32(starts[row]), last):
            column = np.uint32(columns[at])
            term, mirrored = values[at] * x[column], values[at] * x[row]
            total += term
            size += abs(term)
            residual[column] -= mirrored
            sizes[column] += abs(mirrored)
        residual[row], sizes[row] = rhs[row] - total, size
        largest = max(largest, abs(rhs[row]))
    error = poison = 0.0
    settled = True
    for row in range(rhs.size):
        rounding = 4 * EPSILON * sizes[row]
        sizes[row] = largest + min(sizes[row], MOST_CANCELLATION * largest)
        ratio = abs(residual[row]) / sizes[row]
        settled &= ratio <= GOOD_ERROR or abs(residual[row]) <= rounding
        error, poison = max(error, ratio), poison + ratio
    return (residual, sizes, error, settled) if np.isfinite(poison) else (residual, sizes, np.inf, True)
