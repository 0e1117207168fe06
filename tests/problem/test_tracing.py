import contextlib
import math

import numpy as np
import pytest
import scipy.sparse
import scipy.special
from problem.nl_files import assert_derivatives_match_differences

from centralpath import ModelError, TracingError, trace
from centralpath.problem.tracing import values

X = np.array([0.31, 0.72, 0.15, 0.94, 0.58, 0.43])
MATRIX = np.array([[1.0, 0, 2, 0, 0, -1], [0, 0, 0, 0, 0, 0], [3, 1, 0, 0, 4, 0]])


def writes(x):
    out = np.zeros_like(x, shape=(3, 3))
    out[0] = x[:3]
    view = out[1:, 1]
    view += x[4:] ** 2
    out[[0, 2], [0, 2]] *= 3
    np.multiply(x[:3], x[3:], out=out[:, 0])
    x[0] = 5
    return out.T @ x[:3]


def unpacks(x):
    a, b, *rest = x
    a += 1
    return [a * b, sum(rest), x[0], 2, [a / b, np.float64(2) ** a]]


def fills_objects(x):
    out = np.zeros(4, dtype=x.dtype)
    out[0], out[1:3] = x[0], x[2:4]
    out += x[:4] ** 2
    return out


VECTORIZED = [
    writes,
    unpacks,
    lambda x: [x[::-2], x[[0, 0, 3]], x[X > 0.5], x[..., None][2]],
    lambda x: x[:, None] * x[:2] + [1, 2] - np.ones((6, 1)) / x[4:],
    lambda x: [x.reshape(2, 3).T.ravel(), x.reshape((3, 2), order="F").flatten(), np.roll(x, 2), np.tile(x[:2], 2)],
    lambda x: [
        x.sum(),
        np.prod(x),
        x.mean(),
        x.max(),
        np.min(x),
        x.var(),
        np.std(x, ddof=1),
        x[:0].sum(),
        x[:0].prod(),
    ],
    lambda x: [
        f(x.reshape(2, 3), axis=k) for f in (np.sum, np.prod, np.mean, np.max, np.cumsum, np.diff) for k in (0, -1)
    ],
    lambda x: [np.cumsum(x), x.cumprod(), np.diff(x, 2), np.diff(x, prepend=0, append=x[0]), np.diff(x, prepend=x)],
    lambda x: [np.add.reduce(x), np.subtract.outer(x, x[:2]), np.maximum.accumulate(x), np.trapezoid(x, x**2)],
    lambda x: [MATRIX @ x, x[:3] @ MATRIX, MATRIX.dot(1) @ x, np.dot(x, X), x.dot(x), np.dot(2, x), np.outer(x, X)],
    lambda x: [x.reshape(2, 3) @ x.reshape(3, 2), MATRIX.T @ x.reshape(3, 2), x.reshape(2, 3) @ MATRIX],
    lambda x: [x[:2] @ x.reshape(2, 3), x.reshape(2, 3) @ x[:3], x.reshape(2, 1, 3) @ x.reshape(2, 3, 1)],
    lambda x: [scipy.sparse.csr_array(MATRIX) @ x, x[:3] @ scipy.sparse.coo_array(MATRIX)],
    lambda x: [scipy.sparse.csc_matrix(MATRIX) * x, scipy.sparse.csr_matrix(MATRIX).T.dot(x.reshape(3, 2))],
    lambda x: [np.concatenate([x, [1, x[0]]]), np.stack([x, X], axis=1), np.hstack([x[0], 2, x]), np.append(x, 1)],
    lambda x: [np.pad(x, (1, 2), constant_values=3), np.diag(x), np.triu(x.reshape(2, 3)), *np.split(x, 2)],
    lambda x: [np.linalg.norm(x, order) for order in (None, 1, 3, np.inf)] + [np.linalg.norm(x.reshape(2, 3), axis=1)],
    lambda x: [
        np.where(x > 0.5, x**2, -x),
        np.where(X > 0.5, x, 0),
        np.clip(x, 0.2, 0.6),
        x.clip(max=0.5),
        abs(x - 0.5),
    ],
    lambda x: [np.where((x > 0.2) & ~(x >= 0.6) | (x < 0.16), x, 0), (x > 0.5) * x, (x > 0.5).sum(), np.any(x > 0.9)],
    lambda x: [f(x) for f in (np.cbrt, np.expm1, np.log1p, np.log2, np.exp2, np.square, np.reciprocal, np.deg2rad)],
    lambda x: [f(x) for f in (scipy.special.erf, scipy.special.expit, scipy.special.logit)],
    lambda x: [scipy.special.xlogy(x, x), np.logaddexp(0, x), np.hypot(x, x[0]), 2**x, x**X, x.astype(float)],
]
ONE_BY_ONE = [
    fills_objects,
    lambda x: np.array([x[0] * x[1], 1, np.sin(x[2])]) * x[:3],
    lambda x: [np.exp(np.asarray(x)) @ X, np.sum([x[0], x[1] ** 2]), np.linalg.norm(np.array([x[0], x[1]]))],
    lambda x: [np.r_[x[:2], 1, x[3]], np.array([[x[0], 1], [2, x[1]]]) @ x[:2], np.array([x, x**2]).sum(axis=0)],
    lambda x: [np.cross(x[:3], x[3:]), np.polyval([1, 2, 3], x), np.einsum("i,i", x, x), np.kron(x[:2], [1, 2])],
]


