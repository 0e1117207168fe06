"""The parts compose, and each remedy gets past the example of jamming."""

from itertools import combinations, product

import numpy as np
import pytest
from core.paths import CLEAR, distance, path

from centralpath import configure, solve, trace
from centralpath.configuration.catalog import Catalog
from centralpath.configuration.groups import GROUPS
from centralpath.experiments import problems
from centralpath.optimality import check

MODELS = ("hs035", "hs071", "hs080", "hs100", "hs065", "ordering_example")
REMEDIES = ("shift", "trust_region", "modified_barrier")
JAMMING_STARTS = [
    *(("wachter_biegler", x0) for x0 in [(-2, 3, 1), (-2, 1, 1), (-3, 1, 1), (-4, 2, 0.5), (-1.5, 1, 2)]),
    *(("wachter_biegler_inequalities", (x0,)) for x0 in (-1.5, -2, -3, -5)),
]
# Linear solvers are meant to find the same steps, and the methods are told apart by their presets.
PATH_GROUPS = [group for group in GROUPS if group not in ("linsolver", "method", "tracking")]
PEERS = ("ipopt", "ipopt_adaptive", "trust_constr")
TELLING = ("hs071", "wachter_biegler", "hs001", "hs007", "hs027", "hs038", "hs039", "hs063", "hs065", "hs100")


def own_options(group):
    return [name for name in Catalog(installed=False).names(group) if name not in PEERS]


def assert_solves(solver, name):
    problem = problems.load(name)
    result = solver.solve(problem)
    assert result.status == "optimal", (name, result.message)
    assert result.objective == pytest.approx(problems.optimum(name), rel=1e-5, abs=1e-6)
    assert max(check(problem, result.x, result.y)) <= solver.stopping.tol
    assert (problem.xl <= result.x).all() and (result.x <= problem.xu).all()
    return result


def started_at(name, x0):
    problem = problems.load(name)
    problem.x0 = np.array(x0, float)
    return problem


@pytest.mark.parametrize(
    ("strategy", "antijam", "step", "linsolver"),
    list(product(("filter", "merit"), REMEDIES, ("standard", "mehrotra"), ("pardiso", "cholmod", "cg"))),
)
def test_every_combination(strategy, antijam, step, linsolver):
    if linsolver == "pardiso":
        pytest.importorskip("pypardiso")
    solver = configure([f"strategy={strategy}", f"antijam={antijam}", f"step={step}", f"linsolver={linsolver}"])
    for name in MODELS:
        assert "restarts" not in assert_solves(solver, name).counts


@pytest.mark.parametrize(
    "overrides",
    [
        "strategy=loqo_filter",
        "barrier=monotone",
        "barrier=loqo",
        "barrier=predictor",
        "antijam=none",
        "antijam.always=true step=standard",
        "preset=loqo",
        "preset=loqo step=mehrotra",
        "preset=loqo_mehrotra",
        "preset=nitro",
        "preset=nitro antijam.version=primal",
        "preset=nitro strategy=filter",
    ],
)
def test_other_options_and_the_presets(overrides):
    solver = configure(overrides.split())
    for name in MODELS:
        assert_solves(solver, name)


@pytest.mark.parametrize(("name", "x0"), JAMMING_STARTS)
@pytest.mark.parametrize("strategy", ["filter", "merit"])
def test_without_a_remedy_the_iterates_jam(name, x0, strategy):
    result = solve(started_at(name, x0), preset="bare", strategy=strategy, restoration="none")
    assert result.status == "failed" and "jammed" in result.message and result.x[0] < 0


@pytest.mark.parametrize(("name", "x0"), JAMMING_STARTS)
@pytest.mark.parametrize(
    ("overrides", "event"),
    [
        ("restoration=none antijam=trust_region", "trust_region"),
        ("restoration=none antijam=shift", "slack_shift"),
        ("restoration=none antijam=modified_barrier", "deeper_floor"),
        ("strategy=filter", "restoration"),
        ("strategy=merit", "restoration"),
    ],
)
def test_each_remedy_reaches_the_solution(name, x0, overrides, event):
    result = solve(started_at(name, x0), "preset=bare", *overrides.split())
    assert result.status == "optimal" and result.x[0] == pytest.approx(1, abs=1e-6)
    assert any(event in step.events for step in result.history)


@pytest.mark.parametrize("name", ["wachter_biegler", "wachter_biegler_inequalities"])
@pytest.mark.parametrize("remedy", REMEDIES)
def test_each_remedy_reaches_it_in_the_default_solver_too(name, remedy):
    result = solve(problems.load(name), antijam=remedy)
    assert result.status == "optimal" and result.x[0] == pytest.approx(1, abs=1e-6)


def test_the_trust_region_hands_back_unless_it_takes_every_step():
    mixed = solve(problems.load("wachter_biegler"), preset="bare", antijam="trust_region").history
    assert "trust_region" not in mixed[1].events + mixed[-1].events
    assert all("trust_region" in step.events for step in solve(problems.load("hs071"), preset="nitro").history[1:])


def test_the_modified_barrier_crosses_a_bound_and_ends_inside():
    lowest = []
    problem = problems.load("wachter_biegler")
    observers = [lambda step: lowest.append(step.x[1:].min())]
    result = solve(problem, preset="bare", antijam="modified_barrier", observers=observers)
    assert min(lowest) < -0.1 and result.status == "optimal" and result.x[1:].min() >= 0


@pytest.mark.parametrize("weight_range", [1, 100])
def test_the_modified_barrier_meets_a_bound_whose_multiplier_is_out_of_range(weight_range):
    problem = trace(lambda x: 1e5 * x[0] + x[1] ** 2, [1.0, 1.0], lambda x: [x[0] - x[1] ** 2], cl=0)
    overrides = "preset=bare scaling=none antijam=modified_barrier", f"antijam.weight_range={weight_range}"
    result = solve(problem, *" ".join(overrides).split())
    assert result.status == "optimal" and result.iterations < 50 and result.y[0] == pytest.approx(1e5)


def test_the_modified_barrier_leaves_an_infeasible_model_to_restoration():
    problem = trace(lambda x: x[0], [1.0], lambda x: [x[0] ** 2], cu=-1)
    result = solve(problem, preset="bare", antijam="modified_barrier")
    assert result.status == "infeasible" and result.iterations < 100


@pytest.mark.parametrize(
    ("group", "one", "other"),
    [(group, *pair) for group in PATH_GROUPS for pair in combinations(own_options(group), 2)],
)
def test_no_option_is_another_in_disguise(group, one, other):
    base = [] if group == "preset" else ["preset=bare"]
    paths = ([path(name, *base, f"{group}={option}") for option in (one, other)] for name in TELLING)
    assert any(distance(*pair) > 5 * CLEAR for pair in paths)


def test_paths_that_differ_by_a_digit_or_a_pause_are_the_same():
    one = path("hs071")
    assert distance(one, np.repeat(one, 2, axis=0) * (1 + 1e-6)) < CLEAR < distance(one, one[[0, -1]])


@pytest.mark.parametrize("linsolver", ["dense", "ldl", "pardiso", "cholmod", "cg"])
def test_the_chosen_linear_solver_does_the_work(linsolver):
    if linsolver == "pardiso":
        pytest.importorskip("pypardiso")
    assert solve(problems.load("hs071"), linsolver=linsolver).linear_solver.startswith(linsolver)
