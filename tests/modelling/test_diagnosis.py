from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from centralpath import from_callbacks, read_nl, solve, trace
from centralpath.diagnosis import diagnose
from centralpath.experiments import problems
from centralpath.experiments.problems.units import Units
from centralpath.monitor import Monitor, Sample, Stop, Stopping
from centralpath.result import Status

CUTE = Path(__file__).parents[3] / "shared" / "problems" / "cute"


@pytest.fixture(autouse=True)
def no_test_of_the_diagnosis_may_crash(caplog, request):
    caplog.set_level("DEBUG", "centralpath.diagnosis")
    yield
    assert "exception" in request.node.name or not caplog.get_records("call")


def given_up_at(problem, x, y):
    monitor, functions = Monitor(problem, Stopping(tol=1e-300, acceptable_tol=1e-300)), problem.functions
    monitor.record(Sample(x, y, *functions.values(x), *functions.derivatives(x)), may_stop=False)
    monitor.best = monitor.last
    return replace(monitor.result(Stop(Status.TIME_LIMIT, "")), status=Status.FAILED)


def failed_at(problem, x, y=None, other_units=6):
    """The findings for a run that gave up at this point, so that a test does not depend on the solver's failing.

    All but those on scaling must be the same in other units.
    """

    def named(findings):
        return [(it.kind, set(it.variables), set(it.constraints)) for it in findings if it.kind != "bad_scaling"]

    x, y = np.array(x, float), np.zeros(problem.m) if y is None else np.array(y, float)
    result = given_up_at(problem, x, y)
    findings = diagnose(problem, result)
    for seed in range(other_units):
        units = Units.drawn(problem, decades=6, seed=seed)
        restated = units.restate(problem)
        there = given_up_at(restated, x * units.variables, y * units.objective / units.rows)
        assert named(diagnose(restated, replace(there, errors=result.errors))) == named(findings)
    return {finding.kind: finding for finding in findings}


def square(rows, x0, **keywords):
    return trace(None, x0, rows, cl=0, cu=0, **keywords)


def test_over_and_under_determined_parts_of_a_square_system():
    def rows(v):
        a, b, c, d, e = v
        return [a + b - 1, a - b, a * b - 7, c + d * a - 1, e - b]

    problem = square(
        rows, np.ones(5), variable_names=list("abcde"), constraint_names=["sum", "same", "area", "mix", "tag"]
    )
    over, under = solve(problem).diagnosis[:2]
    assert (over.kind, set(over.constraints), over.variables) == ("overdetermined", {"sum", "same", "area"}, ("a", "b"))
    assert (under.kind, under.constraints, under.variables) == ("underdetermined", ("mix",), ("c", "d"))
    assert under.evidence == "The model has 2 variables (c and d) in only 1 equation (mix)."
    assert list(failed_at(problem, np.full(5, 2)))[:2] == ["overdetermined", "underdetermined"]


def test_fixed_variables_and_a_dense_pattern_hide_no_structure():
    problem = from_callbacks(
        None,
        [1, 1, 2],
        lambda x: [x[0] ** 3 - 1, x[2] - 3],
        jacobian=lambda x: np.diag([3 * x[0] ** 2, 0, 1])[[0, 2]],
        xl=[-9, -9, 2],
        xu=[9, 9, 2],
        cl=0,
        cu=0,
    )
    findings = failed_at(problem, [1, 1, 2])
    assert findings["overdetermined"].evidence == "The model has 1 equation (c[1]) in no variable that is free."
    assert findings["underdetermined"].evidence == "The model has 1 variable (x[1]) in no equation."


@pytest.mark.parametrize("seed", range(20))
def test_the_parts_are_those_that_null_vectors_of_a_random_matrix_show(seed):
    random = np.random.default_rng(seed)
    matrix = random.uniform(1, 2, (12, 12)) * (random.random((12, 12)) < 0.17)
    matrix[:3, 2:] = 0
    findings = failed_at(square(lambda x: matrix @ x - 1, np.ones(12)), np.ones(12), other_units=0)
    left, values, right = np.linalg.svd(matrix)
    rows, variables = (np.flatnonzero(abs(it[values < 1e-12]).sum(axis=0) > 1e-11) for it in (left.T, right))
    assert set(findings["overdetermined"].constraints) == {f"c[{i}]" for i in rows}
    assert set(findings["underdetermined"].variables) == {f"x[{j}]" for j in variables}


