"""Kinds of fault that the users of other solvers report."""

import gc
import math
import signal
import sys
import time

import numpy as np
import psutil
import pytest

import centralpath
from centralpath import ModelError, from_callbacks, minimize, solve, trace
from centralpath.experiments import problems


def rosenbrock(x):
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


def untraceable(function):
    return lambda x: function(np.array([float(entry) for entry in x]))


def test_the_duals_of_a_maximization():
    problem = trace(
        lambda x: 3 * x[0] + 5 * x[1], [0, 0], lambda x: [x[0], 2 * x[1], 3 * x[0] + 2 * x[1]],
        xl=0, cu=[4, 12, 18], maximize=True,
    )  # fmt: skip
    result = solve(problem)
    assert result.status == "optimal" and result.objective == pytest.approx(36)
    np.testing.assert_allclose(result.y, [0, 1.5, 1], atol=1e-6)


def test_a_fixed_variable_has_its_multiplier():
    result = solve(trace(lambda x: x[0], [0.0], xl=1, xu=1, maximize=True))
    assert (result.status, result.x[0], result.z[0]) == ("optimal", 1, pytest.approx(1))
    assert minimize(lambda x: -x[0], [0.0], bounds=[(1, 1)]).v[-1] == pytest.approx([1])


def test_crossed_bounds_are_refused_by_name():
    with pytest.raises(ModelError, match="bounds of width"):
        trace(lambda x: x[0], [0.0], xl=2, xu=1.9, maximize=True, variable_names=["width"])
    with pytest.raises(ModelError, match=r"bounds of x\[0\]"):
        minimize(lambda x: -x[0], [0.0], bounds=[(2, 1.9)])


@pytest.mark.parametrize("hessian", ["exact", "lbfgs"])
def test_a_steep_objective_is_right_to_the_last_and_keeps_its_bound(hessian):
    seen = []
    result = solve(trace(lambda x: 1e8 * x[0] + x[0] ** 2 / 2, [1.0], xl=0), hessian=hessian, observers=[seen.append])
    assert result.status == "optimal" and 0 <= result.objective <= 1e-6
    assert min(iteration.x[0] for iteration in seen) >= 0


@pytest.mark.parametrize(
    "log",
    [np.log, math.log, lambda x: math.log(x) if x > 0 else math.inf, lambda x: math.log(x) if x > 0 else -math.inf],
    ids=["nan", "domain error", "minus infinity", "infinity"],
)
def test_an_undefined_trial_point_shortens_the_step(log):
    tried = []

    def objective(x):
        tried.append(x[0])
        return x[0] - log(x[0])

    problem = from_callbacks(objective, [3.0], gradient=lambda x: 1 - 1 / x, hessian=lambda x, w, y: [[w / x[0] ** 2]])
    result = solve(problem)
    assert result.status == "optimal" and result.x == pytest.approx([1]) and min(tried) <= 0
    assert minimize(objective, [3.0]).x == pytest.approx([1], 1e-6)


@pytest.mark.parametrize("error", [KeyError("mine"), ValueError("mine"), RuntimeError("mine")])
def test_any_other_exception_reaches_the_user(error):
    def objective(x):
        if x[0] < 2:
            raise error
        return x[0] ** 2

    for attempt in (
        lambda: solve(from_callbacks(objective, [3.0], gradient=lambda x: 2 * x), hessian="lbfgs"),
        lambda: minimize(objective, [3.0]),
    ):
        with pytest.raises(type(error)) as caught:
            attempt()
        assert caught.value is error


