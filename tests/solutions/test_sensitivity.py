import pickle

import numpy as np
import pytest
from solutions.units import Units

from centralpath import ModelError, SensitivityError, from_callbacks, sensitivity, solve, trace
from centralpath.experiments import problems


def circle(sense=1):
    """The point of the disc of radius p[2] that is nearest to p[:2]; x[2] rests on a bound, pressed by p[0]."""
    return trace(
        lambda x, p: sense * (np.sum((x[:2] - p[:2]) ** 2) + p[0] ** 2 * x[2]),
        [0.1, 0.1, 1],
        lambda x, p: [x[:2] @ x[:2] - p[2] ** 2, x[0] + p[1]],
        xl=[-9, -9, 0],
        cu=[0, 50],
        parameters=[3, 4, 2],
        maximize=sense < 0,
    )


def on_circle(p, sense):
    distance = np.sqrt(p[0] ** 2 + p[1] ** 2)
    x = [*p[2] * p[:2] / distance, 0]
    y, z = [sense * (1 - distance / p[2]), 0], [0, 0, sense * p[0] ** 2]
    return np.hstack([sense * (distance - p[2]) ** 2, x, y, z, 0, x[0] + p[1]])


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("options", [{}, {"polish": True}, {"preset": "sqp"}, {"tol": 1e-4}])
def test_against_a_closed_form(sense, options):
    problem = circle(sense)
    found = sensitivity(problem, solve(problem, **options))
    exact = np.array([on_circle(problem.parameters + 1e-30j * dp, sense).imag * 1e30 for dp in np.eye(3)])
    assert np.array([np.hstack(found.forward(dp)) for dp in np.eye(3)]) == pytest.approx(exact, abs=1e-7)
    assert found.objective == pytest.approx(exact[:, 0], abs=1e-7)
    assert found.backward([1, 2, 3], y=[4, 5]) == pytest.approx(exact[:, 1:6] @ [1, 2, 3, 4, 5], abs=1e-7)


def perturbed(name):
    """A built-in problem with a tilt of its objective and a shift of its rows as parameters."""
    about = problems.about(name)
    model = about.state() if about.size is None else about.state(min(about.size, 30))
    n, random = np.size(model.x0), np.random.default_rng(0)
    tilt, weight = random.normal(size=n), random.normal(size=n)

    def constraints(x, p):
        rows = model.constraints(x)
        rows = np.hstack([np.ravel(row) for row in rows]) if isinstance(rows, list | tuple) else rows
        return rows + p[1] * np.cos(np.arange(rows.size)) + p[2] * np.sin(x[0])

    changed = model._replace(
        objective=lambda x, p: (
            (model.objective(x) if model.objective else 0) + p[0] * (tilt @ x) + p[2] * weight @ x**2
        ),
        constraints=model.constraints and constraints,
    )
    return trace(**changed._asdict(), parameters=np.zeros(3))


def test_against_differences_of_solves_on_the_built_in_problems():
    compared, step = [], 1e-6
    for name in problems.names():
        family = perturbed(name)
        result, dp = solve(family), np.array([0.3, -0.5, 0.2])
        try:
            found = sensitivity(family, result)
        except ModelError:
            continue
        change = found.forward(dp)
        step = 1e-5 / max(1, abs(change.x).max())
        up, down = (solve(family.at(side * step * dp), warm_start=result, polish=True) for side in (1, -1))
        for field in ("objective", "x", "y"):
            slopes = (getattr(up, field) - getattr(down, field)) / (2 * step)
            assert getattr(change, field) == pytest.approx(slopes, abs=1e-6 * np.max(np.abs(slopes), initial=1)), name
        assert found.backward(result.x) @ dp == pytest.approx(result.x @ change.x, rel=1e-7, abs=1e-9), name
        compared.append(name)
    assert len(compared) >= 0.7 * len(problems.names())


def test_the_covariance_of_a_linear_fit():
    random = np.random.default_rng(1)
    design, data, sigma = random.normal(size=(20, 3)), random.normal(size=20), 0.3
    problem = trace(lambda b: np.sum((design @ b - data) ** 2) / (2 * sigma**2), [0, 0, 0], variable_names=list("abc"))
    found, exact = sensitivity(problem, solve(problem)), sigma**2 * np.linalg.inv(design.T @ design)
    assert found.inverse_hessian() == pytest.approx(exact)
    assert found.inverse_hessian(["c", 0]) == pytest.approx(exact[np.ix_([2, 0], [2, 0])])
    with pytest.raises(ModelError, match="no variable d"):
        found.inverse_hessian(["d"])
    with pytest.raises(ModelError, match="has no parameters"):
        found.backward([1, 0, 0])


def test_the_inverse_hessian_is_reduced_by_rows_and_bounds():
    problem = trace(lambda x: x @ x / 2, [0, 0, 2], lambda x: [x[0] + x[1]], xl=[-9, -9, 1], cl=1, cu=1)
    expected = np.array([[0.5, -0.5, 0], [-0.5, 0.5, 0], [0, 0, 0]])
    assert sensitivity(problem, solve(problem)).inverse_hessian() == pytest.approx(expected)


def test_the_inverse_hessian_without_second_derivatives():
    problem = from_callbacks(lambda x: np.cosh(2 * x[0]), [1.0], gradient=lambda x: 2 * np.sinh(2 * x))
    assert sensitivity(problem, solve(problem, hessian="lbfgs")).inverse_hessian()[0, 0] == pytest.approx(0.25)


def test_a_function_of_a_long_sum():
    problem = trace(lambda x, p: x @ x + (x.sum() - p) ** 2, np.zeros(300), parameters=2.0)
    found = sensitivity(problem, solve(problem))
    assert found.forward(1).x == pytest.approx(np.full(300, 1 / 301)) and found.backward(np.ones(300)).shape == ()


