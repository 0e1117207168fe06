"""New orderings in the course of a run, two threads, and what one solve leaves for the next."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from linear.kkt_systems import factored, full, kkt, laplacian, random_kkt
from scipy import sparse

from centralpath.linear import replanning, reuse, schedule, small_fronts, substitution, threads
from centralpath.linear.dissection import can_dissect
from centralpath.linear.interface import Inertia
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.refinement import refined_solve
from centralpath.linsolvers.ldl import Ldl
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.sparse import Pattern


@pytest.fixture(autouse=True)
def nothing_remembered(monkeypatch):
    monkeypatch.setattr(reuse, "_remembered", type(reuse._remembered)())


def mesh_control(side, dimensions):
    """A Poisson equation with a control in every tenth row, and a Hessian that is small beside it."""
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    grid = line
    for _ in range(dimensions - 1):
        grid = sparse.kronsum(grid, line)
    m = grid.shape[0]
    rows = sparse.hstack([grid, sparse.eye_array(m, format="csr")[:, ::10]], format="csr")
    n, pattern = rows.shape[1], Pattern(rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.shape[1])
    matrix = KktMatrix(HessianPattern(Pattern.empty(n, n), Pattern.empty(0, n)), pattern, np.ones(m, bool))
    matrix.assemble(Hessian(np.zeros(0)), rows.data, np.r_[np.full(n, 1e-6), np.zeros(m)])
    return matrix


def solution(matrix, factorizations=1):
    solver, rhs = Ldl(), matrix.times(np.cos(np.arange(matrix.order)))
    solver.analyse(matrix)
    for _ in range(factorizations):
        assert solver.factor(matrix) is Inertia.CORRECT
    x, trusted = refined_solve(solver, matrix, rhs, 0.0)
    assert trusted and np.abs(matrix.times(x) - rhs).max() < 1e-8
    return solver, x


def test_delays_on_a_mesh_lead_to_pairs_which_delay_less(monkeypatch):
    matrix = mesh_control(70, 2)
    paired = solution(matrix)[0]
    monkeypatch.setattr(replanning, "PAIRING_PRICE", np.inf)
    plain = solution(matrix)[0]
    assert (paired.description(), plain.description()) == ("paired ldl", "ldl")
    assert paired.swelling() < 0.6 * plain.swelling() and paired.entries() < 0.8 * plain.entries()


@pytest.mark.parametrize(
    "installed", [pytest.param(True, marks=pytest.mark.skipif(not can_dissect(), reason="METIS")), False]
)
def test_dissection_comes_when_enough_work_has_been_counted(monkeypatch, installed):
    monkeypatch.setattr(replanning, "can_dissect", lambda: installed)
    matrix = mesh_control(16, 3)
    early, late = solution(matrix)[0], solution(matrix, 12)[0]
    assert early.description() == "paired ldl"
    assert late.description() == ("paired dissected ldl" if installed else "paired ldl")
    assert (late.entries() < 0.95 * early.entries()) == installed


@pytest.mark.parametrize("seed", range(8))
def test_branches_give_the_true_inertia_and_the_same_bits_on_any_number_of_cores(monkeypatch, seed):
    monkeypatch.setattr(schedule, "THREADED_WORK", 0.0)
    monkeypatch.setattr(schedule, "LEAST_SAVING", 0.0)
    monkeypatch.setattr(substitution, "THREADED_ENTRIES", 0)
    rng = np.random.default_rng(seed)
    matrix, rhs = (
        random_kkt(rng, 250, 200, seed % 2, convexity=seed, per_row=2 + seed % 3),
        rng.normal(size=450 + seed % 2),
    )
    expected, found = Inertia.of_count(matrix, (np.linalg.eigvalsh(full(matrix)) < 0).sum()), []
    for cores in (1, 2):
        monkeypatch.setattr(threads, "cores", lambda cores=cores: cores)
        solver = Ldl(pivot_threshold=0.1)
        assert factored(solver, matrix) is expected
        found.append(solver.solve(rhs, 0.0))
    assert len(replanning.first_analysis(matrix.pattern).ranges) == 3
    assert (found[0] == found[1]).all() and found[0] == pytest.approx(np.linalg.solve(full(matrix), rhs), abs=1e-7)


@pytest.mark.parametrize(
    "order", [small_fronts.SMALL_ORDER - 1, small_fronts.SMALL_ORDER, small_fronts.SMALL_ORDER + 1]
)
def test_full_fronts_on_both_sides_of_the_limit(order):
    rng = np.random.default_rng(order)
    solution(kkt(np.zeros((30, 30)), rng.normal(size=(order - 30, 30)), d=1e-3))


def test_a_repeated_solve_shares_analysis_and_buffers_and_changes_no_bit():
    def solved(shift):
        with reuse.solve_scope():
            solver, x = solution(kkt(laplacian(10), np.eye(30, 100) + shift * np.eye(30, 100, 3), d=shift))
            return x, solver._factors.factors.analysis, solver._factors.factors._lease.held, solver

    first, _, again = solved(1.0), solved(1e6), solved(1.0)
    assert (first[0] == again[0]).all() and first[1] is again[1] and first[2] is again[2]
    rhs = np.ones(130)
    before = first[3].solve(rhs, 0.0)  # its buffers have gone, so it factors again
    with ThreadPoolExecutor(4) as pool:
        assert all((it[0] == first[0]).all() for it in list(pool.map(solved, [1.0, 1e6] * 20))[::2])
    assert (first[3].solve(rhs, 0.0) == before).all()


def test_what_is_remembered_is_bounded(monkeypatch):
    monkeypatch.setattr(reuse, "MOST_BYTES", 20_000)
    for size in (*range(100), 500, 501, 502, 5000):
        assert reuse.remembered(np.negative, np.ones(size)).size == size
        assert len(reuse._remembered) <= reuse.MOST_PATTERNS
    assert [value.size for value, _ in reuse._remembered.values()] == [501, 502]
