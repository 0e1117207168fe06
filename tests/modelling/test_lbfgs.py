import numpy as np
import pytest

import centralpath
from centralpath.experiments import problems
from centralpath.linear.quasi_newton import BfgsMatrix
from centralpath.problem.functions import Functions


class FirstOrderOnly(Functions):
    def __init__(self, functions):
        self._functions, self.jacobian_pattern = functions, functions.jacobian_pattern

    def values(self, x):
        return self._functions.values(x)

    def derivatives(self, x):
        return self._functions.derivatives(x)

    @property
    def hessian_pattern(self):
        pytest.fail("second derivatives were asked for")


def first_order(problem):
    problem.functions = FirstOrderOnly(problem.functions)
    return problem


def dense(matrix, n):
    return np.array([matrix.times(column) for column in np.eye(n)])


@pytest.mark.parametrize(("n", "memory"), [(12, 3), (4, 5)])
def test_the_matrix_is_the_textbook_update_of_the_latest_pairs(n, memory):
    random = np.random.default_rng(0)
    truth = np.diag(np.linspace(1, 3, n))
    steps = random.normal(size=(7, n))
    matrix = BfgsMatrix(n, memory)
    for step in steps:
        matrix.update(step, truth @ step)
    expected = np.eye(n) * (steps[-1] @ truth @ steps[-1]) / (steps[-1] @ steps[-1])
    for step in steps[-memory:]:
        image, change = expected @ step, truth @ step
        expected += np.outer(change, change) / (step @ change) - np.outer(image, image) / (step @ image)
    np.testing.assert_allclose(dense(matrix, n), expected, atol=1e-12)


def test_damping_keeps_it_definite_and_fixed_variables_stay_out():
    random, fixed = np.random.default_rng(1), np.arange(6) == 2
    matrix = BfgsMatrix(6, 4, fixed)
    for step, change in random.normal(size=(12, 2, 6)):
        matrix.update(step, change)
        matrix.update(0 * step, change)
        matrix.update(step, np.nan * change)
        whole = dense(matrix, 6)
        assert not whole[2].any() and np.linalg.eigvalsh(whole[np.ix_(~fixed, ~fixed)]).min() > 0


def test_storage_grows_with_n_and_not_with_its_square():
    n = 20_000
    assert sum(pattern.columns.size for pattern in BfgsMatrix(n).pattern) <= 17 * n
    problem = centralpath.trace(
        lambda x: np.sum(np.exp(x) - 2 * x), np.zeros(n), lambda x: x[::2] - x[1::2], cl=0.0, cu=0.0
    )
    result = centralpath.solve(first_order(problem), hessian="lbfgs")
    assert result.status == "optimal"
    np.testing.assert_allclose(result.x, np.log(2), atol=1e-6)


def test_it_solves_the_hock_schittkowski_problems_without_second_derivatives():
    solver, missed = centralpath.configure(["hessian=lbfgs", "max_iter=300"]), []
    for name in problems.names("hs"):
        result = solver.solve(first_order(problems.load(name)))
        if not (result.status.solved and result.objective == pytest.approx(problems.optimum(name), 1e-5, 1e-5)):
            missed.append(name)
    assert len(missed) <= 2, missed


@pytest.mark.parametrize("option", ["linsolver=ldl", "linsolver=cg", "antijam.always=true", "strategy=merit"])
def test_it_works_with_other_parts(option):
    result = centralpath.solve(first_order(problems.load("hs071")), "hessian=lbfgs", "antijam=trust_region", option)
    assert result.status.solved and result.objective == pytest.approx(17.0140173, 1e-6)


def test_it_works_inside_restoration():
    problem = centralpath.trace(
        lambda x: x[0], [1.0, 1.0], lambda x: [x[1] - np.exp(x[0]), x[0] - x[1] ** 2], cl=0.0, cu=0.0
    )
    result = centralpath.solve(first_order(problem), hessian="lbfgs")
    assert result.status == "infeasible" and result.diagnosis[0].kind == "infeasible"
    assert any("restoration" in iteration.events for iteration in result.history)