def bowl(x, p):
    return (x[0] - p[0]) ** 2 + (x[1] - 2) ** 2 + (x[2] - x[1]) ** 2


FREE, NO = -np.inf, ()
CASES = {
    "regular": ({"f": bowl, "c": lambda x, p: [x[1] + x[2], x[0]], "cu": np.array([1, 1 + 1e-5])}, None),
    "weak bound": ({"f": bowl, "xl": np.array([1, FREE, FREE])}, ("weakly_active", ("x[0]",), NO)),
    "weak row": ({"f": bowl, "c": lambda x, p: [x[0], x[1] * x[2]], "cu": 4}, ("weakly_active", NO, ("c[1]",))),
    "twice": (
        {"f": bowl, "c": lambda x, p: [x[0] + x[1], 0.3 * x[0] + 0.3 * x[1]], "cl": np.array([5, 1.5])},
        ("dependent_rows", NO, ("c[0]", "c[1]")),
    ),
    "row on bound": (
        {"f": bowl, "c": lambda x, p: [x[2], x[0] ** 2], "cu": np.array([9, 0.25]), "xu": np.array([0.5, 9, 9])},
        ("dependent_rows", ("x[0]",), ("c[1]",)),
    ),
    "valley": (
        {"f": lambda x, p: (x[0] - p[0]) ** 2 + (x[1] + 0.7 * x[2] - 1) ** 2},
        ("singular_hessian", ("x[1]", "x[2]"), NO),
    ),
    "quartic": (
        {"f": lambda x, p: (x[0] - p[0]) ** 4 + (x[1] - 2) ** 2 + x[2] ** 2},
        ("singular_hessian", ("x[0]",), NO),
    ),
}


@pytest.mark.parametrize("seed", [None, *range(8)])
@pytest.mark.parametrize("case", CASES)
def test_a_derivative_that_does_not_exist_is_named_in_any_units(case, seed):
    model, expected = CASES[case]
    model, m = model | {"x0": np.array([0.3, 0.5, 0.7]), "parameters": [1.0]}, 2 * ("c" in model)
    units = Units(seed, 3, m, decades=8)
    problem = units.trace(**model)
    result = units.restate(solve(Units(None, 3, m).trace(**model)), problem)
    if expected is None:
        assert sensitivity(problem, result).forward([1]).x / units.x == pytest.approx([1, 0, 0], abs=1e-9)
        return
    with pytest.raises(SensitivityError) as raised:
        sensitivity(problem, result)
    finding = pickle.loads(pickle.dumps(raised.value)).finding
    assert (finding.kind, tuple(sorted(finding.variables)), tuple(sorted(finding.constraints))) == expected
    assert all(name in str(raised.value) for name in (*finding.variables, *finding.constraints))


def test_without_strictness_a_weak_bound_is_held_and_dependent_rows_pass():
    weak = trace(bowl, [2, 0, 0], xl=[1, FREE, FREE], parameters=[1.0])
    found = sensitivity(weak, solve(weak), strict=False)
    assert found.finding.kind == "weakly_active" and found.forward([1]).x == pytest.approx([0, 0, 0])
    twice = trace(lambda x, p: x @ x, [0, 0], lambda x, p: 2 * [x.sum() - p], cl=0, cu=0, parameters=1.0)
    assert sensitivity(twice, solve(twice), strict=False).forward(1).x == pytest.approx([0.5, 0.5])


def test_dependent_rows_that_a_parameter_sets_at_odds_never_pass():
    problem = trace(lambda x, p: x @ x, [0, 0], lambda x, p: [x.sum() - p, x.sum() - 1], cl=0, cu=0, parameters=1.0)
    with pytest.raises(SensitivityError, match="at odds"):
        sensitivity(problem, solve(problem), strict=False).forward(1)


def test_a_system_of_equations_whose_solution_touches_a_bound():
    def rows(x, p):
        return [x[0] + x[1] - p[0], x[1] * (1 + x[0]) - p[1]]

    problem = trace(None, [2, 1], rows, xl=0, cl=0, cu=0, parameters=[1, 0])
    found = sensitivity(problem, solve(problem), strict=False)
    assert (found.finding.kind, found.finding.variables) == ("weakly_active", ("x[1]",))
    assert found.forward([0, 1]).x == pytest.approx([-0.5, 0.5])


def test_a_parameter_by_which_the_model_has_no_derivative():
    problem = trace(lambda x, p: (x[0] - p[0] - np.sqrt(p[1])) ** 2, [0.0], parameters=[1, 0])
    with pytest.raises(SensitivityError, match=r"no derivative by p\[1\]"):
        sensitivity(problem, solve(problem)).backward([1])


def test_a_polished_result_costs_one_factorization():
    problem = circle()
    assert sensitivity(problem, solve(problem, polish=True))._system.factorizations == 1


def test_bad_input():
    problem = circle()
    result = solve(problem)
    for call, message in [
        (lambda: sensitivity(problem.at([3, 4, 2.1]), result), "not a solution.*other parameters"),
        (lambda: sensitivity(problem, solve(problem, max_iter=1)), "its status is iteration_limit"),
        (lambda: sensitivity(problems.load("hs071"), result), "it has 3 variables"),
        (lambda: sensitivity(result, problem), "takes a Problem and a Result"),
        (lambda: sensitivity(problem, result).forward([1, 2]), r"dp has shape \(2,\)"),
        (lambda: sensitivity(problem, result).backward([1, np.nan, 0]), r"v\[1\] is nan"),
    ]:
        with pytest.raises(ModelError, match=message):
            call()
