"""The sparse LU, and the KKT matrices of square systems."""

import numpy as np
import pytest
from linear.kkt_systems import compress, factored, full, kkt, sparse_block
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from centralpath.linear.interface import Inertia
from centralpath.linear.lu import SparseLu
from centralpath.linear.matching import heaviest_matching, triangular_blocks
from centralpath.linear.refinement import refined_solve
from centralpath.linsolvers.auto import Auto


def random_square(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 150))
    a = sparse_block(rng, n, n, rng.choice([0.8, 1.5, 4.0, 30.0]))
    a[np.arange(n), rng.permutation(n)] += rng.choice([-2.0, 2.0], n)
    return rng, a


@pytest.mark.parametrize("seed", range(20))
def test_the_matching_is_the_heaviest_and_its_blocks_are_the_strong_components(seed):
    rng, a = random_square(seed)
    a *= 10.0 ** rng.integers(-3, 3, a.shape) if seed % 2 else 1 / np.where(a, a, 1)  # the second is all ties
    pattern, values = compress(a)
    (row_of, exponents), columns = heaviest_matching(pattern, values), np.arange(len(a))
    logs = np.log2(np.abs(a), out=np.full(a.shape, -1e6), where=a != 0)
    assert sorted(row_of) == list(columns)
    assert logs[row_of, columns].sum() == pytest.approx(logs[linear_sum_assignment(logs, maximize=True)].sum())
    assert (logs + exponents)[row_of].max(axis=1) == pytest.approx((logs + exponents)[row_of, columns], abs=1e-9)

    block = triangular_blocks(pattern.starts, pattern.columns, row_of)
    assert (block[row_of[pattern.columns]] <= block[pattern.rows()]).all()
    assert block.max() + 1 == connected_components(csr_array(a[row_of]), connection="strong")[0]


@pytest.mark.parametrize("seed", range(20))
def test_solutions_do_not_depend_on_units_and_survive_new_values(seed):
    rng, a = random_square(seed)
    rows, columns = 10.0 ** rng.uniform(-30, 30, (2, len(a)))
    x, lu = rng.normal(size=len(a)), SparseLu(compress(a)[0])
    for values in (a, a * rng.normal(size=a.shape)):
        assert lu.factor((rows[:, None] * values * columns)[a != 0])
        found, transposed = lu.solve(rows * (values @ x)) * columns, lu.solve_transposed(columns * (x @ values)) * rows
        assert np.abs(values @ (found - x)).max() < 1e-10 * np.abs(found).max()
        assert np.abs((transposed - x) @ values).max() < 1e-10 * np.abs(transposed).max()


def test_singular_matrices_are_known_whatever_the_cause():
    a = np.random.default_rng(0).normal(size=(6, 6))
    dependent, empty, poisoned, lu = a.copy(), a.copy(), a.copy(), SparseLu(compress(a)[0])
    dependent[3], empty[:3, 2:], poisoned[2, 2] = 1e9 * (0.3 * a[0] + a[1]), 0.0, np.nan
    for values in (dependent, empty, poisoned):
        assert not lu.factor(values.ravel()) and np.isnan(lu.solve(np.ones(6))).all()
        assert lu.factor(a.ravel()) and lu.solve(a[:, 0]) == pytest.approx(np.eye(6)[0])


def test_a_long_chain_whose_scaling_would_overflow():
    n = 1500
    a = np.eye(n) - 4 * np.eye(n, k=-1)
    lu = SparseLu(compress(a)[0])
    assert lu.factor(compress(a)[1]) and lu.solve(a @ np.ones(n)) == pytest.approx(np.ones(n))


def test_auto_solves_a_square_system_whose_normal_matrix_is_singular_to_rounding():
    rng = np.random.default_rng(1)
    left, right = (np.linalg.qr(rng.normal(size=(40, 40)))[0] for _ in range(2))
    a, x = left * np.logspace(0, -11, 40) @ right, rng.normal(size=40)
    matrix, solver = kkt(np.zeros((40, 40)), a, d=1.0), Auto()
    assert factored(solver, matrix) is Inertia.CORRECT and solver.description() == "auto (lu)"
    assert solver.solve(np.r_[x, a @ x], 0.0)[:40] == pytest.approx(x, abs=1e-3)


def test_auto_allows_for_fixed_variables_and_leaves_the_lu_only_while_e_is_shifted():
    rng, a = random_square(3)
    m = len(a)
    matrix = kkt(np.zeros((m + 2, m + 2)), np.insert(a, [0, 5], 1.0, axis=1), d=0.5 + rng.random(m + 2))
    matrix.values[(matrix.pattern.rows() >= m + 2) & np.isin(matrix.pattern.columns, [0, 6])] = 0.0
    solver, rhs = Auto(dense_order=0), rng.normal(size=matrix.order)
    solver.analyse(matrix)
    for shift, description in ((0.0, "auto (lu)"), (0.1, "auto (lu, then ldl)"), (0.0, "auto (lu, then ldl)")):
        matrix.shift(0.0, shift)
        assert solver.factor(matrix) is Inertia.CORRECT and solver.description() == description
        assert solver.solve(rhs, 0.0) == pytest.approx(np.linalg.solve(full(matrix), rhs))
        assert refined_solve(solver, matrix, rhs, 0.0)[1]
