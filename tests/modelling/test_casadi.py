import copy
import pickle

import numpy as np
import pytest
from problem.nl_files import dense

import centralpath
from centralpath.problem.expression.functions import ExpressionFunctions

ca = pytest.importorskip("casadi")


@pytest.mark.parametrize("kind", [ca.SX, ca.MX])
def test_the_answer_is_that_of_casadis_ipopt(kind):
    x, p = kind.sym("x", 4), kind.sym("p", 2)
    g = ca.vertcat(x[0] * x[1] * x[2] * x[3], ca.sumsqr(x) - p[1], x[0] - x[1])
    nlp = {"x": x, "p": p, "f": p[0] * x[0] * x[3] * ca.sum1(x[:3]) + x[2], "g": g}
    inputs = {"x0": [1, 5, 5, 1], "p": ca.DM([1, 40]), "lbx": 1, "ubx": 5, "lbg": [25, 0, -9], "ubg": [ca.inf, 0, 9]}
    options = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}, "ipopt.tol": 1e-9}
    theirs, solver = ca.nlpsol("S", "ipopt", nlp, options)(**inputs), centralpath.nlpsol(nlp, options)
    ours = solver(**inputs)
    assert solver.stats()["success"] and ours.keys() == theirs.keys()
    for key in theirs:
        np.testing.assert_allclose(ours[key].full(), theirs[key].full(), atol=1e-5, err_msg=key)
    assert not centralpath.check_derivatives(centralpath.from_casadi(nlp, **inputs))

    warm = centralpath.nlpsol(nlp, {"ipopt.warm_start_init_point": "yes"})
    warm(**inputs | {"x0": ours["x"], "lam_x0": ours["lam_x"], "lam_g0": ours["lam_g"]})
    assert warm.stats()["success"] and warm.stats()["iter_count"] <= 2


def test_the_duals_of_a_linear_program():
    x, y = ca.SX.sym("x"), ca.SX.sym("y")
    nlp = {"x": ca.vertcat(x, y), "f": -3 * x - 5 * y, "g": ca.vertcat(x, 2 * y, 3 * x + 2 * y)}
    answer = centralpath.nlpsol(nlp)(lbx=0, ubg=[4, 12, 18])
    assert float(answer["f"]) == pytest.approx(-36)
    assert answer["lam_g"].full().ravel() == pytest.approx([0, 1.5, 1], abs=1e-6)
    assert centralpath.from_casadi(nlp).functions.linear_rows.all()
    with pytest.raises(centralpath.ModelError, match="bounds of y"):
        centralpath.from_casadi(nlp, lbx=[0, 2], ubx=1.9)


def test_a_model_without_constraints_or_without_an_objective():
    x = ca.MX.sym("x")
    assert centralpath.solve(centralpath.from_casadi({"x": x, "f": x - ca.log(x)}, x0=3)).x == pytest.approx([1])
    assert float(centralpath.nlpsol({"x": x, "g": x**3})(x0=1, lbg=8, ubg=8)["x"]) == pytest.approx(2)


def test_bad_input_is_named():
    x, stray = ca.SX.sym("x", 2), ca.SX.sym("stray")
    for nlp, inputs, message in (
        ({"f": x[0]}, {}, "entry x"),
        ({"x": x, "f": x}, {}, "f must be a scalar"),
        ({"x": x, "f": stray}, {}, "stray"),
        ({"x": x, "f": ca.MX.sym("other")}, {}, "same type"),
        ({"x": x, "h": x}, {}, "entry 'h'"),
        ({"x": x, "f": x[0]}, {"lbx": [0, 0, 0]}, "lbx has 3 entries"),
        ({"x": x, "f": x[0]}, {"xl": 0}, "no input xl"),
    ):
        with pytest.raises(centralpath.ModelError, match=message):
            centralpath.from_casadi(nlp, **inputs)
    with pytest.warns(UserWarning, match="no option linear_solver"):
        centralpath.nlpsol({"x": x, "f": x[0]}, {"ipopt.linear_solver": "ma27"})