def test_rows_that_are_nearly_dependent():
    def rows(x):
        return [x[0] - 2, x[1] + x[2] + x[0], x[2] - x[3], (1 + 1e-9) * x[1] + x[3] - 1, x[4] ** 3 - x[3]]

    finding = failed_at(square(rows, np.ones(5)), [2, 1, 1, 1, 1])["dependent_rows"]
    assert (set(finding.constraints), set(finding.variables)) == ({"c[1]", "c[2]", "c[3]"}, {"x[1]", "x[2]", "x[3]"})


def test_an_equation_that_loses_its_variable_at_a_flow_of_zero():
    finding = failed_at(square(lambda x: [x[0], x[0] * x[1] - 1], [1, 1]), [0, 1])["dependent_rows"]
    assert (finding.constraints, finding.variables) == (("c[1]",), ("x[1]",))


def test_a_cascade_or_a_fine_mesh_is_not_called_dependent():
    cascade = square(lambda x: [x[0] - 1, x[1:] - 3 * x[:-1]], np.ones(60))
    mesh = square(lambda x: [x[0], np.diff(x, 2) - 1, x[-1]], np.ones(5000))
    for problem in (cascade, mesh):
        assert "dependent_rows" not in failed_at(problem, problem.x0, other_units=2)


def test_more_equations_than_variables_count_only_if_they_fail():
    assert not failed_at(square(lambda x: [x[0] - 1, x[0] ** 2 - 1], [3.0]), [1])
    assert "overdetermined" in failed_at(square(lambda x: [x[0] - 1, x[0] ** 2 - 4], [3.0]), [1])


def test_linear_rows_in_conflict_are_found_wherever_the_run_ended():
    problem = trace(None, [0, 0, 0], lambda x: [x[0] + x[1], x[0] - x[2], x[2] + x[1]], cl=[3, -9, -9], cu=[9, 0, 1])
    finding = failed_at(problem, [1, 1.9, 0.3])["infeasible"]
    assert set(finding.constraints) == {"c[0]", "c[1]", "c[2]"} and "locally" not in finding.evidence


def test_the_user_s_start_is_not_blamed_for_a_restart():
    def rows(x):
        return x**2 + 1 if abs(x[0] - 1) < 1e-3 else [np.nan]

    problem = from_callbacks(None, [1.0], rows, jacobian=lambda x: 2 * x, hessian=lambda x, w, y: 2 * y, cl=0, cu=0)
    result = solve(problem)
    assert not result.status.solved and "undefined" not in [finding.kind for finding in result.diagnosis]


def test_dependent_gradients():
    problem = trace(
        lambda x: (x[0] - 2) ** 2 + x[1] ** 2,
        [-2, -2],
        lambda x: [(1 - x[0]) ** 3 - x[1], x[0] + x[1]],
        xl=0,
        cl=0,
        constraint_names=["cusp", "idle"],
    )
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
        lambda x: sense * ((x[0] - 1) ** 2 - x[1] * x[2]),
        [0, 1, 1],
        lambda x: [x[1] - x[2]],
        xl=0,
        cl=0,
        cu=0,
        maximize=sense < 0,
    )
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
        raise RuntimeError("not here")

    result = given_up_at(trace(lambda x: x @ x, [1.0]), np.ones(1), np.zeros(0))
    assert diagnose(from_callbacks(lambda x: x @ x, [1.0], gradient=gradient), result) == ()


@pytest.mark.skipif(not CUTE.exists(), reason="needs the CUTE models")
@pytest.mark.parametrize(
    ("name", "kind"), [("hs013", "constraint_qualification"), ("lewispol", "infeasible"), ("static3", "unbounded")]
)
def test_the_failures_that_the_paper_explains(name, kind):
    result = solve(read_nl(CUTE / f"{name}.nl.gz"))
    assert result.status == "optimal" or result.diagnosis[0].kind == kind
