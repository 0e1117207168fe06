"""`preset=sqp` as a user meets it."""

import copy
import signal
import tracemalloc

import numpy as np
import pytest

import centralpath
from centralpath import trace
from centralpath.errors import OptionError
from centralpath.experiments import problems
from centralpath.monitor import Monitor
from centralpath.optimality import check
from centralpath.problem.functions import Functions

HS071 = 17.0140173


def solve(problem, *overrides, **keywords):
    return centralpath.configure(["preset=sqp", *overrides]).solve(problem, **keywords)


class Watched(Functions):
    """Keeps every point evaluated, and has no second derivatives to give."""

    def __init__(self, inner):
        self.inner, self.jacobian_pattern, self.points = inner, inner.jacobian_pattern, []
        self.trials = []  # less the probes, at which only derivatives are asked for

    def values(self, x):
        self.points.append(x.copy())
        self.trials.append(x.copy())
        return self.inner.values(x)

    def derivatives(self, x):
        self.points.append(x.copy())
        return self.inner.derivatives(x)

    linear_rows = property(lambda self: self.inner.linear_rows)
    hessian_pattern = property(lambda self: pytest.fail("asked for the Hessian's pattern"))

    def hessian(self, x, weight, y):
        pytest.fail("asked for a Hessian")


def watched(problem):
    problem = copy.copy(problem)
    problem.functions = Watched(problem.functions)
    return problem


def convex_fit(n):
    """The nearest convex sequence to a wave: nearly every constraint is active at the solution."""
    wave = np.sin(np.linspace(0, 8, n))
    return trace(lambda x: np.sum((x - wave) ** 2), np.zeros(n), lambda x: x[2:] - 2 * x[1:-1] + x[:-2], cl=0)


@pytest.mark.parametrize(
    "rule", ["strategy=merit", "strategy.penalty=squared", "strategy=filter", "strategy=loqo_filter"]
)
def test_every_rule_solves_from_first_derivatives_inside_the_bounds(rule):
    problem = watched(problems.load("hs071"))
    result = solve(problem, rule)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(HS071)
    assert max(check(problem, result.x, result.y)) <= 1e-8
    assert all((problem.xl <= x).all() and (x <= problem.xu).all() for x in problem.functions.points)


@pytest.mark.parametrize("name", [name for name in problems.names() if name.startswith("hs") and name != "hs013"])
def test_hock_schittkowski_problems_end_at_a_first_order_point(name):
    problem = problems.load(name)
    result = solve(problem)
    assert result.status.solved
    assert max(check(problem, result.x, result.y)) <= 1e-6


def test_a_minimum_without_multipliers_is_not_called_optimal():
    result = solve(problems.load("hs013"))
    assert result.status in ("acceptable", "failed")
    assert result.x == pytest.approx([1, 0], abs=1e-3)


def test_multipliers_have_the_users_signs_with_fixed_variables_and_free_rows():
    problem = trace(
        lambda x: 1e4 * (x[0] + x[1]) + x[2], [0.3, 0.1, 0.0], lambda x: [x[0] ** 2 + x[1] ** 2, x[0] * x[2]],
        cu=[2, np.inf], xl=[-5, -5, 3], xu=[5, 5, 3], maximize=True,
    )  # fmt: skip
    result = solve(problem)
    assert result.status == "optimal"
    assert result.x == pytest.approx([1, 1, 3])
    assert result.y == pytest.approx([5e3, 0])
    assert result.z[2] == pytest.approx(1)


def test_linear_constraints_are_satisfied_first_and_kept():
    rows = lambda x: [x[0] + x[1] + x[2], x[0] - x[2], x[0] * x[1] ** 2]  # noqa: E731
    objective = lambda x: np.sum((x - 2) ** 4)  # noqa: E731
    problem = watched(trace(objective, [9.0, 4.0, 7.0], rows, cl=[3, -np.inf, 1.2], cu=[3, 0.5, np.inf], xl=0))
    result = solve(problem)
    assert result.status == "optimal"
    assert result.history[1].events == ("projection",)
    later = np.array([x for x in problem.functions.trials if (x != problem.x0).any()])
    assert later.sum(axis=1) == pytest.approx(3, abs=1e-10)
    assert (later[:, 0] - later[:, 2] <= 0.5 + 1e-10).all()


def test_the_projection_keeps_off_a_bound_where_the_model_is_undefined():
    problem = trace(lambda x: -np.sum(np.log(x)), [9.0, 1.0], lambda x: [x[0] + x[1]], cl=2, cu=2, xl=0)
    assert solve(problem).x == pytest.approx([1, 1])


