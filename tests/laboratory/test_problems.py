import csv
from pathlib import Path

import numpy as np
import pytest

import centralpath
from centralpath.experiments import problems
from centralpath.experiments.tracking.rows import PROBLEM_CLASSES, problem_class

SHARED = Path(__file__).parents[3] / "shared" / "problems"
# These have other local solutions near the recorded one, or no multipliers at it.
LOOSE = {"polygon": 1e-2, "beam": 2e-2, "hs013": 1e-2}


@pytest.mark.parametrize("name", problems.names())
def test_the_default_solver_reaches_the_known_optimum(name):
    result = centralpath.solve(problems.load(name))
    assert result.status.solved or name == "hs013"
    tolerance = LOOSE.get(name, 2e-5)
    assert result.objective == pytest.approx(problems.optimum(name), rel=tolerance, abs=tolerance)


@pytest.mark.parametrize("name", problems.names("cops"))
def test_a_small_instance_has_the_values_that_numpy_computes(name):
    statement, problem = problems.about(name).state(9), problems.load(name, 9)
    x = problem.x0 + 0.01 * np.random.default_rng(0).random(problem.n)
    f, c = problem.functions.values(x)
    assert f == pytest.approx(statement.objective(x))
    assert c == pytest.approx(np.hstack(statement.constraints(x)) if statement.constraints else [])
    assert problem.n + problem.m < 200


@pytest.mark.skipif(not SHARED.is_dir(), reason="needs the CUTE models")
@pytest.mark.parametrize("name", problems.names("hs"))
def test_hock_schittkowski_agrees_with_the_ampl_model(name):
    ours, theirs = problems.load(name), centralpath.read_nl(SHARED / "cute" / f"{name}.nl.gz")
    with (SHARED / "reference.csv").open() as file:
        best = next(float(row["best_objective"]) for row in csv.DictReader(file) if row["problem"] == name)
    assert problems.optimum(name) == pytest.approx(best, rel=1e-7, abs=LOOSE.get(name, 1e-7))
    assert (ours.n, ours.m, sorted(ours.x0)) == (theirs.n, theirs.m, sorted(theirs.x0))  # AMPL reorders variables
    assert ours.functions.values(ours.x0)[0] == pytest.approx(theirs.functions.values(theirs.x0)[0])


def test_every_class_has_a_problem_that_scales():
    assert {problem_class(problems.load(name, 12)) for name in problems.names("cops")} == set(PROBLEM_CLASSES)


def test_control_takes_about_as_many_iterations_on_a_finer_mesh():
    coarse, fine = (centralpath.solve(problems.load("control", size)) for size in (600, 30_000))
    assert (coarse.x.size, fine.x.size) == (600, 30_000)
    assert fine.status.solved
    assert fine.iterations <= coarse.iterations + 5
    assert abs(fine.x[20_000:]).max() == pytest.approx(0.75)  # the bound on the force is active


@pytest.mark.parametrize(
    ("name", "size", "message"),
    [
        ("hs71", None, "did you mean 'hs071'"),
        ("hs071", 10, "one size"),
        ("beam", 1, "at least"),
        ("beam", 9.5, "whole"),
    ],
)
def test_a_bad_name_or_size_is_refused(name, size, message):
    with pytest.raises(centralpath.OptionError, match=message):
        problems.load(name, size)
