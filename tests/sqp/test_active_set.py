"""The QP solver against the optimality conditions, which decide a convex problem."""

import numpy as np
import pytest

from centralpath.problem.sparse import Pattern
from centralpath.sqp import active_set, bordered_system
from centralpath.sqp.active_set import solve_subproblem
from centralpath.sqp.subproblem import Inconsistent, LowRank, Normals, Subproblem


@pytest.fixture(params=["dense", "sparse"], autouse=True)
def system(request, monkeypatch):
    monkeypatch.setattr(active_set, "DENSE_VARIABLES", 1000 if request.param == "dense" else 0)
    monkeypatch.setattr(bordered_system, "MOST_CHANGES", 5)


def subproblem(gradient, hessian, matrix, lower, upper, row_weight=np.inf):
    (m, n), (rows, columns) = matrix.shape, np.nonzero(matrix)
    normals = Normals(Pattern.from_sorted(rows, columns, m, n), matrix[rows, columns])
    weight = np.r_[np.full(n, np.inf), np.full(m, row_weight)]
    return Subproblem(gradient, hessian, normals, lower, upper, weight, np.full(n + m, 1e-9))


def random_subproblem(seed, elastic):
    """Degenerate on purpose: repeated, dependent and empty rows, and many bounds through one point."""
    random = np.random.default_rng(seed)
    n, m = random.integers(1, 60), random.integers(3, 60)
    matrix = random.integers(-2, 3, (m, n)) * (random.random((m, n)) < 0.2) * 1.0
    matrix[0] = matrix[1] + matrix[2]
    point = random.normal(size=n)
    values = np.r_[point, matrix @ point + elastic * random.normal(size=m)]
    lower, upper = (values + sign * random.choice([0, 0.5, 2, np.inf], n + m) for sign in (-1, 1))
    outer = random.normal(size=(4, n))
    outer[3] /= np.linalg.norm(outer[3])
    hessian = LowRank(random.uniform(1, 3, n), outer, np.array([5.0, 100.0, 0.0, -0.9]))
    return subproblem(10 * random.normal(size=n), hessian, matrix, lower, upper, 7.0 if elastic else np.inf)


def assert_optimal(problem, solution):
    d, y, _ = solution
    values = problem.normals.times(d)
    residual = problem.gradient + problem.hessian.times(d) - problem.normals.transpose_times(y)
    assert abs(residual).max() < 1e-8
    assert (abs(y) <= problem.weight + 1e-8).all()
    assert (values[y > 1e-7] <= problem.lower[y > 1e-7] + 1e-8).all()
    assert (values[y < -1e-7] >= problem.upper[y < -1e-7] - 1e-8).all()
    below, above = values < problem.lower - 1e-8, values > problem.upper + 1e-8
    assert (y[below] == problem.weight[below]).all()
    assert (y[above] == -problem.weight[above]).all()


def cold(problem):
    return np.zeros(problem.lower.size, np.int8)


@pytest.mark.parametrize("elastic", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_any_working_set_is_a_start(seed, elastic):
    problem = random_subproblem(seed, elastic)
    guess = np.random.default_rng(seed).integers(-1, 2, problem.lower.size).astype(np.int8)
    guess[~np.isfinite(np.where(guess > 0, problem.lower, problem.upper))] = 0
    for sides in (cold(problem), guess):
        assert_optimal(problem, solve_subproblem(problem, sides))


@pytest.mark.parametrize("seed", range(5))
def test_the_optimal_working_set_needs_one_factorization(seed):
    problem, changes = random_subproblem(seed, elastic=True), []
    first = solve_subproblem(problem, cold(problem))
    again = solve_subproblem(problem, first.sides, lambda: changes.append(1))
    assert len(changes) == 1
    assert again.d == pytest.approx(first.d)


def test_conflicting_rows_are_inconsistent_unless_elastic():
    matrix, free = np.array([[1.0, 1.0], [2.0, 2.0]]), np.full(2, np.inf)
    arguments = np.zeros(2), LowRank.identity(2), matrix, np.r_[-free, 1, -np.inf], np.r_[free, np.inf, 1]
    hard, soft = subproblem(*arguments), subproblem(*arguments, row_weight=100.0)
    with pytest.raises(Inconsistent):
        solve_subproblem(hard, cold(hard))
    solution = solve_subproblem(soft, cold(soft))
    assert solution.elastic
    assert solution.d == pytest.approx([0.25, 0.25])
