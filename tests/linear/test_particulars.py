"""What is particular to refinement, cg, cholmod, pardiso and auto."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from linear.kkt_systems import factored, full, kkt, laplacian, random_kkt, verdict
from threadpoolctl import threadpool_info, threadpool_limits

import centralpath
from centralpath.experiments.problems import load
from centralpath.linear.blas import one_blas_thread
from centralpath.linear.condensed import Condensed
from centralpath.linear.interface import Inertia, WrongInertia
from centralpath.linear.refinement import refined_solve
from centralpath.linsolvers import auto, cholmod, pardiso
from centralpath.linsolvers.auto import Auto
from centralpath.linsolvers.cg import ConjugateGradients
from centralpath.linsolvers.cholmod import Cholmod
from centralpath.linsolvers.dense import Dense
from centralpath.linsolvers.ldl import Ldl
from centralpath.linsolvers.pardiso import Pardiso

needs_cvxopt = pytest.mark.skipif(find_spec("cvxopt") is None, reason="needs the extra cholmod")
needs_mkl = pytest.mark.skipif(not Pardiso.installed(), reason="needs MKL")


def test_refinement_removes_an_error_in_a_few_directions_that_plain_rounds_would_not():
    diagonal, solver = np.r_[1e-3, 1e-2, np.ones(8)], Dense()
    factored(solver, kkt(np.diag(np.ones(10)), np.zeros((0, 10))))
    solution, trusted = refined_solve(solver, kkt(np.diag(diagonal), np.zeros((0, 10))), np.ones(10), 0.0)
    assert trusted and solution == pytest.approx(1 / diagonal)


def test_blas_threads_are_held_and_given_back():
    def counts():
        return {pool["num_threads"] for pool in threadpool_info() if "scipy_openblas" in pool["prefix"]}

    with threadpool_limits(2, "blas"):
        before = counts()
        with one_blas_thread():
            assert counts() <= {1}
        assert counts() == before


def test_cg_follows_the_optimality_error_and_always_meets_the_rows():
    rng = np.random.default_rng(0)
    matrix = kkt(laplacian(12), rng.normal(size=(10, 144)), e=np.r_[np.zeros(4), np.logspace(-12, 3, 6)])
    rhs, spent, errors = rng.normal(size=154), [], []
    for optimality_error in (0.1, 1e-4, 1e-9):
        solver = ConjugateGradients(forcing=0.5)
        factored(solver, matrix)
        residual = np.abs(full(matrix) @ solver.solve(rhs, optimality_error) - rhs)
        assert residual[144:].max() < 1e-10
        spent.append(solver.iterations())
        errors.append(residual.max())
    assert spent[0] < spent[1] < spent[2] and errors[0] > errors[1] > errors[2] and errors[2] < 1e-7


def test_cg_minds_negative_curvature_only_in_the_null_space():
    hessian = np.diag([1.0, 2.0, -5.0])
    assert verdict(ConjugateGradients(), kkt(hessian, np.array([[0, 0, 1.0]])), np.ones(4)) is Inertia.CORRECT
    assert verdict(ConjugateGradients(), kkt(hessian, np.array([[1.0, 0, 0]])), np.ones(4)) is Inertia.NONCONVEX


def test_the_condensed_matrix_is_the_schur_complement():
    matrix = random_kkt(np.random.default_rng(1), 20, 12, 2)
    matrix.shift(0.0, 0.1)
    out = np.isin(np.arange(34), [20, 21, 25, 26, 31])
    condensed, dense = Condensed(matrix, out), full(matrix)
    expected = dense[~out][:, ~out] - dense[~out][:, out] @ np.linalg.solve(dense[out][:, out], dense[out][:, ~out])
    assert condensed.pattern.to_scipy(condensed.condense(matrix.values)).toarray() == pytest.approx(np.tril(expected))


@needs_cvxopt
def test_cholmod_keeps_a_dense_row_out_of_the_normal_matrix():
    n = 500
    matrix, solver = kkt(np.diag(np.r_[-1e-3, np.ones(n - 1)]), np.ones((1, n))), Cholmod()
    assert verdict(solver, matrix, np.ones(n + 1)) is Inertia.CORRECT
    assert solver._condensed.pattern.columns.size == 2 * n + 1


@needs_cvxopt
def test_only_the_primal_ordering_shifts_the_papers_example():
    def shifts(ordering):
        seen = []
        solver = centralpath.configure(["preset=loqo", "linsolver=cholmod", f"linsolver.ordering={ordering}"])
        result = solver.solve(load("ordering_example"), observers=[seen.append])
        assert result.x == pytest.approx([2, 1], abs=1e-3)
        return sum(iteration.hessian_shift > 0 for iteration in seen)

    assert shifts("dual") == 0 and shifts("primal") >= 10


@needs_cvxopt
def test_cholmod_leaves_the_users_options_alone(monkeypatch):
    from cvxopt.cholmod import options

    monkeypatch.setitem(options, "supernodal", 1)
    assert factored(Cholmod(), kkt(-np.eye(3), np.ones((1, 3)))) is Inertia.NONCONVEX
    assert options == {"supernodal": 1}


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setattr(cholmod, "find_spec", lambda name: None)
    monkeypatch.setattr(pardiso, "_library", lambda: None)
    with pytest.raises(centralpath.OptionError, match=r"centralpath\[cholmod\]"):
        Cholmod().check_available()
    with pytest.raises(centralpath.OptionError, match="pypardiso"):
        Pardiso().check_available()


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="reads Linux's account of memory")
@pytest.mark.parametrize(
    "make", [Ldl, pytest.param(Pardiso, marks=needs_mkl), pytest.param(Cholmod, marks=needs_cvxopt)]
)
def test_native_memory_is_freed(make):
    def resident_after(runs):
        for _ in range(runs):
            factored(make(), matrix)
        return int(Path("/proc/self/statm").read_text().split()[1]) * 4096

    matrix = kkt(laplacian(25), np.eye(10, 625))
    settled = resident_after(20)
    assert resident_after(150) - settled < 4e6  # the factors of these runs take over 10 MB


@pytest.mark.parametrize(("n", "chosen"), [(10, "auto (dense)"), (200, "auto (ldl)")])
def test_auto_says_what_it_chose(n, chosen):
    solver = Auto()
    assert solver.description() == "auto"
    factored(solver, random_kkt(np.random.default_rng(2), n, n // 2))
    assert solver.description() == chosen


def test_auto_delays_fewer_pivots_once_they_swell_the_factor(monkeypatch):
    monkeypatch.setattr(auto, "LARGE_FACTOR", 0)
    matrix, solver = kkt(np.zeros((225, 225)), laplacian(15), d=1e-5, e=1e-5), Auto()
    monkeypatch.setattr(auto, "MOST_SWELLING", 1.2)
    assert factored(solver, matrix) is Inertia.CORRECT
    swollen = solver._chosen.entries()
    assert solver.factor(matrix) is Inertia.CORRECT and solver._chosen.entries() < swollen
    assert refined_solve(solver, matrix, np.ones(450), 0.0)[0] == pytest.approx(
        np.linalg.solve(full(matrix), np.ones(450))
    )


def test_auto_leaves_cg_when_factoring_is_cheaper(monkeypatch):
    monkeypatch.setattr(auto, "ITERATION_FLOPS", 1.0)
    monkeypatch.setattr(auto, "FEWEST_ITERATIONS", 0)
    matrix, solver = kkt(laplacian(15) @ laplacian(15) @ laplacian(15), np.eye(2, 225)), Auto(cg_flops=0)
    rhs = np.cos(np.arange(227) ** 2)
    matrix.shift(1e4, 0.0)
    assert verdict(solver, matrix, rhs) is Inertia.CORRECT and solver.description() == "auto (cg)"
    matrix.shift(0.0, 0.0)
    assert solver.factor(matrix) is Inertia.CORRECT
    assert refined_solve(solver, matrix, rhs, 0.0)[0] == pytest.approx(np.linalg.solve(full(matrix), rhs))
    assert solver.description() == "auto (cg, then ldl)" and solver.iterations() > 0


def test_auto_reports_the_inertia_that_it_finds_on_leaving_cg(monkeypatch):
    monkeypatch.setattr(auto, "ITERATION_FLOPS", 1e9)
    monkeypatch.setattr(auto, "FEWEST_ITERATIONS", 0)
    matrix, solver = kkt(laplacian(10), np.eye(2, 100), d=-1.0), Auto(cg_flops=0)
    assert factored(solver, matrix) is Inertia.CORRECT
    with pytest.raises(WrongInertia):
        solver.solve(np.ones(102), 0.0)
    assert solver.description() == "auto (cg, then ldl)"


@pytest.mark.parametrize("with_mkl", [pytest.param(True, marks=needs_mkl), False])
def test_auto_takes_pardiso_for_wide_fronts_and_can_do_without(monkeypatch, with_mkl):
    monkeypatch.setattr(auto, "WIDE_FRONTS", 0.0)
    if not with_mkl:
        monkeypatch.setattr(pardiso, "_library", lambda: None)
    matrix, solver = kkt(laplacian(10), np.eye(2, 100)), Auto(pardiso_flops=0)
    assert verdict(solver, matrix, np.ones(102)) is Inertia.CORRECT
    assert solver.improve() and solver.factor(matrix) is Inertia.CORRECT
    assert solver.description() == ("auto (pardiso, then ldl)" if with_mkl else "auto (ldl)")