@pytest.mark.parametrize("start", [[0, 1, 2, 0], [-5, 7, 0, 3], [1, 0, 2, 1e-7]], ids=["on", "beyond", "opposite"])
@pytest.mark.parametrize("derivatives", ["given", "differences"])
@pytest.mark.parametrize("reach", [1.2, 9], ids=["feasible", "infeasible"])
def test_no_function_is_evaluated_outside_the_bounds(start, derivatives, reach):
    lower, upper, points = np.array([0, 0, 2, 0]), np.array([1, 1, 2, 1e-7]), []

    def watched(function):
        return untraceable(lambda x: (points.append(x), function(x))[1])

    given, centre = derivatives == "given", np.array([-1, 3, 0, 1])
    row = {
        "type": "ineq",
        "fun": watched(lambda x: x @ x - 4 - reach),
        "jac": watched(lambda x: 2 * x) if given else None,
    }
    result = minimize(
        watched(lambda x: np.sum((x - centre) ** 2)), start, jac=watched(lambda x: 2 * (x - centre)) if given else None,
        bounds=list(zip(lower, upper, strict=True)), constraints=row, options={"check_derivatives": True},
    )  # fmt: skip
    assert ((lower <= points) & (points <= upper)).all()
    if reach < 2:
        assert result.success and result.x == pytest.approx([0.2**0.5, 1, 2, 1e-7], abs=1e-5)
    else:
        assert result.result.status == "infeasible"


def test_a_start_at_which_a_derivative_is_undefined():
    problem = trace(
        lambda x: (x[0] - 1) ** 2 + (x[1] - 2) ** 2, [0, 0], lambda x: [np.sqrt(x[0] ** 2 + x[1] ** 2) - x[0] - x[1]],
        cl=0, cu=0,
    )  # fmt: skip
    result = solve(problem)
    assert result.status == "optimal" and result.x.min() == pytest.approx(0, abs=1e-6) and result.x.max() > 0.9


def test_a_solution_at_which_a_derivative_is_undefined():
    problem = trace(lambda x: x[0] + x[1], [0, 0], lambda x: [np.sqrt(x @ x) - x[0] - x[1]], cl=0, cu=0)
    result = solve(problem, max_iter=100)
    named = [(it.constraints, it.variables) for it in result.diagnosis if it.kind == "nondifferentiable"]
    assert result.status == "optimal" or named == [(("c[0]",), ("x[0]", "x[1]"))]


def test_a_derivative_that_no_move_defines_is_named():
    problem = from_callbacks(
        None, [0, 0], lambda x: [x[0] + x[1]], jacobian=lambda x: [[1, np.nan]], cl=1, cu=1,
        variable_names=["a", "b"], constraint_names=["norm"],
    )  # fmt: skip
    result = solve(problem, hessian="lbfgs")
    (finding,) = result.diagnosis
    assert result.status == "failed" and "norm by b" in result.message
    assert (finding.kind, finding.constraints, finding.variables) == ("nondifferentiable", ("norm",), ("b",))


@pytest.mark.parametrize("start", [[-1.2, 1], [0, 0], [1, 1], [8, 1]])
def test_more_equalities_than_variables(start):
    sides = [10, 20, 10, 20]
    result = solve(trace(rosenbrock, start, lambda x: [x[0] + x[1], x[0] * x[1]] * 2, cl=sides, cu=sides))
    assert result.status == "optimal" and sorted(result.x) == pytest.approx([5 - 5**0.5, 5 + 5**0.5])


@pytest.mark.parametrize("start", [[0, 0], [1, 1], [-3, 2], [4, -2]])
def test_curves_that_never_meet(start):
    result = solve(trace(None, start, lambda x: [x[1] - np.exp(x[0]), x[0] - x[1] ** 2], cl=0, cu=0))
    assert result.status == "infeasible" and "locally" in result.diagnosis[0].evidence
    assert set(result.diagnosis[0].constraints) == {"c[0]", "c[1]"}


@pytest.mark.parametrize("objective", [None, lambda x: x[0] - x[1], lambda x: x @ x])
def test_only_the_rows_in_conflict_are_named(objective):
    problem = trace(objective, [0, 9], lambda x: [x[0], x[0], x[1]], cl=[2, -np.inf, -np.inf], cu=[np.inf, 1, 5])
    result = solve(problem)
    (finding,) = result.diagnosis
    assert result.status == "infeasible" and (finding.constraints, finding.variables) == (("c[0]", "c[1]"), ("x[0]",))


