"""The parts compose, and each remedy gets past the example of jamming."""

from itertools import product

import numpy as np
import pytest

from centralpath import configure, solve
from centralpath.experiments import problems
from centralpath.optimality import check

MODELS = ("hs035", "hs071", "hs080", "hs100", "hs065", "ordering_example")
REMEDIES = ("shift", "trust_region", "modified_barrier")
JAMMING_STARTS = [
    *(("wachter_biegler", x0) for x0 in [(-2, 3, 1), (-2, 1, 1), (-3, 1, 1), (-4, 2, 0.5), (-1.5, 1, 2)]),
    *(("wachter_biegler_inequalities", (x0,)) for x0 in (-1.5, -2, -3, -5)),
]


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
        "strategy=loqo_filter", "barrier=monotone", "barrier=loqo", "antijam=none", "antijam.always=true",
        "preset=loqo", "preset=loqo step=mehrotra", "preset=nitro", "preset=nitro antijam.version=primal",
        "preset=nitro strategy=filter",
    ],
)  # fmt: skip
def test_other_options_and_the_presets(overrides):
    solver = configure(overrides.split())
    for name in MODELS:
        assert_solves(solver, name)


@pytest.mark.parametrize(("name", "x0"), JAMMING_STARTS)
def test_without_a_remedy_the_iterates_jam(name, x0):
    result = solve(started_at(name, x0), antijam="none", restoration="none")
    assert result.status == "failed" and "jammed" in result.message and result.x[0] < 0


@pytest.mark.parametrize(("name", "x0"), JAMMING_STARTS)
@pytest.mark.parametrize(
    ("overrides", "event"),
    [
        ("restoration=none", "trust_region"),
        ("restoration=none antijam=trust_region", "trust_region"),
        ("restoration=none antijam=shift", "slack_shift"),
        ("restoration=none antijam=modified_barrier", "deeper_floor"),
        ("restoration.restarts=0 antijam=none", "restoration"),
    ],
)
def test_each_remedy_reaches_the_solution(name, x0, overrides, event):
    result = solve(started_at(name, x0), *overrides.split())
    assert result.status == "optimal" and result.x[0] == pytest.approx(1, abs=1e-6)
    assert any(event in step.events for step in result.history)


def test_the_trust_region_hands_back_unless_it_takes_every_step():
    default = solve(problems.load("wachter_biegler")).history
    assert "trust_region" not in default[1].events + default[-1].events
    assert all("trust_region" in step.events for step in solve(problems.load("hs071"), preset="nitro").history[1:])


def test_the_modified_barrier_crosses_a_bound_and_ends_inside():
    lowest = []
    problem = problems.load("wachter_biegler")
    result = solve(problem, antijam="modified_barrier", observers=[lambda step: lowest.append(step.x[1:].min())])
    assert min(lowest) < -0.1 and result.status == "optimal" and result.x[1:].min() >= 0


def test_loqo_s_settings():
    problem = problems.load("hs071")
    rough, fine = (solve(problem, "preset=loqo", "tol=1e-2", f"method.sigfig={digits}") for digits in (2, 10))
    assert rough.iterations < fine.iterations and fine.objective == pytest.approx(17.0140172892, rel=1e-8)
    wide = solve(problem, "preset=loqo", "method.start.bndpush=100")
    assert wide.status == "optimal" and wide.history[1].mu != solve(problem, "preset=loqo").history[1].mu
    nonconvex = problems.load("hs038")
    for convex in (False, True):
        history = solve(nonconvex, "preset=loqo", f"method.regularization.convex={convex}").history
        assert any(step.hessian_shift for step in history) != convex


@pytest.mark.parametrize(
    ("name", "common", "choices"),
    [
        ("hs063", [], ["strategy=filter", "strategy=merit", "strategy=loqo_filter"]),
        ("wachter_biegler", ["restoration=none"], [f"antijam={remedy}" for remedy in ("none", *REMEDIES)]),
        ("wachter_biegler", ["antijam=none"], ["restoration=none", "restoration=elastic"]),
        ("hs071", [], ["step=standard", "step=mehrotra"]),
        ("hs071", [], ["barrier=monotone", "barrier=loqo", "barrier=adaptive"]),
        ("hs071", [], ["hessian=exact", "hessian=lbfgs"]),
        ("hs071", [], ["preset=default", "preset=loqo", "preset=nitro", "preset=sqp"]),
        ("hs071", ["preset=nitro"], ["antijam.version=primal_dual", "antijam.version=primal"]),
    ],
)
def test_each_option_of_a_group_has_iterates_of_its_own(name, common, choices):
    histories = [solve(problems.load(name), *common, choice).history for choice in choices]
    assert len({tuple(f"{step.objective:.6e}" for step in history) for history in histories}) == len(choices)


@pytest.mark.parametrize("linsolver", ["dense", "ldl", "pardiso", "cholmod", "cg"])
def test_the_chosen_linear_solver_does_the_work(linsolver):
    if linsolver == "pardiso":
        pytest.importorskip("pypardiso")
    assert solve(problems.load("hs071"), linsolver=linsolver).linear_solver.startswith(linsolver)
