"""Every linear solver against dense NumPy: inertia, residuals, and matrices that are singular or not finite."""

from functools import partial
from importlib.util import find_spec

import numpy as np
import pytest
from linear.kkt_systems import factored, full, kkt, random_kkt, verdict

from centralpath.linear.interface import Inertia
from centralpath.linear.refinement import refined_solve
from centralpath.linsolvers.auto import Auto
from centralpath.linsolvers.cg import ConjugateGradients
from centralpath.linsolvers.cholmod import Cholmod
from centralpath.linsolvers.dense import Dense
from centralpath.linsolvers.ldl import Ldl
from centralpath.linsolvers.pardiso import Pardiso

NEEDS_MKL = pytest.mark.skipif(not Pardiso.installed(), reason="needs MKL")
NEEDS_CVXOPT = pytest.mark.skipif(find_spec("cvxopt") is None, reason="needs the extra cholmod")
PIVOTING = [Dense, Ldl, Auto]
DIRECT = [
    *PIVOTING,
    pytest.param(partial(Ldl, pivoting=False), id="qdldl"),
    pytest.param(Pardiso, marks=NEEDS_MKL),
    pytest.param(Cholmod, marks=NEEDS_CVXOPT),
]
ALL = [*DIRECT, ConjugateGradients]
SHAPES = [(1, 0, 0), (1, 1, 0), (2, 1, 0), (6, 6, 0), (12, 5, 4), (30, 0, 12), (70, 40, 0), (150, 90, 3)]


def assert_solves(solver, matrix, tolerance=1e-8):
    dense = full(matrix)
    rhs = dense @ np.cos(np.arange(matrix.order))
    solution, trusted = refined_solve(solver, matrix, rhs, 0.0)
    assert trusted
    assert np.abs(dense @ solution - rhs).max() <= tolerance * np.abs(rhs).max()


@pytest.mark.parametrize("make", DIRECT)
@pytest.mark.parametrize("shape", SHAPES)
def test_inertia_is_that_of_the_eigenvalues_at_every_shift(make, shape):
    matrix, solver = random_kkt(np.random.default_rng(1), *shape), make()
    solver.analyse(matrix)
    for shift in (0.0, -20.0, 0.5, 2.0, 20.0):
        matrix.shift(shift, 0.0)
        expected = Inertia.of_count(matrix, (np.linalg.eigvalsh(full(matrix)) < 0).sum())
        assert solver.factor(matrix) is expected
        if expected is Inertia.CORRECT:
            assert_solves(solver, matrix)


@pytest.mark.parametrize("make", [*ALL, pytest.param(partial(Cholmod, "primal"), marks=NEEDS_CVXOPT, id="primal")])
@pytest.mark.parametrize("shape", SHAPES)
def test_convex_systems_are_solved(make, shape):
    matrix, solver = random_kkt(np.random.default_rng(2), *shape, convexity=20.0), make()
    assert factored(solver, matrix) is Inertia.CORRECT
    assert_solves(solver, matrix)


@pytest.mark.parametrize("make", ALL)
def test_a_square_system_without_curvature(make):
    n = 120
    matrix, solver = kkt(np.zeros((n, n)), 3 * np.eye(n) - np.eye(n, k=1) - 2 * np.eye(n, k=-1)), make()
    assert factored(solver, matrix) is Inertia.CORRECT
    assert_solves(solver, matrix)


@pytest.mark.parametrize("make", PIVOTING)
@pytest.mark.parametrize("n", [8, 120])
def test_diagonals_over_forty_decades_are_not_singular(make, n):
    rng = np.random.default_rng(3)
    for _ in range(10):
        basic = 10.0 ** rng.uniform(-20, 0, n // 2)
        jacobian = np.hstack([np.eye(n // 2), rng.normal(size=(n // 2, n // 2))])
        matrix, solver = kkt(np.zeros((n, n)), jacobian, np.r_[basic, 10.0 ** rng.uniform(0, 20, n // 2)]), make()
        assert factored(solver, matrix) is Inertia.CORRECT
        assert_solves(solver, matrix)


@pytest.mark.parametrize("make", [*PIVOTING, ConjugateGradients])
@pytest.mark.parametrize("n", [5, 110])
def test_dependent_rows_are_singular_until_the_dual_shift(make, n):
    rows = np.random.default_rng(4).normal(size=(2, n))
    matrix, solver = kkt(np.eye(n), np.vstack([rows, 0.3 * rows[0] - 0.7 * rows[1]])), make()
    assert factored(solver, matrix) is Inertia.SINGULAR
    matrix.shift(0.0, 1e-9)
    assert solver.factor(matrix) is Inertia.CORRECT
    assert_solves(solver, matrix)


@pytest.mark.parametrize("make", PIVOTING)
@pytest.mark.parametrize("m", [20, 200])
def test_rows_that_differ_only_in_tiny_entries_are_independent(make, m):
    rng = np.random.default_rng(8)
    jacobian = np.hstack([rng.normal(size=(m, 2)), 1e-9 * np.eye(m)])
    matrix, solver, target = kkt(np.eye(m + 2), jacobian), make(), jacobian @ rng.normal(size=m + 2)
    assert factored(solver, matrix) is Inertia.CORRECT
    solution, trusted = refined_solve(solver, matrix, np.r_[np.zeros(m + 2), target], 0.0)
    assert trusted and solution[: m + 2] == pytest.approx(np.linalg.lstsq(jacobian, target)[0], abs=1e-4)


@pytest.mark.parametrize("make", ALL)
def test_contradictory_rows_give_no_trusted_solution(make):
    matrix = kkt(np.eye(2), np.array([[1.0, 2.0], [0.0, 0.0]]))
    assert verdict(make(), matrix, np.ones(4)) is Inertia.SINGULAR


@pytest.mark.parametrize("make", [*PIVOTING, ConjugateGradients])
def test_a_variable_that_appears_nowhere_asks_for_a_hessian_shift(make):
    assert factored(make(), kkt(np.diag([1.0, 1.0, 0.0]), np.array([[1.0, 1.0, 0.0]]))) is Inertia.NONCONVEX


@pytest.mark.parametrize("make", PIVOTING)
def test_a_solve_may_follow_the_wrong_inertia(make):
    matrix, solver = random_kkt(np.random.default_rng(5), 80, 20, convexity=-3.0), make()
    assert factored(solver, matrix) is Inertia.NONCONVEX
    assert_solves(solver, matrix)


@pytest.mark.parametrize("make", ALL)
@pytest.mark.parametrize("poison", [np.nan, np.inf])
def test_values_that_are_not_finite_are_refused_and_forgotten(make, poison):
    matrix, solver = random_kkt(np.random.default_rng(6), 70, 30, convexity=20.0), make()
    values = matrix.values.copy()
    matrix.values[40] = poison
    assert factored(solver, matrix) is Inertia.SINGULAR
    matrix.values[:] = values
    assert solver.factor(matrix) is Inertia.CORRECT
    assert_solves(solver, matrix)


@pytest.mark.parametrize("make", ALL)
def test_an_empty_system(make):
    matrix = kkt(np.zeros((0, 0)), np.zeros((0, 0)))
    assert verdict(make(), matrix, np.zeros(0)) is Inertia.CORRECT


@pytest.mark.parametrize("make", ALL)
def test_remedies_run_out(make):
    matrix, solver = random_kkt(np.random.default_rng(7), 70, 30, convexity=20.0), make()
    factored(solver, matrix)
    for _ in range(6):
        if solver.improve():
            assert solver.factor(matrix) is Inertia.CORRECT
    assert not solver.improve()
