import math
from functools import partial

import numpy as np
import pytest
import scipy.optimize as so
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen, rosen_der, rosen_hess, rosen_hess_prod

import centralpath
from centralpath import ModelError, OptionError

A, B = np.array([[1.0, 0], [0, 2], [3, 2]]), np.array([4.0, 12, 18])


@pytest.fixture(params=["ours", "through scipy"])
def minimize(request):
    if request.param == "ours":
        return centralpath.minimize
    return lambda *args, **keywords: so.minimize(*args, method=centralpath.scipy_method, **keywords)


def opaque(function):
    return lambda x, *args: function(np.array([float(entry) for entry in x]), *args)


def hs071(x):
    return x[0] * x[3] * np.sum(x[:3]) + x[2]


@pytest.mark.parametrize(
    "constraints",
    [LinearConstraint(A, ub=B), LinearConstraint(sparse.csr_matrix(A), ub=B), NonlinearConstraint(A.dot, -np.inf, B)],
)
@pytest.mark.parametrize("jac", [None, lambda x: np.array([-3, -5])])
def test_multipliers_as_in_trust_constr(minimize, constraints, jac):
    result = minimize(
        lambda x: -3 * x[0] - 5 * x[1], [0, 0], jac=jac, bounds=Bounds(0, np.inf), constraints=constraints
    )
    assert isinstance(result, so.OptimizeResult) and result.success and result.status == 0
    assert result.fun == pytest.approx(-36) and result.jac == pytest.approx([-3, -5])
    assert result.v[0] == pytest.approx([0, 1.5, 1], abs=1e-6) and result.v[1] == pytest.approx([0, 0], abs=1e-6)
    assert result.multipliers == pytest.approx([0, 1.5, 1], abs=1e-6)


@pytest.mark.parametrize("wrap", [lambda function: function, opaque], ids=["traced", "differenced"])
def test_dicts_and_args_agree_with_slsqp(minimize, wrap):
    keywords = {
        "args": 2.0, "bounds": [(1, 5), (1, None), (None, 5), (1, 5)], "tol": 1e-9,
        "constraints": [
            {"type": "ineq", "fun": wrap(lambda x, least: np.prod(x) - least), "args": (25,)},
            {"type": "eq", "fun": lambda x: x @ x - 40},
        ],
    }  # fmt: skip
    theirs = so.minimize(lambda x, scale: scale * hs071(x), [1, 5, 5, 1], method="SLSQP", **keywords)
    ours = minimize(wrap(lambda x, scale: scale * hs071(x)), [1, 5, 5, 1], **keywords)
    assert ours.success and ours.x == pytest.approx(theirs.x, abs=1e-4)
    assert ours.multipliers == pytest.approx(theirs.get("multipliers", [-0.322937, 1.104587]), abs=1e-3)
    assert ("finite differences" in ours.message) == ("hessian=lbfgs" in ours.message) == (wrap is opaque)
    assert (ours.nhev == 0) == (wrap is opaque)


@pytest.mark.parametrize(
    ("keywords", "exact"),
    [
        ({}, True),
        ({"jac": rosen_der}, True),
        ({"jac": rosen_der, "hess": rosen_hess}, True),
        ({"jac": rosen_der, "hess": lambda x: sparse.csr_array(rosen_hess(x))}, True),
        ({"jac": rosen_der, "hess": lambda x: sparse.linalg.aslinearoperator(rosen_hess(x))}, True),
        ({"jac": rosen_der, "hessp": rosen_hess_prod}, True),
        ({"jac": rosen_der, "hess": "3-point"}, True),
        ({"jac": rosen_der, "hess": so.BFGS()}, False),
        ({"options": {"hessian": "lbfgs"}}, False),
    ],
)
def test_each_way_to_give_derivatives(minimize, keywords, exact):
    def chained(x):
        return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)

    result = minimize(chained, [1.3, 1.2, 0.9, 1.1], **keywords)
    assert result.success and result.x == pytest.approx(np.ones(4), abs=1e-6)
    assert (result.nhev > 0) == exact and "For want" not in result.message


