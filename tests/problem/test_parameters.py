import pickle

import numpy as np
import pytest
from problem.nl_files import assert_derivatives_match_differences, dense
from problem.test_expression import STEPS

from centralpath import ModelError, Problem, TracingError, solve, trace


def projection(p0=(3.0, 1.0)):
    return trace(lambda x, p: np.sum((x - p) ** 2), [0, 0], lambda x, p: [p[1] * x[0] + x[1]], cu=1, parameters=p0)


@pytest.mark.parametrize("seed", range(60))
def test_other_values_give_the_model_that_a_new_trace_would(seed):
    random = np.random.default_rng(seed)
    n, k = random.integers(1, 5, 2)
    recipe = [(random.choice(STEPS), *random.integers(max(0, at - 8), at, 2)) for at in range(n + k, n + k + 25)]
    picked, order = random.integers(n + k + 25, size=3), random.permutation(n + k)

    def results(x, p):
        pool = [[*x, *p][at] for at in order]
        for step, u, v in recipe:
            pool.append(step(pool[u], pool[v]))
        return [pool[-1] + pool[-2], *(pool[at] for at in picked)]

    x, p, y = random.uniform(-1, 1, n), random.uniform(-1, 1, k), random.uniform(-1, 1, 3)
    family = trace(lambda *it: results(*it)[0], np.zeros(n), lambda *it: results(*it)[1:], parameters=np.zeros(k))
    dense(family, x, y=y)
    fixed = trace(lambda x: results(x, p)[0], np.zeros(n), lambda x: results(x, p)[1:])
    for ours, theirs in zip(dense(family.at(p), x, y=y), dense(fixed, x, y=y), strict=True):
        assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-12)
    assert_derivatives_match_differences(Problem(family.functions.joint(), 0.0), np.append(x, p), seed)


def test_members_share_their_patterns_and_nothing_that_changes():
    family, p = projection(), np.array([0.0, 2.0])
    other = family.at(p)
    p[:] = 7
    assert other.functions.jacobian_pattern is family.functions.jacobian_pattern
    assert other.functions.hessian_pattern is family.functions.hessian_pattern
    assert (list(family.parameters), list(other.parameters)) == ([3, 1], [0, 2])
    for _ in range(2):
        assert solve(family).x == pytest.approx([1.5, -0.5], abs=1e-6)
        assert solve(other).x == pytest.approx([-0.4, 1.8], abs=1e-6)
    assert solve(pickle.loads(pickle.dumps(other))).x == pytest.approx([-0.4, 1.8], abs=1e-6)


def test_a_parameter_times_a_variable_is_linear():
    functions = projection().functions
    assert functions.linear_rows.all() and functions.objective_degree == 2
    assert not functions.joint().linear_rows.any()


def test_an_exponent_may_be_a_parameter_where_the_base_is_negative():
    family = trace(lambda x, p: (x[0] - 1) ** p, [-3.0], parameters=2)
    assert np.hstack([np.ravel(it) for it in dense(family.at(3), [-1.0])]) == pytest.approx([-8, 12, -12])


def test_parameters_keep_their_shape():
    family = trace(lambda x, data: np.sum((data @ x - 1) ** 2), [0, 0], parameters=np.eye(2))
    assert solve(family.at([[1, 1], [0, 4]])).x == pytest.approx([0.75, 0.25])
    with pytest.raises(ModelError, match=r"parameters\[1, 0\] is inf"):
        family.at([[1, 1], [np.inf, 4]])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([1, 2, 3], r"shape \(3,\), but the model needs \(2,\)"),
        (1.0, r"shape \(\)"),
        ([1, np.nan], r"parameters\[1\] is nan"),
        (["a", "b"], "real numbers"),
        ([1j, 1], "real numbers"),
    ],
)
def test_bad_values(given, message):
    with pytest.raises(ModelError, match=message):
        projection().at(given)


def test_bad_declarations():
    with pytest.raises(ModelError, match=r"parameters\[0\] is nan"):
        projection([np.nan, 1])
    with pytest.raises(ModelError, match="has no parameters"):
        trace(lambda x: x @ x, [1.0]).at([1.0])
    with pytest.raises(TracingError, match="branches"):
        trace(lambda x, p: x @ x if p > 0 else x[0], [1.0], parameters=1.0)