def test_elastic_mode_gets_past_an_infeasible_subproblem():
    """Wächter and Biegler's example: at the start the linearized equations conflict with the bounds."""
    rows = lambda x: [x[0] ** 2 - x[1] - 1, x[0] - x[2] - 0.5]  # noqa: E731
    result = solve(trace(lambda x: x[0], [0.6, 0.0, 0.1], rows, cl=0, cu=0, xl=[-np.inf, 0, 0], xu=[1.1, 9, 9]))
    assert result.x == pytest.approx([1, 0, 0.5], abs=1e-7)
    assert any("elastic" in step.events for step in result.history)


def test_a_multiplier_above_the_elastic_weight_is_reached():
    result = solve(trace(lambda x: x[0], [0.5], lambda x: [1e-6 * x[0] ** 2], cu=1e-6), "tol=1e-10")
    assert result.status == "optimal"
    assert result.y == pytest.approx([-5e5], rel=1e-3)


def test_a_run_stranded_on_a_plateau_of_the_violation_goes_back():
    result = solve(
        trace(lambda x: (x[0] - 20) ** 2, [0.0], lambda x: [np.exp(-100 * x[0] ** 2)], cl=0.95), "scaling=none"
    )
    assert result.status == "optimal"
    assert result.x == pytest.approx(np.sqrt(-np.log(0.95) / 100))
    assert any("restart" in step.events for step in result.history)


def test_a_saddle_of_the_violation_is_not_called_infeasible():
    result = solve(trace(lambda x: x @ x, [0.0, 0.0], lambda x: [x[0] * x[1]], cl=1))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(2)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [(lambda x: [x[0] + x[1], x[0] + x[1]], "linear constraints"), (lambda x: [x[0] + x[1], x @ x], "local minimum")],
)
def test_infeasible_models_are_recognized(rows, cause):
    result = solve(trace(lambda x: x[0] ** 2, [0.0, 1.0], rows, cl=[3, -np.inf], cu=[np.inf, 1]))
    assert result.status == "infeasible"
    assert cause in result.message
    assert "c[" in result.message


def test_an_unbounded_model_is_recognized():
    assert solve(trace(lambda x: -x[0] - x[1], [0.0, 0.0], lambda x: [x[0] - x[1]], cl=0, cu=1)).status == "unbounded"


@pytest.mark.parametrize("preset", ["sqp", "default"])
def test_started_at_a_solution_it_stops_within_one_iteration(preset):
    problem = problems.load("hs071")
    solution = centralpath.solve(problem, preset=preset)
    assert solve(problem, warm_start=solution).iterations == 0
    problem.x0 = solution.x
    again = solve(problem)
    assert again.status == "optimal"
    assert again.iterations <= 1


def test_a_large_model_is_solved_without_a_dense_matrix():
    n = 12_000
    problem = trace(lambda x: np.sum(np.cosh(x - np.linspace(0, 1, n))), np.zeros(n), lambda x: x[1:] - x[:-1], cu=0)
    solve(problem, "max_iter=2")  # compiling takes memory too
    tracemalloc.start()
    result = solve(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status == "optimal"
    assert result.x == pytest.approx(0.5)
    assert peak < 8 * n * n / 4


@pytest.mark.parametrize("status", ["interrupted", "time_limit"])
def test_limits_are_honoured_inside_a_subproblem(status, monkeypatch):
    check_limits = Monitor.check_limits

    def strike_at_the_third_change(monitor):
        if monitor.counts["minor_iterations"] == 3 and not monitor.history:
            if status == "interrupted":
                signal.raise_signal(signal.SIGINT)
            else:
                monitor.stopping.max_time = 1e-9
        check_limits(monitor)

    monkeypatch.setattr(Monitor, "check_limits", strike_at_the_third_change)
    result = solve(convex_fit(300))
    assert result.status == status
    assert result.counts["minor_iterations"] == 3
    assert np.isfinite(result.objective)


@pytest.mark.parametrize(
    "option", ["antijam=shift", "barrier=loqo", "step=standard", "restoration=none", "linsolver=ldl"]
)
def test_options_of_the_interior_point_method_are_refused(option):
    with pytest.raises(OptionError, match="means nothing to method=sqp"):
        centralpath.configure(["preset=sqp", option])


def test_an_exact_hessian_is_refused_before_the_first_iteration():
    seen = []
    with pytest.raises(OptionError, match="hessian=lbfgs"):
        solve(watched(problems.load("hs071")), "hessian=exact", observers=[seen.append])
    assert not seen