def flat(answer):
    return np.hstack([flat(part) for part in answer]) if isinstance(answer, list) else np.ravel(answer)


@pytest.mark.parametrize("function", VECTORIZED + ONE_BY_ONE)
def test_a_trace_is_the_same_function(function, monkeypatch):
    if function in VECTORIZED:
        monkeypatch.delattr(values, "as_objects")
    problem = trace(None, np.full(6, 0.5), function)
    assert problem.functions.values(X)[1] == pytest.approx(flat(function(X.copy())), rel=1e-13)
    assert_derivatives_match_differences(problem, X)


def swallows(x):
    with contextlib.suppress(Exception):
        if x[0] > 100:
            return x[0]
    return x[1]


def writes_plain_numbers(x):
    out = np.zeros(2)
    out[0] = x[0]
    return out.sum()


def adds_to_plain_numbers(x):
    out = np.zeros(2)
    out += x
    return out.sum()


@pytest.mark.parametrize(
    ("objective", "cause"),
    [
        (lambda x: x[0] if x[0] > 0 else -x[0], "branches"),
        (lambda x: max(x[0], x[1]), "branches"),
        (swallows, "branches"),
        (lambda x: math.sin(x[0]), "plain number"),
        (lambda x: math.log(-x[0]), "plain number"),
        (writes_plain_numbers, "plain number"),
        (adds_to_plain_numbers, "writes into"),
        (lambda x: np.asarray(x, float).sum(), "converts"),
        (lambda x: x[x > 0].sum(), "picks entries"),
        (lambda x: x[int(x[0])], "integer"),
        (lambda x: x.astype(int).sum(), "int64"),
        (lambda x: np.sort(x)[0], "sort"),
        (lambda x: x[x.argmax()], "argmax"),
        (lambda x: np.interp(x[0], [0, 5], [1, 2]), "interp"),
        (lambda x: scipy.special.gamma(x[0]), "gamma"),
        (lambda x: (x[0] > 0) + (x[1] > 5), "truth values"),
        (lambda x: abs(x[0] + 1j), "complex"),
        (lambda x: x[0] if isinstance(x, np.ndarray) else x[1], "on plain numbers"),
        (lambda x: x[0] + np.random.default_rng().normal(), "on plain numbers"),
    ],
)
def test_what_cannot_be_traced_rightly_is_refused(objective, cause):
    with pytest.raises(TracingError, match=f"objective cannot be traced: .*{cause}"):
        trace(objective, [1, 1])


def test_a_value_from_an_earlier_trace_is_refused():
    kept = []

    def objective(x):
        if isinstance(x, np.ndarray):
            return 2 * x[0]
        kept.append(x[0])
        return kept[0] + x[0]

    trace(objective, [1])
    with pytest.raises(TracingError, match="earlier trace"):
        trace(objective, [1])


def test_the_users_own_mistake_reaches_the_user():
    with pytest.raises(IndexError):
        trace(lambda x: x[5], [1, 2])


def test_the_plain_call_is_inside_the_bounds():
    points = []
    trace(lambda x: points.append(x) or x.sum(), [-5, 9, 0, 1], xl=[0, 0, 2, 1], xu=[1, 1e-9, 2, np.inf])
    assert 0 < points[0][0] < 1 and 0 < points[0][1] < 1e-9 and points[0][2] == 2 and points[0][3] > 1


@pytest.mark.parametrize(
    ("objective", "x0", "message"),
    [
        (lambda x: x, [1, 2], "one number"),
        (lambda x: None, [1], "must return numbers"),
        (np.sum, [[1, 2]], "x0 must be a vector"),
        (np.sum, [1, np.nan], "x0 is nan"),
        (3, [1], "must be a function"),
    ],
)
def test_bad_statements(objective, x0, message):
    with pytest.raises(ModelError, match=message):
        trace(objective, x0)