@pytest.mark.parametrize("wrap", [lambda function: function, opaque], ids=["traced", "opaque"])
def test_jac_true(minimize, wrap):
    result = minimize(wrap(lambda x, a: (np.sum(np.exp(x) - a * x), np.exp(x) - a)), [0, 1], args=(2,), jac=True)
    assert result.success and result.x == pytest.approx(np.log([2, 2])) and (result.nhev == 0) == (wrap is opaque)


@pytest.mark.parametrize("jac", ["2-point", "3-point", "cs"])
def test_a_chosen_scheme_is_used(jac):
    kinds = set()

    def objective(x):
        kinds.add(x.dtype.kind)
        return np.sum((x - 2) ** 2 + x**4)

    result = centralpath.minimize(objective, [0, 3], jac=jac)
    assert result.success and result.x == pytest.approx([0.835122] * 2, 1e-5)
    assert kinds == ({"f", "c"} if jac == "cs" else {"f"})


def test_products_and_sparse_differences_cost_few_calls():
    n, calls = 300, {"hessp": 0, "rows": 0}

    def counted(name, function):
        return lambda *args: (calls.update({name: calls[name] + 1}), function(*args))[1]

    result = centralpath.minimize(rosen, np.full(n, 1.2), jac=rosen_der, hessp=counted("hessp", rosen_hess_prod))
    assert result.success and result.x == pytest.approx(np.ones(n)) and calls["hessp"] <= n + 3 * result.nhev
    pattern = sparse.eye(n - 1, n) + sparse.eye(n - 1, n, 1)
    rows = counted("rows", opaque(lambda x: x[1:] * x[:-1]))
    result = centralpath.minimize(
        lambda x: x @ x,
        np.full(n, 2),
        constraints=NonlinearConstraint(rows, 1, np.inf, finite_diff_jac_sparsity=pattern),
    )
    assert result.success and result.fun == pytest.approx(n) and calls["rows"] <= 12 * result.njev


def test_the_hessians_of_constraints_are_the_users_own():
    weights = []
    circle = NonlinearConstraint(
        opaque(lambda x: x @ x), -np.inf, 2, jac=lambda x: 2 * x,
        hess=lambda x, v: (weights.append(v[0]), 2 * v[0] * np.eye(2))[1],
    )  # fmt: skip
    result = centralpath.minimize(lambda x: x[0] + x[1], [0, 0], constraints=[LinearConstraint([1, -1], 0, 0), circle])
    assert result.x == pytest.approx([-1, -1]) and result.v[1] == pytest.approx([0.5])
    assert weights[-1] > 0 and result.nit <= 15 and "lbfgs" not in result.message


@pytest.mark.parametrize(
    "objective",
    [
        lambda x: (x[0] - 1) ** 2 if x[0] < 0.5 else (x[0] - 3) ** 2 + 4 * x[0] - 8 - (x[0] - 0.5) ** 3 / 100,
        lambda x: (x[0] - 3) ** 2 + max(x[0] - 1, 0) ** 2,
        lambda x: (x[0] - 3) ** 2 + ((x[0] - 1) ** 2 if isinstance(x[0], float) and x[0] > 1 else 0),
        lambda x: math.exp(x[0]) - 3 * x[0],
    ],
    ids=["if", "max", "type", "math"],
)
def test_a_function_that_branches_is_never_traced_wrongly(objective):
    result = centralpath.minimize(objective, [0.0], bounds=[(-5, 5)])
    truth = so.minimize_scalar(lambda t: objective([float(t)]), bounds=(-5, 5), options={"xatol": 1e-9})
    assert result.success and result.x[0] == pytest.approx(truth.x, 1e-5) and result.fun == pytest.approx(truth.fun)


def test_an_explicit_choice_is_not_replaced():
    with pytest.raises(OptionError, match="hessian=exact needs second derivatives"):
        centralpath.minimize(opaque(rosen), [0, 0], options={"hessian": "exact"})
    result = centralpath.minimize(lambda x: x @ x, [1, 1], options={"trace": False, "hessian.memory": 3})
    assert result.success and "finite differences" in result.message


def test_a_difference_beside_the_edge_of_the_domain_takes_the_other_side():
    result = centralpath.minimize(lambda x: (x[0] - 2) ** 2 + 0 * math.sqrt(x[0] - 1), [1 + 1e-9])
    assert result.success and result.x == pytest.approx([2])


