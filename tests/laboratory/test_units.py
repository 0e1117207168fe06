import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import centralpath
from centralpath.experiments import problems
from centralpath.experiments.problems.units import Units
from centralpath.experiments.tracking.rows import judged_row

SIZES = {"hs071": None, "hs035": None, "long_sum": 200, "rocket": 6}  # a QP, outer products, and a maximization


@pytest.mark.parametrize("name", SIZES)
@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(seed=st.integers(0, 1000))
def test_restated_derivatives_are_those_of_the_restated_values(name, seed):
    problem = problems.load(name, SIZES[name])
    units = Units.drawn(problem, 9, seed)
    restated, random = units.restate(problem).functions, np.random.default_rng(seed)
    x = units.variables * (problem.x0 + random.uniform(0.01, 0.02, problem.n))
    step = 1e-5 * units.variables * random.standard_normal(problem.n)
    y, pattern = units.objective / units.rows * random.standard_normal(problem.m), restated.jacobian_pattern

    def lagrangian(x):
        (f, c), (gradient, jacobian) = restated.values(x), restated.derivatives(x)
        return 0.5 * f + y @ c, 0.5 * gradient + pattern.transpose_times(jacobian, y)

    (above, slope_above), (below, slope_below) = lagrangian(x + step), lagrangian(x - step)
    assert lagrangian(x)[1] @ step == pytest.approx((above - below) / 2, rel=1e-3, abs=0)
    bend = units.variables * restated.hessian(x, 0.5, y).times(restated.hessian_pattern, step)
    assert abs(bend - units.variables * (slope_above - slope_below) / 2).max() <= 1e-3 * abs(bend).max()
    assert restated.objective_degree == problem.functions.objective_degree
    assert list(restated.linear_rows) == list(problem.functions.linear_rows)


def test_an_answer_comes_back_in_the_first_units():
    problem = problems.load("hs071")
    units = Units(100.0, np.array([10, 0.1, 1, 100]), np.array([0.01, 10]))
    stated, back = centralpath.solve(problem), units.original(centralpath.solve(units.restate(problem)))
    for field in ("objective", "x", "y", "z", "constraints"):
        assert getattr(back, field) == pytest.approx(getattr(stated, field), abs=1e-5)
    assert back.history[-1].objective == back.objective


def test_bounds_multipliers_and_scaling_factors_follow_the_units():
    traced = centralpath.trace(lambda x: np.sqrt(x[0] - 0.7), [1.0], lambda x: [x[0]])
    given = {"xl": 0.7, "xu": 1e15, "cu": 2, "y0": 3, "z0": 5, "variable_scaling": 4}
    problem = centralpath.Problem(traced.functions, [1.0], **given)
    other = Units(10.0, np.array([1e9]), np.array([0.1])).restate(problem)
    found = [*other.xu, *other.cu, *other.y0, *other.z0, *other.scaling.variables]
    assert found == pytest.approx([1e24, 0.2, 300, 5e-8, 4e-9], abs=0, rel=1e-12)
    for factor in np.linspace(1, 2, 50):
        other = Units(1.0, np.array([factor]), np.ones(1)).restate(problem)
        assert other.functions.values(other.xl)[0] < 1e-7  # and not NaN


@pytest.mark.parametrize("name", ["hs071", "hs001", "hs035", "hs028"])
@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(seed=st.integers(0, 1000))
def test_the_laboratory_judges_an_answer_alike_in_any_units(name, seed):
    problem = problems.load(name)
    units = Units.drawn(problem, 9, seed)
    inverse = Units(1 / units.objective, 1 / units.variables, 1 / units.rows)
    for options, solved in (({}, True), ({"max_iter": 0}, False)):
        result = centralpath.solve(problem, **options)
        stated = judged_row(name, problem, result, 0)
        restated = judged_row(name, units.restate(problem), inverse.original(result), 0)
        assert stated.solved == restated.solved == solved and restated.path == pytest.approx(stated.path, abs=1e-6)
