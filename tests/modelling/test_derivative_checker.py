import numpy as np
import pytest

from centralpath import ModelError, check_derivatives, from_callbacks, trace
from centralpath.experiments import problems


def model(gradient_error=0.0, jacobian_error=0.0, hessian_error=0.0, **keywords):
    def hessian(x, weight, y):
        own = [[np.exp(x[0]), 0, 0], [0, 0, 1], [0, 1, 0]]
        rows = [[[0, 1, 0], [1, 0, 0], [0, 0, 0]], np.diag([0, 0, 6 * x[2] + hessian_error])]
        return weight * np.array(own) + np.tensordot(y, rows, 1)

    callbacks = {
        "gradient": lambda x: [np.exp(x[0]), x[2] + gradient_error, x[1]],
        "jacobian": lambda x: [[x[1], x[0], 0], [1 + jacobian_error, 0, 3 * x[2] ** 2]],
        "hessian": hessian,
    }
    return from_callbacks(
        lambda x: np.exp(x[0]) + x[1] * x[2], [0, 0, 0], lambda x: [x[0] * x[1], x[0] + x[2] ** 3], xl=0,
        variable_names="abc", constraint_names=["area", "cubic"], **callbacks | keywords,
    )  # fmt: skip


@pytest.mark.parametrize(
    ("error", "function", "variables"),
    [("gradient", "objective", ("b",)), ("jacobian", "cubic", ("a",)), ("hessian", "cubic", ("c", "c"))],
)
def test_the_wrong_entry_is_named(error, function, variables):
    (wrong,) = check_derivatives(model(**{f"{error}_error": 1e-3}))
    assert (wrong.function, wrong.variables) == (function, variables)
    assert wrong.given - wrong.estimate == pytest.approx(1e-3, 1e-3)
    assert f"derivative of {function} by {' and '.join(variables)}" in str(wrong)


def test_an_entry_that_the_structure_lacks():
    problem = model(jacobian=lambda x: [x[1], x[0], 3 * x[2] ** 2], jacobian_structure=([0, 0, 1], [0, 1, 2]))
    assert check_derivatives(problem) == [("cubic", ("a",), 0, pytest.approx(1))]


def test_right_derivatives_raise_no_alarm():
    assert not check_derivatives(model()) and not check_derivatives(model(), [0, 0, 0])
    assert not check_derivatives(trace(lambda x: 1e12 + x[0] + np.sin(1e4 * x[1]) + 1e9 * x[2] ** 2, [1, 1, 1]))
    assert not [name for name in problems.names("hs") if check_derivatives(problems.load(name))]


def test_a_point_that_cannot_be_checked_is_refused():
    with pytest.raises(ModelError, match="within the bounds"):
        check_derivatives(model(), [-1, 0, 0])
    with pytest.raises(ModelError, match="objective is undefined"):
        check_derivatives(trace(lambda x: np.log(x[0]), [1.0]), [-1.0])
