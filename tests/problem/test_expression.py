import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from problem.nl_files import assert_derivatives_match_differences, dense

from centralpath import ModelError, trace
from centralpath.problem.expression import layout
from centralpath.problem.functions import GENERAL

STEPS = [
    lambda u, v: u + v, lambda u, v: u - 0.5 * v, lambda u, v: u * v, lambda u, v: u / (2 + v**2), lambda u, v: -u,
    lambda u, v: 3 * u + 1, lambda u, v: u**2, lambda u, v: np.tanh(u) ** 3, lambda u, v: np.sin(u),
    lambda u, v: np.exp(np.cos(u)), lambda u, v: np.log(1 + u * u), lambda u, v: (1.5 + np.sin(u)) ** np.cos(v),
    lambda u, v: np.arctan2(u, 3 + np.sin(v)), lambda u, v: np.hypot(u, 1.0), lambda u, v: 2 / (3 + np.sin(u)),
    lambda u, v: abs(u - 0.37), lambda u, v: np.maximum(u, v + 0.11), lambda u, v: np.where(u > 0.23, v, u * u),
    lambda u, v: 0 * u + 2, lambda u, v: np.logaddexp(u, v), lambda u, v: u * np.sign(v + 0.17),
]  # fmt: skip


@pytest.mark.parametrize("seed", range(150))
def test_random_expressions(seed):
    random = np.random.default_rng(seed)
    n = random.integers(1, 7)
    recipe = [(random.choice(STEPS), *random.integers(max(0, k - 8), k, 2)) for k in range(n, n + 25)]
    picked = random.integers(n + 25, size=3)

    def results(x):
        pool = list(x)
        for step, u, v in recipe:
            pool.append(step(pool[u], pool[v]))
        return [pool[-1] + pool[-2], *(pool[k] for k in picked)]

    x = random.uniform(-1, 1, n)
    problem = trace(lambda x: results(x)[0], np.zeros(n), lambda x: results(x)[1:])
    assert np.hstack(problem.functions.values(x)) == pytest.approx(np.hstack(results(x)), rel=1e-11)
    assert_derivatives_match_differences(problem, x, seed)


def test_degrees():
    def rows(x):
        return [3 * (x[0] - x[1]) / 2, x[0] * x[1], x[0] ** 1 + x[1] ** 0, abs(x[0]), 4.0, np.where(x[0] > 0, 1.0, 2.0)]

    assert trace(None, [1, 2], rows).functions.linear_rows.tolist() == [True, False, True, False, True, False]
    objectives = [lambda x: 2.0, np.sum, lambda x: (x[0] - 1) * (x @ [1, 2]), lambda x: x[0] ** 3, lambda x: 1 / x[0]]
    assert [trace(f, [1, 2]).functions.objective_degree for f in objectives] == [0, 1, 2, GENERAL, GENERAL]


def test_a_small_residual_keeps_its_digits():
    objective, _, gradient, _, _ = dense(trace(lambda x: (x[0] + x[1] - 1e8) ** 2, [0, 0]), [1e8, 2**-20])
    assert (objective, gradient[0]) == (2**-40, 2**-19)


def test_what_is_not_taken_or_not_weighed_may_be_undefined():
    def rows(x):
        return [np.where(x[0] > 0, np.sqrt(x[0] * x[1]) * x[1], x[1] ** 2), np.log(x[0] + x[1]), x[2] ** 2.5]

    problem = trace(lambda x: np.sqrt(x[0]), [1, 1, 1], rows)
    objective, constraints, _, jacobian, hessian = dense(problem, [-2, 1, 0], weight=0.0, y=[1, 0, 1])
    assert np.isnan(objective)
    np.testing.assert_equal(constraints, [1, np.nan, 0])
    np.testing.assert_equal(jacobian, [[0, 2, 0], [np.nan, np.nan, 0], [0, 0, 0]])
    np.testing.assert_equal(hessian, np.diag([0, 2, 0]))