def test_rows_in_conflict_are_infeasible_from_any_start():
    rows = {"constraints": lambda x: [x[0], x[0], x[1]], "cl": [2, -np.inf, -np.inf], "cu": [np.inf, 1, 5]}
    for objective in (None, lambda x: x @ x, rosenbrock):
        for start in ([0, 0], [1, 1], [5, 5], [-1.6, 1.1], [3.9, 2.8], [5.2, -1.5]):
            assert solve(trace(objective, start, **rows)).status == "infeasible", start


@pytest.mark.parametrize("options", [{}, {"restoration": "none"}, {"max_iter": 25}, {"hessian": "lbfgs"}])
def test_a_feasible_point_is_never_called_infeasible(options):
    for objective, row in (
        (lambda x: x[0] + x[1], lambda x: [x @ x]),
        (lambda x: abs(x[0] - 1) + abs(x[1]), lambda x: [abs(x[0]) - x[1]]),
        (lambda x: (x[0] - 2) ** 2 + x[1] ** 2, lambda x: [x[1] - (1 - x[0]) ** 3, -x[1]]),
    ):
        result = solve(trace(objective, [0.5, 0.1], row, cu=0), **{"max_iter": 200} | options)
        if result.constraints.max() <= 1e-6:
            assert result.status != "infeasible" and all(it.kind != "infeasible" for it in result.diagnosis)


@pytest.mark.parametrize("stop", ["interrupted", "time_limit"])
def test_a_stop_returns_the_best_point_within_one_iteration(stop):
    problem, seen = trace(rosenbrock, [-1.2, 1]), []
    solve(problem)  # so that no kernel is compiled under the time limit

    def act(iteration):
        seen.append(iteration.objective)
        if iteration.number == 3:
            signal.raise_signal(signal.SIGINT) if stop == "interrupted" else time.sleep(0.5)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    try:
        result = solve(problem, max_time=0.5 if stop == "time_limit" else None, observers=[act])
    finally:
        signal.signal(signal.SIGINT, usual)
    assert result.status == stop and result.iterations <= 4
    assert result.objective == min(seen) == pytest.approx(rosenbrock(result.x))


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"gradient": lambda x: np.ones(3)}, r"gradient returned shape \(3,\)"),
        ({"jacobian": lambda x: np.ones((2, 2))}, r"jacobian returned shape \(2, 2\)"),
        ({"hessian": lambda x, w, y: np.ones((3, 3))}, r"hessian returned shape \(3, 3\)"),
        ({"jacobian_structure": ([0, 0], [0, 2])}, r"jacobian_structure has the entry \(0, 2\)"),
        ({"hessian_structure": ([-1], [0])}, r"hessian_structure has the entry \(-1, 0\)"),
    ],
)
def test_a_callback_of_the_wrong_shape_is_named(wrong, message):
    right = {
        "gradient": lambda x: 2 * x,
        "jacobian": lambda x: np.ones(2),
        "hessian": lambda x, w, y: 2 * w * np.eye(2),
    }
    with pytest.raises(ModelError, match=message):
        solve(from_callbacks(lambda x: x @ x, [1, 1], lambda x: [x.sum()], cl=1, **right | wrong))


def test_a_thousand_solves_do_not_grow_the_process():
    solver, process, bounded = centralpath.configure(), psutil.Process(), problems.load("hs071")

    def footprint_after(solves):
        for k in range(solves):
            solver.solve(trace(lambda x: x @ x, np.ones(40), lambda x: [x.sum()], cl=1, cu=1) if k % 20 else bounded)
        gc.collect()
        return process.memory_info().rss, sys.getallocatedblocks()

    (memory, blocks), (later_memory, later_blocks) = footprint_after(100), footprint_after(1000)
    assert later_memory - memory < 2**20 and later_blocks - blocks < 1000
