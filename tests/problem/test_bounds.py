import numpy as np
import pytest

import centralpath
from centralpath import ModelError, trace


def row(factor=1.0, x0=1.0, **keywords):
    return trace(lambda x: (x[0] - 2) ** 2, [x0], lambda x: factor * x, **keywords)


@pytest.mark.parametrize("infinity", [1e19, 2e19, 1e20, 1e30, 9e99, np.finfo(float).max])
def test_customary_infinities_are_no_bounds(infinity):
    problem = row(xl=-infinity, xu=infinity, cl=0, cu=infinity)
    assert (problem.xl, problem.xu, problem.cl, problem.cu) == (-np.inf, np.inf, 0, np.inf)


@pytest.mark.parametrize("x0", [0.0, 0.1])
@pytest.mark.parametrize("limit", [3.011e23, 1e20, 1e30, 1e40])
@pytest.mark.parametrize("sides", [("cl", "cu"), ("cu",)])
def test_a_huge_bound_of_a_huge_row_holds(x0, limit, sides):
    result = centralpath.solve(row(2 * limit, x0, **dict.fromkeys(sides, limit)))
    assert result.status == "optimal" and result.x == pytest.approx([0.5])


def test_a_huge_bound_of_a_huge_variable_holds():
    result = centralpath.solve(trace(lambda x: x[0], [-1e18], xl=-1e20))
    assert result.status == "optimal" and result.x == pytest.approx([-1e20])


def test_a_number_that_was_taken_for_infinity_returns_once_it_is_crossed():
    problem = row(xl=-1e20, xu=1e20, cu=1e30)
    assert problem.with_bounds_crossed_at(np.array([5.0]), np.array([5.0])) is None
    other = problem.with_bounds_crossed_at(np.array([3e20]), np.array([3e20]))
    assert (other.xl, other.xu, other.cu, problem.xu) == (-np.inf, 1e20, np.inf, np.inf)


def test_bounds_that_cross_by_rounding_are_an_equality():
    problem = row(xl=0.1 + 0.2, xu=0.3, cl=-0.3, cu=-(0.1 + 0.2))
    assert problem.xl == problem.xu == 0.3 and problem.cl == problem.cu
    with pytest.raises(ModelError, match=r"lower 1.000000000000004, upper 1$"):
        row(xl=1 + 4e-15, xu=1)


def test_scaling_factors_reach_the_problem_by_every_way():
    factors = {"objective_scaling": 2, "variable_scaling": [3], "constraint_scaling": 4}
    given = {"gradient": lambda x: 2 * x, "jacobian": lambda x: [1.0]}
    suffixes = {(kind, "scaling_factor"): np.array([it]) for kind, it in (("variable", -3.0), ("constraint", 4.0))}
    for problem in (
        row(**factors),
        row(suffixes=suffixes, objective_scaling=2),
        centralpath.from_callbacks(lambda x: x @ x, [1], lambda x: x, **given, **factors),
    ):
        assert problem.scaling == (2, [3], [4])
    with pytest.raises(ModelError, match="a maximization be stated as one"):
        row(objective_scaling=-1)
