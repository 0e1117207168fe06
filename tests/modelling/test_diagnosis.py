from pathlib import Path

import numpy as np
import pytest

from centralpath import from_callbacks, read_nl, solve, trace
from centralpath.diagnosis import diagnose
from centralpath.experiments import problems
from centralpath.monitor import Monitor, Sample, Stop, Stopping
from centralpath.result import Status

CUTE = Path(__file__).parents[3] / "shared" / "problems" / "cute"


def failed_at(problem, x, y=()):
    """The findings for a run that gave up at this point, so that a test does not depend on the solver's failing."""
    monitor, x = Monitor(problem, Stopping(tol=1e-300, acceptable_tol=1e-300)), np.array(x, float)
    functions, y = problem.functions, np.array(y, float)
    monitor.record(Sample(x, y, *functions.values(x), *functions.derivatives(x)), may_stop=False)
    monitor.best = monitor.last
    result = monitor.result(Stop(Status.TIME_LIMIT, ""))
    object.__setattr__(result, "status", Status.FAILED)
    return {finding.kind: finding for finding in diagnose(problem, result)}


def test_dependent_gradients():
    problem = trace(
        lambda x: (x[0] - 2) ** 2 + x[1] ** 2, [-2, -2], lambda x: [(1 - x[0]) ** 3 - x[1], x[0] + x[1]], xl=0, cl=0,
        constraint_names=["cusp", "idle"],
    )  # fmt: skip
    findings = failed_at(problem, [1 - 1e-4, 1e-13], [2 / 3e-8, 0])
    assert list(findings) == ["constraint_qualification"]
    assert findings["constraint_qualification"].constraints == ("cusp",)
    assert "bounds of x[1]" in findings["constraint_qualification"].evidence
    result = solve(problem)
    assert result.status == "optimal" or result.diagnosis[0].kind == "constraint_qualification"


def test_a_gradient_that_vanishes():
    problem = trace(lambda x: x[0] + x[1] ** 2, [1, 1], lambda x: [x[0] ** 2], cl=0, cu=0)
    finding = failed_at(problem, [-1e-5, 0], [-5e4])["constraint_qualification"]
    assert (finding.constraints, finding.variables) == (("c[0]",), ("x[0]",))


def test_an_unbounded_face():
    problem = trace(lambda x: (x[0] - 1) ** 2, [0, 1, 1], lambda x: [x[1] - x[2]], xl=0, cl=0, cu=0)
    findings = failed_at(problem, [1, 1e9, 1e9], [0])
    assert list(findings) == ["unbounded_face"] and findings["unbounded_face"].variables == ("x[1]", "x[2]")


def test_a_solution_that_is_merely_large_is_no_face():
    assert not failed_at(trace(lambda x: (x[0] / 1e6 - 1) ** 2, [0.0]), [1e6])


@pytest.mark.parametrize("sense", [1, -1])
def test_an_unbounded_objective(sense):
    problem = trace(
        lambda x: sense * ((x[0] - 1) ** 2 - x[1] * x[2]), [0, 1, 1], lambda x: [x[1] - x[2]], xl=0, cl=0, cu=0,
        maximize=sense < 0,
    )  # fmt: skip
    result = solve(problem)
    (finding,) = result.diagnosis
    assert result.status == finding.kind == "unbounded" and finding.variables == ("x[1]", "x[2]")


def test_a_conflict_with_bounds_names_them_and_linear_rows_need_no_locally():
    problem = trace(lambda x: x @ x, [0, 0, 0], lambda x: [x[0] + x[1], x[2]], xu=1, cl=[3, 0])
    (finding,) = solve(problem).diagnosis
    assert finding.constraints == ("c[0]",) and "bounds of x[0] and x[1]" in finding.evidence
    assert "locally" not in finding.evidence


def test_a_kink():
    problem = trace(lambda x: x[0] ** 2 + x[2], [1, 1, 1], lambda x: [x[2] - abs(x[1] - 3), x[0] ** 3], cl=[0, -1])
    findings = failed_at(problem, [0, 3 + 1e-9, 1e-9], [1, 0])
    assert list(findings) == ["nondifferentiable"]
    assert (findings["nondifferentiable"].constraints, findings["nondifferentiable"].variables) == (
        ("c[0]",),
        ("x[1]",),
    )
    result = solve(trace(lambda x: abs(x[0] - 0.3) + 0.1 * x[0] + (x[1] - 1) ** 2, [1.0, 0.0]), max_iter=100)
    assert [(it.kind, it.variables) for it in result.diagnosis] == [("nondifferentiable", ("x[0]",))]


def test_an_undefined_function():
    result = solve(trace(lambda x: x @ x, [0, -50], lambda x: [x[0], np.log(x[1] - 100)], cl=0))
    (finding,) = result.diagnosis
    assert (result.status, finding.kind, finding.constraints) == ("failed", "undefined", ("c[1]",))


def test_bad_scaling_of_a_row_and_of_variables():
    problem = trace(lambda x: x @ x, [1, 1, 1], lambda x: [1e11 * x[0], x[1] + x[2]], cl=0)
    finding = failed_at(problem, [1, 1, 1], [0, 0])["bad_scaling"]
    assert (finding.constraints, finding.variables) == (("c[0]",), ("x[0]",))
    problem = trace(lambda x: (1e6 * x[0] - 1) ** 2 + (x[1] - 1) ** 2 + (x[2] / 1e3 - 1) ** 2, [0, 0, 0])
    assert failed_at(problem, [1e-6, 1, 1e3])["bad_scaling"].variables == ("x[0]", "x[2]")


def test_an_underdetermined_regression():
    t = np.linspace(0, 1, 9)
    problem = trace(lambda p: np.sum((p[0] * np.exp(p[1] + p[2] * t) - 2 * np.exp(t)) ** 2), [1, 1, 1])
    findings = failed_at(problem, [2, 0, 1])
    assert list(findings) == ["underdetermined"] and findings["underdetermined"].variables == ("x[0]", "x[1]")


def test_nothing_is_said_of_a_sound_model():
    for name in ("hs071", "hs100", "hs035"):
        problem = problems.load(name)
        result = solve(problem)
        assert not result.diagnosis and not failed_at(problem, result.x, result.y)
        assert not any(solve(problem, max_iter=limit).diagnosis for limit in (0, 1, 3))


def test_an_exception_at_a_probe_does_not_cost_the_result():
    def gradient(x):
        if x[0] != 1:
            raise RuntimeError("only here")
        return 2 * x

    assert failed_at(from_callbacks(lambda x: x @ x, [1.0], gradient=gradient), [1.0]) == {}


@pytest.mark.skipif(not CUTE.exists(), reason="needs the CUTE models")
@pytest.mark.parametrize(
    ("name", "kind"), [("hs013", "constraint_qualification"), ("lewispol", "infeasible"), ("static3", "unbounded")]
)
def test_the_failures_that_the_paper_explains(name, kind):
    result = solve(read_nl(CUTE / f"{name}.nl.gz"))
    assert result.status == "optimal" or result.diagnosis[0].kind == kind
