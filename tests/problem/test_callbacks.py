import math

import numpy as np
import pytest
import scipy.sparse
from problem.nl_files import assert_derivatives_match_differences, dense

from centralpath import ModelError, from_callbacks

X = np.array([2.0, 3.0, 5.0])


def jacobian(x):
    return np.array([[x[2], 0, x[0]], [0, 2 * x[1], 0]])


def hessian(x, weight, y):
    return np.array([[0, weight, y[0]], [weight, 2 * y[1], 0], [y[0], 0, 0]])


def model(**changes):
    parts = {
        "objective": lambda x: x[0] * x[1], "gradient": lambda x: [x[1], x[0], 0], "x0": np.zeros(3),
        "constraints": lambda x: [x[0] * x[2], x[1] ** 2], "jacobian": jacobian, "hessian": hessian,
    }  # fmt: skip
    return from_callbacks(**parts | changes)


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"jacobian": lambda x: scipy.sparse.csr_array(jacobian(x))},
        {"jacobian": lambda x: [x[1], x[0], x[2], x[1]], "jacobian_structure": ([1, 0, 0, 1], [1, 2, 0, 1])},
        {"jacobian_structure": ([0, 0, 1], [0, 2, 1])},
        {"hessian": lambda *point: np.triu(hessian(*point))},
        {"hessian": lambda *point: scipy.sparse.coo_matrix(hessian(*point))},
        {"hessian": lambda x, w, y: [w, y[0], y[1], y[1]], "hessian_structure": ([0, 2, 1, 1], [1, 0, 1, 1])},
        {"hessian": lambda *point: hessian(*point).ravel(), "hessian_structure": np.indices((3, 3)).reshape(2, -1)},
    ],
)
def test_every_form_of_a_matrix(form):
    assert_derivatives_match_differences(model(**form), X)


def test_parts_that_are_left_out():
    assert model(hessian=None).functions.hessian_pattern is None
    assert model(constraints=None, jacobian=None).functions.derivatives(X)[1].size == 0
    functions = model(objective=None, gradient=None).functions
    assert (functions.objective_degree, functions.values(X)[0]) == (0, 0)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"objective": lambda x: x}, "objective must return one number"),
        ({"gradient": lambda x: x[:2]}, r"gradient returned shape \(2,\)"),
        ({"gradient": lambda x: None}, "gradient must return numbers"),
        ({"gradient": None}, "must be given together"),
        ({"cl": [0, 0, 0]}, r"constraints returned shape \(2,\)"),
        ({"jacobian": lambda x: jacobian(x).T}, r"jacobian returned shape \(3, 2\)"),
        ({"jacobian": lambda x: x, "jacobian_structure": ([0], [0])}, "match jacobian_structure"),
        ({"jacobian_structure": ([0, 2], [0, 0])}, r"jacobian_structure has the entry \(2, 0\)"),
        ({"jacobian_structure": ([0], [0])}, r"jacobian returned the entry \(0, 2\)"),
        (
            {"jacobian": lambda x: scipy.sparse.csr_array(([1.0], [7], [0, 1, 1]), (2, 3))},
            "jacobian returned a damaged",
        ),
        ({"hessian_structure": ([0], [-1])}, "hessian_structure has the entry"),
        ({"hessian_structure": ([0.5], [0])}, "hessian_structure must hold integers"),
        ({"hessian": lambda x, w, y: np.eye(2)}, "hessian returned shape"),
    ],
)
def test_a_faulty_callback_is_named(fault, message):
    with pytest.raises(ModelError, match=message):
        dense(model(**fault), X)


@pytest.mark.parametrize("undefined", [lambda *_: math.log(-1), lambda *_: math.exp(1e9), lambda *_: 1 / 0])
def test_undefined_is_nan(undefined):
    callbacks = dict.fromkeys(["objective", "gradient", "constraints", "jacobian", "hessian"], undefined)
    assert all(np.isnan(part).all() for part in dense(model(**callbacks, cl=[0, 0]), X))


def test_a_complex_answer_is_nan_and_other_errors_pass():
    assert np.isnan(model(objective=lambda x: (-1.0) ** 0.5).functions.values(X)[0])
    with pytest.raises(ValueError, match="invalid literal"):
        model(objective=lambda x: int("a")).functions.values(X)


def test_a_callback_may_overwrite_its_argument_and_its_buffer():
    buffer, x = np.zeros(3), X.copy()

    def gradient(x):
        buffer[:], x[:] = x, 0
        return buffer

    functions = model(gradient=gradient).functions
    first = functions.derivatives(x)[0]
    functions.derivatives(2 * x)
    assert first.tolist() == x.tolist() == X.tolist()