def test_differences_of_a_large_objective_are_not_lost_in_rounding():
    random = np.random.default_rng(0)
    design, observed = random.normal(size=(2000, 5)), 30 * random.normal(size=2000)
    result = centralpath.minimize(opaque(lambda w: np.sum((design @ w - observed) ** 2)), np.zeros(5), tol=1e-9)
    assert result.success and abs(2 * design.T @ (design @ result.x - observed)).max() < 2e-6


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e9])
@pytest.mark.parametrize(("start", "jac"), [(2, None), (500, None), (2, "2-point")])
def test_differences_follow_the_size_of_a_variable(unit, start, jac):
    def misfit(p):
        return sum((math.exp(-t * unit / p[0]) - math.exp(-t / 5)) ** 2 for t in range(20))

    result = centralpath.minimize(misfit, [start * unit], jac=jac, bounds=[(0.1 * unit, None)])
    assert result.status == 0 and result.x / unit == pytest.approx([5], 1e-6)


@pytest.mark.parametrize(("unit", "start"), [(1e-9, 0.0), (1e9, 0.0), (1.0, 1e-15)])
def test_differences_find_a_size_that_the_start_hides(unit, start):
    result = centralpath.minimize(lambda x: math.cosh(x[0] / unit - 1) + (x[1] - 2) ** 2, [start, start])
    assert result.status == 0 and result.x / [unit, 2] == pytest.approx([1, 1], 1e-6)


@pytest.mark.parametrize(
    "rounded",
    [np.float32, lambda f: float(np.float32(1e4 + f)) / 3, lambda f: np.float32(1e5 + f), lambda f: round(f, 5)],
)
def test_differences_follow_the_precision_of_a_function(rounded):
    result = centralpath.minimize(opaque(lambda x: rounded(math.cosh(x[0] - 3) + (x[1] + 2) ** 2)), [1, 0])
    assert result.success and result.x == pytest.approx([3, -2], abs=0.05)
    assert result.message.startswith("acceptable") and "Noise" in result.message


@pytest.mark.parametrize("offset", [0, 1, 1e4])
@pytest.mark.parametrize("dead", [lambda t: max(t - 5, 0), lambda t: max(abs(t) - 5, 0) * np.sign(t)])
def test_a_dead_zone_is_not_taken_for_noise(offset, dead):
    row = NonlinearConstraint(lambda x: offset + dead(float(x[0])) + x[1], -np.inf, offset + 1)
    result = centralpath.minimize(lambda x: (x - 2) @ (x - 2), [1, 0], constraints=row)
    assert result.success and result.x == pytest.approx([2, 1]) and "Noise" not in result.message


def test_a_constraint_in_single_precision():
    disc = {"type": "ineq", "fun": opaque(lambda x: np.float32(2 - x @ x))}
    result = centralpath.minimize(np.sum, [0.5, 0.5], constraints=disc)
    assert result.success and result.x == pytest.approx([-1, -1], abs=1e-3)


@pytest.mark.parametrize(
    "keywords",
    [
        {"constraints": np.array([{"type": "ineq", "fun": lambda x, j=j: 1 - x[j]} for j in range(2)])},
        {"constraints": {"type": "ineq", "fun": lambda x, a, b=0: a - x[0] - b * x[1], "args": np.ones(2)}},
        {"constraints": {"type": "ineq", "fun": lambda x, a, b=0: b - x[0] - a * x[1], "args": range(1, 3)}},
        {"constraints": None, "bounds": [(np.nan, 0.5), (0, np.nan)]},
        {"bounds": Bounds([0, np.nan], [np.nan, 1])},
        {"bounds": np.array([[None, 1], [0, None]]), "options": {"disp": 2, "workers": map}},
    ],
)
def test_what_slsqp_accepts_is_accepted(minimize, keywords):
    ours, theirs = (
        it(lambda x: (x - 2) @ (x - 2), [0, 0], **keywords) for it in (minimize, partial(so.minimize, method="SLSQP"))
    )
    assert ours.success and ours.x == pytest.approx(theirs.x, abs=1e-4)


