import numpy as np
import pytest

import centralpath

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
