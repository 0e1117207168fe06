import copy

import numpy as np
import pytest

import centralpath
from centralpath.experiments import problems

NAMES = problems.names("hs")


@pytest.fixture(scope="module")
def solved():
    pairs = [(problem, centralpath.solve(problem)) for problem in map(problems.load, NAMES)]
    return [(problem, result) for problem, result in pairs if result.status == "optimal"]


def changed(problem, result, random):
    """Each bound moves by up to 1% of its own size, or of its row's largest term."""
    pattern, other = problem.functions.jacobian_pattern, copy.copy(problem)
    terms = abs(pattern.to_scipy(problem.functions.derivatives(result.x)[1]).toarray() * result.x).max(1, initial=0)
    shift, factor = 0.01 * terms * random.uniform(-1, 1, problem.m), 1 + 0.01 * random.uniform(-1, 1, problem.n)
    other.cl, other.cu, other.xl, other.xu = (
        problem.cl + shift,
        problem.cu + shift,
        problem.xl * factor,
        problem.xu * factor,
    )
    return other


@pytest.mark.parametrize("option", ["preset=default", "barrier=monotone", "hessian=lbfgs", "preset=loqo"])
def test_a_solve_from_the_solution_takes_at_most_two_iterations(solved, option):
    assert len(solved) >= len(NAMES) - 2
    for problem, result in solved:
        again = centralpath.solve(problem, option, warm_start=result)
        assert again.status == "optimal" and again.iterations <= 2, problem.name


def test_after_a_small_change_it_takes_at_most_half_of_a_cold_start(solved):
    random, ratios = np.random.default_rng(0), []
    for problem, result in solved:
        other = changed(problem, result, random)
        if (cold := centralpath.solve(other)).status == "optimal" and problem.m:
            warm = centralpath.solve(other, warm_start=result)
            assert warm.status.solved, problem.name
            ratios.append(warm.iterations / cold.iterations)
    assert len(ratios) >= 10 and np.median(ratios) <= 0.5


def test_a_change_of_the_active_set_and_of_sense_is_followed():
    def nearest(target):
        return centralpath.trace(
            lambda x: -np.sum((x - target) ** 2), np.ones(4), lambda x: [x.sum()], xl=0, cu=3, maximize=True
        )

    first = centralpath.solve(nearest(np.array([-1, -1, 1, 5])))
    assert centralpath.solve(nearest(np.array([-1, -1, 1, 5])), warm_start=first).iterations <= 2
    second = centralpath.solve(nearest(np.array([1, 0.5, -1, -5])), warm_start=first)
    assert second.status == "optimal" and second.x == pytest.approx([1, 0.5, 0, 0], abs=1e-6)


def test_a_start_without_multipliers_and_one_of_the_wrong_size():
    problem = problems.load("hs071")
    result = centralpath.solve(problem)
    problem.x0 = result.x
    assert centralpath.solve(problem, warm_start=True).objective == pytest.approx(result.objective)
    with pytest.raises(centralpath.ModelError, match="warm start has 4 variables"):
        centralpath.solve(centralpath.trace(lambda x: x @ x, [1.0]), warm_start=result)


@pytest.mark.parametrize(
    ("objective", "rows"),
    [(lambda x: 1e8 * x[0] + x @ x / 2, None), (lambda x: 1e6 * (x[0] + x[1]), lambda x: [x[0] - x[1], x[1] - x[0]])],
    ids=["steep", "no interior"],
)
def test_a_solution_very_near_its_bounds_is_not_pushed_off_them(objective, rows):
    problem = centralpath.trace(objective, [1.0, 2.0], rows, xl=0, cl=0)
    again = centralpath.solve(problem, warm_start=centralpath.solve(problem))
    assert again.status == "optimal" and again.iterations == 0