def test_norms_at_zero():
    assert np.isnan(dense(trace(lambda x: np.sqrt(x @ x), [1, 1]), [0, 0])[2]).all()
    np.testing.assert_equal(dense(trace(lambda x: np.linalg.norm(x) ** 2, [1, 1]), [0, 0])[4], 2 * np.eye(2))


@pytest.mark.parametrize(
    ("objective", "outer_rows"),
    [
        (lambda x: (x @ x - 0.25) ** 2, 1),
        (lambda x: np.sum(x[:150]) ** 2 - np.sum(x[50:]) ** 2, 2),
        (lambda x: np.sum(np.sin(x[:150])) * np.sum(x[20:] ** 2), 2),
        (lambda x: np.sum(x) / (1 + x @ x), 3),
        (lambda x: x[0] * np.sum(x), 0),
        (lambda x: np.sum(x[:99]) ** 2, 0),
        (lambda x: np.sum((np.cos(np.arange(8000.0) ** 2).reshape(40, 200) @ x) ** 2), 0),
    ],
)
def test_long_sums_become_outer_products_where_that_pays(objective, outer_rows):
    problem = trace(objective, np.ones(200))
    lower, outer = problem.functions.hessian_pattern
    assert outer.height == outer_rows
    assert not outer_rows or lower.columns.size <= 200
    assert_derivatives_match_differences(problem, np.cos(np.arange(200.0)) / 3)
    assert np.isfinite(dense(problem, np.zeros(200))[4]).all()


def test_a_stored_quadratic_objective_adds_to_curved_rows():
    matrix = np.random.default_rng(0).normal(size=(200, 10))
    problem = trace(lambda x: np.sum((matrix @ x - 1) ** 2), np.ones(10), lambda x: [np.prod(x[:4]), np.log(x[9])])
    for x in (np.linspace(1, 2, 10), np.linspace(2, 1, 10)):
        assert_derivatives_match_differences(problem, x)


def test_one_dense_row_costs_only_its_length():
    n = 100_000
    functions = trace(lambda x: np.sum((x[:-1] ** 2 + x[-1] ** 2) ** 2), np.ones(n), lambda x: x @ x).functions
    assert functions.hessian_pattern.lower.columns.size == 2 * n - 1
    assert functions.hessian(np.ones(n), 1.0, np.ones(1)).lower[-1] == 16 * (n - 1) + 2


def recurrence(x):
    state = 0.0
    for entry in x:
        state = np.sin(state + entry)
    return state


def test_gradients_do_not_pay_for_a_dense_hessian(monkeypatch):
    assert_derivatives_match_differences(trace(recurrence, np.zeros(200)), np.linspace(0, 0.01, 200))
    monkeypatch.setattr(layout, "_most_entries", lambda: 10**6)
    functions = trace(recurrence, np.zeros(5000)).functions
    assert (functions.derivatives(np.zeros(5000))[0] == 1).all()
    with pytest.raises(ModelError, match="hessian=lbfgs"):
        _ = functions.hessian_pattern


def test_answers_outlive_later_calls_in_any_order():
    functions, x = trace(lambda x: x[0] ** 3, [1], lambda x: x**4).functions, np.array([2.0])
    kept = [functions.hessian(x, 1.0, x).lower, *functions.derivatives(x), functions.values(x)[1]]
    x[0] = 3
    assert functions.hessian(x, 1.0, np.zeros(1)).lower == 18
    assert np.hstack(kept).tolist() == [108, 12, 32, 16]
    with pytest.raises(ModelError, match="shape"):
        functions.values(np.ones(2))


def test_a_problem_can_be_pickled_and_shared_by_threads():
    problem = pickle.loads(pickle.dumps(trace(lambda x: np.sum(x**3), np.ones(5000))))
    with ThreadPoolExecutor(4) as pool:
        gradients = pool.map(lambda k: problem.functions.derivatives(np.full(5000, k))[0], range(200))
        assert all((gradient == 3 * k * k).all() for k, gradient in enumerate(gradients))