def test_what_cannot_be_honoured_is_said():
    row = {"type": "ineq", "fun": lambda x, caps: caps - x, "args": np.array([1.0, 0.5])}
    with pytest.warns(so.OptimizeWarning, match="SLSQP is a method of SciPy"):
        result = centralpath.minimize(lambda x: -np.sum(x), [0, 0], method="SLSQP", constraints=row)
    assert result.x == pytest.approx([1, 0.5])
    with pytest.warns(so.OptimizeWarning, match="keep_feasible is ignored"):
        centralpath.minimize(rosen, [0, 0], constraints=LinearConstraint([1, 1], ub=1, keep_feasible=True))


def test_callbacks_and_limits(minimize):
    points, states = [], []

    def stop_at_three(intermediate_result):
        states.append(intermediate_result)
        if len(states) == 3:
            raise StopIteration

    result = minimize(rosen, [-1.2, 1], jac=rosen_der, callback=points.append)
    assert len(points) == result.nit and points[-1] == pytest.approx(result.x)
    result = minimize(rosen, [-1.2, 1], jac=rosen_der, callback=stop_at_three)
    assert (result.status, result.success, result.nit) == (99, False, 3) and states[0].fun == rosen(states[0].x)
    assert minimize(rosen, [-1.2, 1], callback=lambda x, state: state.nit == 2).nit == 2
    with pytest.warns(so.OptimizeWarning, match="no option ftol"):
        result = minimize(rosen, [-1.2, 1], options={"maxiter": 4, "ftol": 1e-3})
    assert (result.status, result.success, result.nit) == (1, False, 4)


def test_a_warm_start_a_preset_and_a_log(capsys):
    keywords = {
        "bounds": Bounds(1, 5),
        "constraints": NonlinearConstraint(lambda x: [np.prod(x), x @ x], [25, 40], [np.inf, 40]),
    }
    first = centralpath.minimize(hs071, [1, 5, 5, 1], **keywords)
    assert capsys.readouterr().out == ""
    assert centralpath.minimize(hs071, [1, 5, 5, 1], options={"warm_start": first, "disp": True}, **keywords).nit <= 2
    assert "optimal" in capsys.readouterr().out
    assert centralpath.minimize(hs071, [1, 5, 5, 1], method="sqp", **keywords).fun == pytest.approx(first.fun)


def test_an_infeasible_model_names_its_constraints():
    rows = [{"type": "ineq", "fun": fun} for fun in (lambda x: x[0] - 2, lambda x: [5 - x[1], 1 - x[0]])]
    result = centralpath.minimize(lambda x: x @ x, [0, 0], constraints=rows)
    assert not result.success and "constraints[0] and constraints[1][1]" in result.message


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"fun": lambda x: x}, "fun must return one number"),
        ({"x0": [[1, 2]]}, "x0 must be a vector"),
        ({"x0": [1, np.nan]}, r"x0 is nan for x\[1\]"),
        ({"jac": lambda x: np.ones(3)}, r"jac returned shape \(3,\)"),
        ({"jac": True}, "must return the value and the gradient"),
        ({"jac": "5-point"}, "jac must be a function or one of"),
        ({"hess": lambda x: np.eye(3)}, r"hess returned shape \(3, 3\)"),
        ({"hessp": lambda x, p: np.ones(3)}, r"hessp returned shape \(3,\)"),
        ({"bounds": [(0, 1)] * 3}, "bounds has 3 entries"),
        ({"bounds": [0, 1]}, "one pair"),
        ({"constraints": {"type": "<=", "fun": sum}}, r"constraints\[0\].type"),
        ({"constraints": {"type": "eq", "fun": sum, "jac": lambda x: [1, 1, 1]}}, r"constraints\[0\].jac returned"),
        ({"constraints": LinearConstraint(np.ones((1, 3)), 0)}, "3 columns"),
        ({"constraints": NonlinearConstraint(sum, [0, 0], 1)}, r"constraints\[0\].lb has 2 entries"),
        ({"jac": lambda x: [2 * x[0], x[1]], "options": {"check_derivatives": True}}, r"objective by x\[1\]"),
    ],
)
def test_bad_input_is_named(keywords, message):
    with pytest.raises(ModelError, match=message):
        centralpath.minimize(**{"fun": lambda x: x @ x, "x0": [1, 2]} | keywords)
