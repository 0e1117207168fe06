"""The ordering, the assembly tree and the fronts of the sparse factorization."""

import numpy as np
import pytest
from linear.kkt_systems import compress, factored, full, kkt, laplacian, sparse_block
from scipy import sparse
from scipy.sparse.linalg import splu

from centralpath.linear import front_storage
from centralpath.linear.interface import Inertia
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.ordering import NONE, minimum_degree
from centralpath.linear.refinement import refined_solve
from centralpath.linear.tree import assembly_tree
from centralpath.linsolvers.ldl import Ldl
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.sparse import Pattern


def column_counts(graph, sequence):
    """The entries below the diagonal in each column of L, by eliminating in the graph."""
    graph = graph[np.ix_(sequence, sequence)]
    for pivot in range(len(graph)):
        below = pivot + 1 + np.flatnonzero(graph[pivot + 1 :, pivot])
        graph[np.ix_(below, below)] = True
    return np.tril(graph, -1).sum(axis=0)


def random_graph(seed):
    rng = np.random.default_rng(seed)
    order = int(rng.integers(1, 250))
    graph = sparse_block(rng, order, order, rng.choice([0.3, 1.0, 4.0])) != 0
    graph[rng.integers(order, size=seed % 3)] = True
    return graph | graph.T | np.eye(order, dtype=bool)


@pytest.mark.parametrize("seed", range(30))
def test_the_predicted_fronts_hold_the_true_fill(seed):
    graph = random_graph(seed)
    lower = compress(np.tril(graph))[0]
    elimination = minimum_degree(lower)
    assert (np.bincount(elimination.group) == elimination.pivots).all()
    assert ((elimination.parent == NONE) | (elimination.parent > np.arange(elimination.parent.size))).all()
    counts = column_counts(graph, np.argsort(elimination.group, kind="stable"))
    assert (counts[np.cumsum(elimination.pivots) - 1] <= elimination.border).all()

    tree = assembly_tree(lower, elimination)
    fronts = np.split(tree.rows, tree.row_starts[1:-1])
    pivots = np.concatenate([rows[:count] for rows, count in zip(fronts, tree.pivots, strict=True)])
    assert sorted(pivots) == list(range(len(graph)))
    for rows, count, parent in zip(fronts, tree.pivots, tree.parent, strict=True):
        assert set(rows[count:]) <= set(fronts[parent] if parent != NONE else ())


def test_fill_on_a_grid_is_that_of_superlus_minimum_degree():
    grid = laplacian(30)
    sequence = np.argsort(minimum_degree(compress(np.tril(grid))[0]).group, kind="stable")
    theirs = splu(sparse.csc_array(grid), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    assert column_counts(grid != 0, sequence).sum() + len(grid) <= 1.1 * theirs.L.nnz


def test_delayed_pivots_in_wide_fronts_with_too_little_space(monkeypatch):
    monkeypatch.setattr(front_storage, "MARGIN", 1)
    rng = np.random.default_rng(0)
    jacobian = sparse_block(rng, 300, 300, 6) + np.eye(300)
    matrix, solver, rhs = kkt(np.zeros((300, 300)), jacobian), Ldl(pivot_threshold=0.1), rng.normal(size=600)
    assert factored(solver, matrix) is Inertia.CORRECT
    assert solver.solve(rhs, 0.0) == pytest.approx(np.linalg.solve(full(matrix), rhs), abs=1e-7)


@pytest.mark.parametrize(("curvature", "expected"), [(1e-12, Inertia.CORRECT), (0.0, Inertia.NONCONVEX)])
def test_a_dense_row_does_not_collect_every_small_pivot(curvature, expected):
    """Delaying them all would need a front of 320 GB."""
    n = 200_000
    row = Pattern(np.array([0, n], np.int32), np.arange(n, dtype=np.int32), n)
    matrix, solver = KktMatrix(HessianPattern(Pattern.empty(n, n), Pattern.empty(0, n)), row, np.ones(1, bool)), Ldl()
    matrix.assemble(Hessian(np.zeros(0)), np.ones(n), np.r_[np.full(n, curvature), 0.0])
    assert factored(solver, matrix) is expected
    if expected is Inertia.CORRECT:
        solution, trusted = refined_solve(solver, matrix, np.r_[np.zeros(n), n], 0.0)
        assert trusted and np.abs(solution[:n] - 1).max() < 1e-8


@pytest.mark.parametrize("size", [1.0, 1e8])
def test_many_surplus_equalities_are_cured_by_the_dual_shift(size):
    jacobian = size * np.random.default_rng(2).normal(size=(1000, 3))
    matrix, solver = kkt(np.eye(3), jacobian), Ldl()
    assert factored(solver, matrix) is Inertia.SINGULAR
    matrix.shift(0.0, 1e-9)
    assert solver.factor(matrix) is Inertia.CORRECT
    solution, trusted = refined_solve(solver, matrix, np.r_[np.zeros(3), jacobian @ [1, 2, 3]], 0.0)
    assert trusted and solution[:3] == pytest.approx([1, 2, 3])


def test_overflow_in_the_factors_ends_with_a_verdict():
    rng = np.random.default_rng(1)
    for _ in range(20):
        hessian, jacobian = (
            sparse_block(rng, rows, 90) * 10.0 ** rng.uniform(-300, 300, (rows, 90)) for rows in (90, 40)
        )
        matrix, solver = kkt(hessian, jacobian), Ldl()
        assert factored(solver, matrix) in Inertia
        assert solver.solve(np.ones(130), 0.0).shape == (130,)
