"""KKT matrices built from dense blocks, and the truth about them from NumPy."""

import numpy as np

from centralpath.linear.interface import Inertia, WrongInertia
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.refinement import refined_solve
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.sparse import Pattern


def compress(block):
    rows, columns = np.nonzero(block)
    return Pattern.from_sorted(rows, columns, *block.shape), block[rows, columns].astype(float)


def kkt(hessian, jacobian, d=0.0, e=0.0, outer=None, weights=()):
    m, n = jacobian.shape
    lower, lower_values = compress(np.tril(hessian))
    rows, row_values = compress(jacobian)
    products, product_values = compress(np.zeros((0, n)) if outer is None else outer)
    diagonal = np.r_[np.broadcast_to(d, n), np.broadcast_to(e, m)].astype(float)
    matrix = KktMatrix(HessianPattern(lower, products), rows, diagonal[n:] == 0)
    matrix.assemble(Hessian(lower_values, product_values, np.array(weights, float)), row_values, diagonal)
    return matrix


def full(matrix):
    lower = np.zeros((matrix.order, matrix.order))
    lower[matrix.pattern.rows(), matrix.pattern.columns] = matrix.values
    return lower + np.tril(lower, -1).T


def sparse_block(rng, height, width, per_row=3):
    return rng.normal(size=(height, width)) * (rng.random((height, width)) < per_row / width)


def random_kkt(rng, n, m, k=0, convexity=0.0, per_row=3):
    """Independent rows, half of them equalities, and a Hessian that is indefinite unless `convexity` is large."""
    hessian = sparse_block(rng, n, n, per_row / 2)
    jacobian = sparse_block(rng, m, n, per_row)
    jacobian[np.arange(m), rng.permutation(n)[:m]] += 3.0
    e = rng.random(m) * (rng.random(m) < 0.5)
    outer = rng.normal(size=(k, n)) / n**0.5
    return kkt(hessian + hessian.T, jacobian, convexity + rng.random(n), e, outer, rng.normal(size=k))


def factored(solver, matrix):
    solver.analyse(matrix)
    return solver.factor(matrix)


def verdict(solver, matrix, rhs):
    """What the core concludes from a factorization and a solve."""
    if (inertia := factored(solver, matrix)) is not Inertia.CORRECT:
        return inertia
    try:
        return Inertia.CORRECT if refined_solve(solver, matrix, rhs, 0.0)[1] else Inertia.SINGULAR
    except WrongInertia as found:
        return found.inertia


def laplacian(side):
    line = 2 * np.eye(side) - np.eye(side, k=1) - np.eye(side, k=-1)
    return np.kron(line, np.eye(side)) + np.kron(np.eye(side), line)
