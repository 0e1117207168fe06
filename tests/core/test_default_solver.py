"""Every shape of problem, and the default's safeguards, on models with known answers."""

import gc

import numpy as np
import pytest

from centralpath import configure, solve, trace
from centralpath.experiments import problems

INF = np.inf


def events(result):
    return [event for step in result.history for event in step.events]


def test_fixed_variables_free_rows_and_ranges():
    problem = trace(
        lambda x: (x[0] - 3) ** 2 + x[1] * x[0] + (x[2] + 1) ** 2, [0, 0, 0], lambda x: [x[0] * x[2], x[0] + x[1]],
        xl=[-INF, 2, 0], xu=[INF, 2, INF], cl=[-INF, -5], cu=[INF, 3],
    )  # fmt: skip
    result = solve(problem)
    assert result.status == "optimal" and result.x[1] == 2 and result.x == pytest.approx([1, 2, 0], abs=1e-7)
    assert result.y == pytest.approx([0, -2], abs=1e-6) and result.z == pytest.approx([0, 3, 2], abs=1e-6)


def test_every_variable_fixed():
    assert solve(trace(lambda x: x @ x, [0, 0], xl=[1, 2], xu=[1, 2])).objective == 5
    assert solve(trace(lambda x: x @ x, [0, 0], lambda x: [x.sum()], xl=1, xu=1, cl=5, cu=5)).status == "infeasible"


def test_no_objective():
    result = solve(trace(None, [1, 1], lambda x: [x @ x, x[0] - 2 * x[1]], cl=[5, 0], cu=[5, 0]))
    assert result.status == "optimal" and result.x == pytest.approx([2, 1])


@pytest.mark.parametrize("scale", [1e-3, 1.0, 1e9])
def test_a_maximum_and_its_multiplier_are_in_the_user_s_units(scale):
    result = solve(trace(lambda x: scale * x.sum(), [1, 0], lambda x: [1e4 * (x @ x)], cu=2e4, maximize=True))
    assert result.status == "optimal" and result.x == pytest.approx([1, 1], abs=1e-5)
    assert result.y == pytest.approx([scale / 2e4], rel=1e-4)


def test_a_steep_start_does_not_loosen_the_stopping_test():
    result = solve(trace(lambda x: np.exp(20 * x[0]) + (x[0] + 1) ** 2, [1.5]))
    assert result.status == "optimal" and abs(20 * np.exp(20 * result.x[0]) + 2 * (result.x[0] + 1)) <= 1e-8


def test_no_state_carries_over():
    solver, problem = configure(), problems.load("wachter_biegler")
    first = solver.solve(problem)
    solver.solve(problems.load("hs071"))
    assert solver.solve(problem).history == first.history


def test_a_second_order_correction_saves_the_full_step():
    """Powell's example of the Maratos effect."""
    start = [np.cos(0.5), np.sin(0.5)]
    problem = trace(lambda x: 2 * (x @ x - 1) - x[0], start, lambda x: [x @ x], cl=1, cu=1)
    corrected, plain = solve(problem), solve(problem, "method.line_search.corrections=0")
    assert "correction" in corrected.history[1].events and corrected.history[1].primal_length == 1
    assert plain.history[1].primal_length < 1 and corrected.x == pytest.approx([1, 0], abs=1e-7)


def test_extension_takes_a_power_in_a_few_steps():
    problem = trace(lambda x: (x**4).sum(), [10.0, -7.0])
    assert solve(problem).iterations <= 3 and solve(problem, "method.line_search.extend=false").iterations > 15


def test_a_shaped_shift_copes_with_badly_scaled_variables():
    scales = np.logspace(0, 6, 30)
    problem = trace(lambda x: np.cos(scales * x).sum(), 0.5 / scales)
    shaped, even = (solve(problem, "scaling=none", f"method.regularization.shaped={it}") for it in (True, False))
    assert shaped.objective == pytest.approx(-30) and shaped.iterations < even.iterations


def test_a_restart_is_reported_and_counted():
    problem = trace(None, [2.0], lambda x: [x[0] ** 3 - 12 * x[0] + 17], cl=0, cu=0)  # the violation's minimum is at 2
    stuck, result = solve(problem, "restoration.restarts=0"), solve(problem)
    assert stuck.status == "infeasible" and "locally" in stuck.message and "restart" not in stuck.message
    assert "restarted" in result.message and events(result).count("restart") == result.counts["restarts"] > 0
    assert result.iterations == len(result.history) - 1 > stuck.iterations


def test_linear_rows_in_conflict_need_no_restart():
    result = solve(trace(lambda x: x @ x, [0, 0], lambda x: [x.sum(), x.sum()], cl=[2, -INF], cu=[INF, 1]))
    assert result.status == "infeasible" and "restarts" not in result.counts


@pytest.mark.parametrize("extend", [True, False])
def test_an_objective_that_ripples_down_for_ever_is_unbounded(extend):
    problem = trace(lambda x: x[0] + x[1] + 5 * np.cos(x[0] - x[1]) + 0.5 * np.sin(x[0]), [0.3, 0.1])
    result = solve(problem, f"method.line_search.extend={extend}")
    assert result.status == "unbounded" and result.objective < -1e20


def test_inequalities_that_only_touch():
    result = solve(trace(lambda x: x[0] + x[1], [2, 1], lambda x: [x @ x], xl=[1, -INF], cu=1))
    assert result.status.solved and result.x == pytest.approx([1, 0], abs=1e-3)


def test_a_tolerance_below_rounding_gives_acceptable_and_soon():
    result = solve(problems.load("hs080"), tol=1e-30)
    assert result.status == "acceptable" and max(result.errors) < 1e-12 and result.iterations < 20


def test_the_iteration_limit_is_exact():
    result = solve(problems.load("hs071"), max_iter=3)
    assert (result.status, result.iterations) == ("iteration_limit", 3)


@pytest.mark.parametrize("maximize", [False, True])
def test_a_variable_that_carries_the_objective_costs_no_iteration(maximize):
    def valley(x):
        return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2

    sense = -1 if maximize else 1
    plain = solve(trace(valley, [-1.2, 1]))
    carried = trace(
        lambda x: sense * x[2], [-1.2, 1, 0], lambda x: [valley(x) - 2 * x[2]], cl=-6, cu=-6, maximize=maximize
    )
    result = solve(carried)
    assert result.status == "optimal" and result.iterations <= plain.iterations + 1
    assert result.x == pytest.approx([1, 1, 3]) and result.y == pytest.approx([-sense / 2])
    assert result.objective == pytest.approx(3 * sense) and result.constraints == pytest.approx([-6])


@pytest.mark.parametrize("name", ["hs071", "control"])
def test_a_solve_frees_its_memory_without_the_garbage_collector(name):
    problem, solver = problems.load(name), configure()
    solver.solve(problem)
    gc.collect()
    gc.disable()
    try:
        assert solver.solve(problem).status == "optimal" and gc.collect() == 0
    finally:
        gc.enable()
