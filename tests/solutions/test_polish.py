from dataclasses import replace

import numpy as np
import pytest
from solutions.units import Units

from centralpath import Status, from_callbacks, solve, trace
from centralpath.active.polish import polish
from centralpath.effort import Clock
from centralpath.experiments import problems
from centralpath.optimality import check

# At the solution (0, 0, 2, 1), the bounds are weakly active, active, and inactive; the rows active and inactive.
MIXED = {
    "f": lambda x: x[0] ** 2 + np.exp(x[1]) + (x[2] - 2) ** 2 + (x[3] - 3) ** 2,
    "x0": np.ones(4),
    "c": lambda x: [x[3] ** 2 + x[1], x[2] + x[0]],
    "xl": 0,
    "cu": np.array([1, 5]),
}


@pytest.mark.parametrize("options", [{}, {"preset": "sqp"}, {"hessian": "lbfgs"}, {"tol": 1e-4}])
def test_active_bounds_hold_exactly_and_other_multipliers_are_zero(options):
    result = solve(Units(None, 4, 2).trace(**MIXED), polish=True, **options)
    assert result.polished and result.status == "optimal" and "polished" in result.message
    assert list(result.x[:2]) == [0, 0] and result.x[2:] == pytest.approx([2, 1], abs=1e-14)
    assert list(result.z[[0, 2, 3]]) == [0, 0, 0] and result.y[1] == 0
    assert (result.z[1], result.y[0]) == pytest.approx((3, -2), abs=1e-13)


@pytest.mark.parametrize("seed", range(12))
def test_the_active_set_does_not_depend_on_units(seed):
    units, plain = Units(seed, 4, 2, decades=9), solve(Units(None, 4, 2).trace(**MIXED))
    problem = units.trace(**MIXED)
    result = polish(problem, units.restate(plain, problem), 1e-8, Clock())
    assert result.polished and list(result.x[:2]) == [0, 0] and result.y[1] == 0
    assert result.x[2:] / units.x[2:] == pytest.approx([2, 1], abs=1e-13)


@pytest.mark.parametrize("target", [1e-6, -1e-6])
def test_a_bound_that_is_nearly_weak_is_told_from_one_that_is(target):
    result = solve(trace(lambda x: (x[0] - target) ** 2, [1.0], xl=0), polish=True)
    assert (result.x[0], result.z[0]) == pytest.approx((max(target, 0), max(-2 * target, 0)), rel=1e-9, abs=0)


def test_signs_when_maximizing_against_upper_bounds():
    problem = trace(lambda x: 3 * x[0] - (x[1] - 2) ** 2, [0, 0], lambda x: [x[1]], xu=[1, 9], cu=1, maximize=True)
    result = solve(problem, polish=True)
    assert np.hstack([result.x, result.y, result.z]) == pytest.approx([1, 1, 2, 3, 0], abs=1e-15)


def test_dependent_rows_and_a_flat_face():
    problem = trace(
        lambda x: x[0] + x[1] + x[2], [1, 2, 3], lambda x: [x[0] + x[1], 2 * (x[0] + x[1])], xl=0, cl=[1, 2]
    )
    result = solve(problem, polish=True)
    assert result.polished and result.x[2] == 0 and result.objective == pytest.approx(1, abs=1e-15)
    assert (result.y >= 0).all() and result.y @ [1, 2] == pytest.approx(1, abs=1e-14)


@pytest.mark.parametrize("seed", range(12))
def test_a_degenerate_vertex_of_a_linear_program_in_any_units(seed):
    model = {
        "f": lambda x: -x[0] - 2 * x[1],
        "x0": np.full(2, 0.1),
        "c": lambda x: [x[0] + 3 * x[1], 0.7 * x[0] + 0.7 * x[1], 3 * x[0] + x[1]],
        "cu": np.array([1.2, 0.42, 1.2]),
    }
    units = Units(seed, 2, 3, decades=9)
    problem = units.trace(**model)
    result = polish(problem, units.restate(solve(Units(None, 2, 3).trace(**model)), problem), 1e-8, Clock())
    assert result.polished and result.x / units.x == pytest.approx([0.3, 0.3], abs=1e-14)
    assert result.counts["polish_steps"] <= 3


def test_a_model_without_second_derivatives():
    problem = from_callbacks(
        lambda x: x[0] ** 2 + np.cosh(x[1] - 1), [1, 3], gradient=lambda x: [2 * x[0], np.sinh(x[1] - 1)], xl=0
    )
    result = solve(problem, hessian="lbfgs", polish=True)
    assert result.x[0] == 0 and result.x[1] == pytest.approx(1, abs=1e-13)


def test_a_second_derivative_that_is_infinite_on_the_bound():
    result = solve(trace(lambda x: x[0] ** 1.5 + x[0] + (x[1] - 1) ** 2, [1, 0], xl=0), polish=True)
    assert result.x[0] == 0 and result.z == pytest.approx([1, 0])


def test_the_point_is_kept_where_the_model_is_undefined_on_the_bound():
    problem = from_callbacks(
        lambda x: x[0] if x[0] > 0 else np.nan, [1.0], gradient=lambda x: [1], hessian=lambda *_: [0], xl=0
    )
    plain, result = solve(problem), solve(problem, polish=True)
    assert not result.polished and result.status == "optimal" and result.x == plain.x
    assert "kept: the model is undefined on the active set" in result.message


def test_steps_are_counted_and_observed_and_an_observer_can_end_them():
    problem, seen = problems.load("hs071"), []
    plain, result = solve(problem), solve(problem, polish=True, observers=[seen.append])
    assert [it.number for it in seen] == [it.number for it in result.history] == list(range(result.iterations + 1))
    assert [it.events for it in seen[plain.iterations + 1 :]] == [("polish",)] * result.counts["polish_steps"]

    def stop(iteration):
        if "polish" in iteration.events:
            raise StopIteration

    assert solve(problem, polish=True, observers=[stop]).iterations == plain.iterations + 1


def test_only_solutions_are_polished_and_an_acceptable_one_may_become_optimal():
    problem = problems.load("hs071")
    assert not solve(problem, polish=True, max_iter=2).polished
    rough = replace(solve(problem, tol=1e-5), status=Status.ACCEPTABLE)
    assert polish(problem, rough, 1e-8, Clock()).status == "optimal"


@pytest.mark.parametrize("name", [*problems.names("hs"), "control", "long_sum"])
def test_built_in_problems_get_no_worse(name):
    problem = problems.load(name)
    plain = solve(problem)
    result = polish(problem, plain, 1e-8, Clock())
    assert result.objective == pytest.approx(plain.objective, rel=1e-6, abs=1e-6)
    assert max(check(problem, result.x, result.y)) <= max(*plain.errors, 1e-11)
    if result.polished:
        assert not result.z[(problem.xl < result.x) & (result.x < problem.xu)].any()