def engine_cases(x, p):
    a, b = x[0], x[1]
    unary = "sqrt exp expm1 log log1p log10 erf sin cos tan asin acos atan sinh cosh tanh asinh atanh fabs sign floor"
    rows = [getattr(ca, name)(a * b) * b for name in unary.split()]
    rows += [
        ca.acosh(1 + a),
        ca.ceil(a) - b,
        a**b,
        (-a) ** p[1],
        p[0] ** a,
        1 / a,
        a / b,
        2 * a,
        ca.atan2(a, b),
        p[0] * a,
    ]
    rows += [ca.if_else(test, a**2, ca.log(b)) for test in (a < b, b <= a, a == b, a != b, ca.logic_and(a, b < a))]
    return ca.vertcat(*rows, ca.logic_or(a, b), ca.if_else(a > 9, ca.sqrt(-a), b), 0, 3)


def test_our_derivatives_of_sx_are_those_of_casadi():
    problems = []
    for kind in (ca.SX, ca.MX):
        x, p = kind.sym("x", 2), kind.sym("p", 2)
        problems.append(centralpath.from_casadi({"x": x, "p": p, "f": p[0] * x[0] ** 3, "g": engine_cases(x, p)}))
    assert [isinstance(it.functions, ExpressionFunctions) for it in problems] == [True, False]
    for ours, theirs in zip(*(dense(it.at([1.5, 3]), [0.4, 0.7]) for it in problems), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-12, atol=1e-14, equal_nan=False)
    joint = [centralpath.Problem(it.functions.joint(), np.ones(4)).functions for it in problems]
    np.testing.assert_allclose(*(it.derivatives(np.array([0.4, 0.7, 1.5, 3]))[0][:3] for it in joint))


@pytest.mark.parametrize("kind", [ca.SX, ca.MX])
@pytest.mark.parametrize(
    "jump",
    [ca.floor, ca.sign, lambda x: x + ca.ceil(x), lambda x: ca.fmod(x, 2), lambda x: x > 1, lambda x: ca.fmax(x, 1)],
)
def test_a_row_that_jumps_or_bends_is_not_linear(kind, jump):
    x, inner = kind.sym("x"), kind.sym("inner")
    for g in (jump(x), ca.Function("called", [inner], [jump(inner)])(x)):
        assert not centralpath.from_casadi({"x": x, "g": g}).functions.linear_rows[0]


def test_a_table_is_not_linear():
    x, table = ca.MX.sym("x"), ca.interpolant("table", "linear", [[0, 1, 2]], [0, 1, 0])
    assert not centralpath.from_casadi({"x": x, "g": table(x)}).functions.linear_rows[0]


def disc(kind=ca.SX):
    x, p = kind.sym("x", 2), kind.sym("p")
    return {"x": x, "p": p, "f": x[0] + x[1], "g": ca.sumsqr(x) - p}


def test_options_that_change_the_problem():
    flipped = {"ipopt.obj_scaling_factor": -1, "ipopt.print_level": 0, "ipopt.sb": "yes", "print_time": False}
    ours, theirs = (
        it(p=2, ubg=0) for it in (centralpath.nlpsol(disc(), flipped), ca.nlpsol("S", "ipopt", disc(), flipped))
    )
    for key in theirs:
        np.testing.assert_allclose(ours[key].full(), theirs[key].full(), atol=1e-5, err_msg=key)
    unbounded_below = centralpath.nlpsol(disc(), {"ipopt.nlp_lower_bound_inf": -0.5})
    assert float(unbounded_below(p=2, ubg=0, lbx=-0.5)["f"]) == pytest.approx(-2)
    with pytest.raises(RuntimeError, match="iteration_limit"):
        centralpath.nlpsol(disc(), {"error_on_fail": True, "max_iter": 0})(p=2, ubg=0)
    with pytest.raises(centralpath.ModelError, match=r"x\[1\] is discrete"):
        centralpath.nlpsol(disc(), {"discrete": [False, True]})
    with pytest.raises(centralpath.OptionError, match="mu_target"):
        centralpath.nlpsol(disc(), {"discrete": [False, False], "ipopt": {"mu_target": 1e-3}})


def test_an_iteration_callback_sees_the_iterates_and_can_stop_the_run():
    class Watch(ca.Callback):
        def get_n_in(self):
            return ca.nlpsol_n_out()

        def get_sparsity_in(self, k):
            return (
                ca.Sparsity.dense({"x": 2, "f": 1}[name])
                if (name := ca.nlpsol_out(k)) in ("x", "f")
                else ca.Sparsity(0, 0)
            )

        def eval(self, arguments):
            seen.append(float(arguments[1] - ca.sum1(arguments[0])))
            return [int(len(seen) == 3)]

    seen, watch = [], Watch()
    watch.construct("watch", {})
    solver = centralpath.nlpsol(disc(), {"iteration_callback": watch})
    solver(p=2, ubg=0)
    assert seen == pytest.approx([0, 0, 0]) and solver.stats()["return_status"] == "interrupted"


