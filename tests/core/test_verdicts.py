"""What `optimal`, `infeasible` and `unbounded` are said of, in any units."""

import numpy as np
import pytest
from core.needy import load
from hypothesis import given, settings
from hypothesis import strategies as st

from centralpath import optimality, solve, trace
from centralpath.experiments import problems
from centralpath.experiments.problems.units import Units

# Each has one local minimum within reach, and a start without zeros, which would leave a size to be guessed.
REGULAR = ("hs006", "hs007", "hs010", "hs014", "hs023", "hs028", "hs035", "hs040", "hs063", "hs071", "hs077", "hs080")
SCALES = (1e-15, 1e-6, 1.0, 1e7, 1e18)
QUICK = settings(max_examples=40, deadline=None, derandomize=True, database=None)


@QUICK
@given(st.sampled_from(problems.names("hs")), st.integers(1, 9), st.integers(0, 1000))
def test_the_errors_of_a_point_do_not_depend_on_units(name, decades, seed):
    problem = problems.load(name)
    if not problem.x0.clip(problem.xl, problem.xu).all():
        problem.x0 = np.where(problem.x0.clip(problem.xl, problem.xu), problem.x0, 0.01)
    units = Units.drawn(problem, decades, seed)
    restated = units.restate(problem)
    there = solve(restated, max_iter=2)
    here = units.original(there)
    expected = optimality.check(problem, here.x, here.y)
    assert optimality.check(restated, there.x, there.y) == pytest.approx(expected, rel=1e-3, abs=1e-9)


@QUICK
@given(st.sampled_from(REGULAR), st.integers(1, 9), st.integers(0, 1000))
def test_a_run_does_not_depend_on_units(name, decades, seed):
    problem = problems.load(name)
    units, plain = Units.drawn(problem, decades, seed), solve(problem)
    result = units.original(solve(units.restate(problem)))
    assert result.status == "optimal" and result.objective == pytest.approx(problems.optimum(name), rel=1e-6, abs=1e-6)
    assert abs(result.iterations - plain.iterations) <= max(1, 0.1 * plain.iterations)


@pytest.mark.parametrize("scale", SCALES)
def test_a_fit_is_neither_left_at_its_start_nor_failed(scale):
    loads = np.linspace(1.0, 5.0, 7)
    problem = trace(lambda x: np.sum((loads / x[0] - loads / (2.1 * scale)) ** 2), [0.7 * scale], xl=0.01 * scale)
    result = solve(problem)
    assert result.status == "optimal" and result.x[0] / scale == pytest.approx(2.1, rel=1e-6)


@pytest.mark.parametrize("scale", SCALES)
def test_equations_in_conflict_are_infeasible_at_any_size(scale):
    problem = trace(None, [scale], lambda x: [x[0], x[0]], cl=[scale, 2 * scale], cu=[scale, 2 * scale])
    assert solve(problem).status == "infeasible"


@pytest.mark.parametrize("scale", SCALES)
def test_a_solution_at_zero_is_recognized(scale):
    result = solve(trace(lambda x: scale * (x[0] ** 2 + x[1] ** 4 + (x[0] - x[1]) ** 2), [3.0, -2.0]))
    assert result.status == "optimal" and abs(result.x).max() < 1e-8


@pytest.mark.parametrize("function", [np.sqrt, np.log, lambda x: -1 / x, lambda x: -np.exp(-x)])
def test_a_fading_slope_is_no_optimum(function):
    assert solve(trace(lambda x: function(x[0]), [2.0], xl=1, maximize=True)).status != "optimal"


def test_huge_multipliers_prove_nothing():
    problem = load("complementary")
    assert max(optimality.check(problem, np.array([1e-44, 2e-8]), np.array([-2e20]))) > 1e-2
    result = solve(problem)
    assert result.status.solved and result.objective == pytest.approx(-3, abs=1e-5)


def test_a_model_in_a_box_is_not_unbounded():
    result = solve(trace(lambda x: -(x[0] ** 3), [1.0], xl=0, xu=1e12))
    assert result.status == "optimal" and result.x[0] == pytest.approx(1e12)


@pytest.mark.parametrize(
    ("problem", "least"),
    [
        (trace(lambda x: x[0] ** 2 + (x[1] ** 2 - 1) ** 2, [1.0, 0.0]), 0.0),
        (trace(lambda x: np.cos(x[0]) + np.cos(x[1]), [0.0, 0.0]), -2.0),
        (trace(lambda x: x[0], [1.0, 0.0], lambda x: [x @ x], cl=1, cu=1), -1.0),
        (trace(lambda x: -(x @ x), [0.0, 0.0], xl=-1, xu=1), -2.0),
    ],
)
def test_a_run_ends_at_no_saddle_or_maximum(problem, least):
    result = solve(problem)
    assert result.status == "optimal" and result.objective == pytest.approx(least, abs=1e-7)


def test_a_minimum_costs_no_look_for_a_saddle():
    problem = problems.load("hs071")
    assert solve(problem).counts["factorizations"] == solve(problem, "method.saddles=0").counts["factorizations"]


def test_a_run_leaves_a_ridge_before_its_end():
    early, late = (solve(load("ridge"), f"method.saddle_patience={steps}") for steps in (1, 1000))
    first = [next(it.number for it in run.history if "negative_curvature" in it.events) for run in (early, late)]
    assert early.status.solved and first[0] < first[1]


def test_the_errors_in_the_log_do_not_jump_to_zero():
    history = solve(problems.load("hs035"), preset="bare").history
    assert all(step.stationarity > 0 and step.complementarity > 0 for step in history)


def test_a_probe_is_not_cancelled_by_a_mesh():
    def roughness(x):
        return 1 + np.sum(np.sqrt(1 + np.diff(np.concatenate(([1.0], x, [1.0]))) ** 2))

    result = solve(trace(roughness, np.full(40, 0.9)))
    assert result.status == "optimal" and result.iterations < 12 and result.x == pytest.approx(1)


@pytest.mark.parametrize("scale", SCALES)
def test_a_huge_coefficient_of_a_variable_at_zero_excuses_no_violation(scale):
    problem = trace(lambda x: 0 * x[0], [1, 1], lambda x: [scale * (x[0] * np.exp(x[1]) - 1)], cl=0, cu=0)
    for x in (0.0, -1e-15):
        assert optimality.check(problem, np.array([x, 100.0]), np.zeros(1)).infeasibility > 1e-6
    assert optimality.check(problem, np.array([np.exp(-100), 100.0]), np.zeros(1)).infeasibility < 1e-12
