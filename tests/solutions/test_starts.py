import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from centralpath import OptionError, Status, from_callbacks, solve, trace
from centralpath.starts.optima import Optima
from centralpath.starts.sampling import spread_starts, variable_sizes


def wells(sense=1, **keywords):
    """The better of its two minima is near -1, and the start leads to the other."""
    return trace(lambda x: sense * ((x[0] ** 2 - 1) ** 2 + 0.3 * x[0]), [1.5], maximize=sense < 0, **keywords)


def with_callbacks(objective):
    return from_callbacks(
        objective, [1.5], gradient=lambda x: 4 * x * (x**2 - 1) + 0.3, hessian=lambda x, w, _: w * (12 * x**2 - 4)
    )


def height(x):
    return (x[0] ** 2 - 1) ** 2 + 0.3 * x[0]


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("preset", ["default", "sqp", "trust_constr"])
def test_the_best_is_returned_and_the_others_are_listed(sense, preset):
    low, _, high = np.sort(np.roots([4, 0, -4, 0.3]))
    result = solve(wells(sense), starts=12, preset=preset)
    assert result.status.solved and result.x == pytest.approx([low])
    assert [it.x[0] for it in result.optima] == pytest.approx([low, high])
    assert result.optima[0].objective == result.objective and sum(it.count for it in result.optima) == 12
    assert "2 distinct local optima" in result.message


def test_one_start_is_a_plain_solve():
    result = solve(wells())
    assert result.x > 0 and result.optima == () and "starts" not in result.counts


def test_equal_optima_are_distinct_and_the_tie_goes_to_the_user():
    for problem in (trace(lambda x: (x[0] ** 2 - 1) ** 2, [2.0]), trace(None, [2.0], lambda x: x**2, cl=1, cu=1)):
        result = solve(problem, starts=10)
        assert result.x == pytest.approx([1]) and [it.x[0] for it in result.optima] == pytest.approx([1, -1])


@pytest.mark.parametrize(
    "problem",
    [
        trace(lambda x: (x[0] + x[1] - 1) ** 2, [0, 0]),
        trace(lambda x: np.sum(x**4), [1, 2]),
        trace(lambda x: x @ x, [1, 2], xl=0),
        trace(lambda x: x[0] + x[1], [1, 2], lambda x: [x @ x], cu=1),
    ],
    ids=["valley", "quartic", "weak bounds", "disc"],
)
def test_a_convex_problem_has_one_optimum(problem):
    assert [it.count for it in solve(problem, starts=8).optima] == [8]


def test_a_far_stationary_point_with_a_rough_objective_wins_no_tie():
    problem = trace(lambda x: np.cos(x[0]) + (x[0] / 1e9) ** 2, [3.0])
    optima, near = Optima(problem, np.ones(1), 1.0), solve(problem)
    far = replace(near, x=np.array([1e9]), objective=float(np.cos(1e9) + 1))
    for result in (far, replace(near, status=Status.ACCEPTABLE)):
        optima.add(result)
    assert optima.ranked()[0].x is near.x


def test_starts_are_seeded_inside_the_bounds_and_spread():
    problem = trace(lambda x: x @ x, [3, 5, 1, 0], xl=[0, 4, 1, -1e15], xu=[4, np.inf, 1, 1e15])
    sizes = variable_sizes(problem, None)
    starts = spread_starts(problem, sizes, 8, 0)
    assert ((problem.xl <= starts) & (starts <= problem.xu)).all() and abs(starts[:, 3]).max() < 100
    assert sorted(np.floor(2 * starts[:, 0])) == list(range(8))
    assert (starts == spread_starts(problem, sizes, 8, 0)).all() and (
        starts != spread_starts(problem, sizes, 8, 1)
    ).any()


def test_a_start_that_fails_or_raises_costs_only_itself():
    def objective(x):
        if x[0] > 4:
            raise RuntimeError("too far")
        return np.nan if x[0] < -4 else height(x)

    result = solve(with_callbacks(objective), starts=20)
    assert result.status == "optimal" and result.x < 0 and result.counts["starts"] == 20
    assert "RuntimeError: too far" in result.message


def test_another_start_makes_up_for_an_undefined_one():
    problem = trace(lambda x: x[0] - np.log(x[0] - 3), [0.0])
    assert solve(problem).status == "failed" and solve(problem, starts=20).x == pytest.approx([4])


def test_without_any_solution_the_result_is_that_of_the_user_s_start():
    result = solve(trace(None, [0.0], lambda x: [x[0], x[0]], cl=[1, -9], cu=[9, 0]), starts=3)
    assert result.status == result.diagnosis[0].kind == "infeasible" and "none led to a solution" in result.message


def test_a_local_optimum_does_not_hide_that_the_user_s_start_is_unbounded():
    result = solve(trace(lambda x: x[0] ** 3 - 3 * x[0], [-2.0]), starts=10)
    assert result.status == "unbounded" and result.optima[0].x == pytest.approx([1])


def test_the_time_limit_covers_the_whole():
    solve(with_callbacks(height))
    result = solve(with_callbacks(lambda x: time.sleep(0.001) or height(x)), starts=5000, max_time=0.5)
    assert result.status == "optimal" and result.counts["starts"] < 500 and "time limit left" in result.message


def test_observers_see_every_start_and_end_the_whole():
    seen = []
    result = solve(wells(xl=-2, xu=2), starts=4, polish=True, observers=[seen.append])
    assert [it.number for it in seen] == [it.number for it in result.history] == list(range(result.iterations + 1))
    assert sum("start" in it.events for it in seen) == 3 and result.polished and result.optima[0].x is result.x

    def at_the_second_start(error):
        def observe(iteration):
            if "start" in iteration.events:
                raise error

        return [observe]

    result = solve(wells(), starts=9, observers=at_the_second_start(StopIteration))
    assert result.status == "optimal" and "An interruption left 7 untried" in result.message
    with pytest.raises(ZeroDivisionError):
        solve(wells(), starts=9, observers=at_the_second_start(ZeroDivisionError))


def test_workers_do_not_change_the_answer():
    problem = trace(lambda x, p: np.sum(x**2 - p * np.cos(3 * x)), [2, 2], xl=-4, xu=4, parameters=3.0)
    one, two = (solve(problem, starts=8, workers=workers) for workers in (1, 2))
    assert [(it.objective, it.count) for it in one.optima] == [(it.objective, it.count) for it in two.optima]
    lock = threading.Lock()
    with pytest.raises(OptionError, match="use workers=1"):
        solve(with_callbacks(lambda x: lock and height(x)), starts=3, workers=2)