@pytest.mark.parametrize(("kind", "options"), [(ca.SX, {}), (ca.MX, {}), (ca.MX, {"expand": True})])
def test_a_used_solver_can_be_pickled_and_copied(kind, options):
    solver = centralpath.nlpsol(disc(kind), options)
    solver(p=2, ubg=0)
    stats = solver.stats()
    assert len(stats["iterations"]["obj"]) == stats["iter_count"] + 1 and stats["t_wall_total"] > 0
    assert stats["unified_return_status"] == "SOLVER_RET_SUCCESS" and stats["n_call_nlp_hess_l"] > 0
    for other in (pickle.loads(pickle.dumps(solver)), copy.deepcopy(solver)):
        answer = other(p=8, ubg=0)
        assert (float(answer["f"]), float(answer["lam_p"])) == pytest.approx((-4, 0.25))


def test_answers_do_not_depend_on_earlier_calls():
    used, new = centralpath.nlpsol(disc()), centralpath.nlpsol(disc())
    used(p=50, ubg=0, lbx=-1)
    assert used(p=2, ubg=0)["x"].nonzeros() == new(p=2, ubg=0)["x"].nonzeros()


def banana():
    opti = ca.Opti()
    x, y, radius = opti.variable(2, 2), opti.variable(), opti.parameter()
    opti.minimize((1 - x[0, 1]) ** 2 + (y - x[0, 1] ** 2) ** 2 + ca.sumsqr(x - ca.DM([[1, 2], [3, 4]])))
    rows = [x[0, 1] ** 2 + y**2 <= radius, y >= x[0, 1], opti.bounded(0, x[1, :], 3.5), x[0, 0] == 2 * y]
    opti.subject_to(rows)
    opti.set_value(radius, 1)
    return opti, x, radius, rows


@pytest.mark.parametrize("scaled", [False, True])
def test_opti_reads_as_after_ipopt(scaled):
    opti, x, radius, rows = banana()
    if scaled:
        opti.set_linear_scale(x, 3, 1)
        opti.minimize(opti.f, 5)
        opti.subject_to(ca.sum1(x[:, 0]) <= 4, 7)
    opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})
    wanted, earlier = [x, opti.f, opti.lam_g, *map(opti.dual, rows)], []
    for size in (1, 2):
        opti.set_value(radius, size)
        theirs, ours = opti.copy().solve(), centralpath.solve_opti(opti)
        for expression in wanted:
            np.testing.assert_allclose(ours.value(expression), theirs.value(expression), atol=1e-5)
        assert ours.stats()["success"] and opti.value(opti.f) == ours.value(opti.f)
        earlier.append(ours)
        opti.set_initial(ours.value_variables())
    assert earlier[0].value(radius) == 1 and earlier[0].value(opti.f) == pytest.approx(earlier[0].result.objective)


def test_opti_follows_changes_and_reports_failures():
    opti, x, _, _ = banana()
    numbers = []
    opti.callback(lambda number: numbers.append((number, opti.debug.value(x[1, 1]))))
    solution = centralpath.solve_opti(opti)
    assert numbers[-1] == (solution.result.iterations, pytest.approx(3.5))
    opti.subject_to(x[1, 1] <= 2)
    assert centralpath.solve_opti(opti).value(x[1, 1]) == pytest.approx(2)
    opti.subject_to(x[1, 1] >= 3)
    with pytest.raises(RuntimeError, match="infeasible"):
        centralpath.solve_opti(opti)
    assert 2 - 1e-6 <= opti.debug.value(x[1, 1]) <= 3 + 1e-6
    assert not centralpath.solve_opti(opti, {"error_on_fail": False}).stats()["success"]
    opti.subject_to(x[0, 0] <= opti.parameter())
    with pytest.raises(centralpath.ModelError, match="set_value"):
        centralpath.solve_opti(opti)
    opti.set_domain(x, "integer")
    with pytest.raises(centralpath.ModelError, match="integer"):
        centralpath.solve_opti(opti)
