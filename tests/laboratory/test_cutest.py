import numpy as np
import pytest

import centralpath
from centralpath.experiments import problems
from centralpath.experiments.problems import cutest
from centralpath.experiments.tracking.rows import problem_class

pytestmark = pytest.mark.skipif(not cutest.available(), reason="needs the extra cutest")

# Between them: curved groups, weights, scales, a matrix H, ranges, no objective, no constraints and no elements.
VARIED = ["HS71", "HS100", "HS118", "HS25", "BOOTH", "ROSENBR", "CVXQP1", "DEGDIAG", "HIMMELBK", "BT8", "EXTRASIM"]


@pytest.mark.parametrize("name", VARIED)
def test_derivatives_agree_with_finite_differences(name):
    problem, random = cutest.load(name), np.random.default_rng(1)
    functions = problem.functions
    x = problem.x0.clip(problem.xl, problem.xu) - 0.01 * random.random(problem.n)
    y, step = random.normal(size=problem.m), 1e-6 * random.normal(size=problem.n)

    def lagrangian(at):
        f, c = functions.values(at)
        return 2 * f + y @ c

    def gradient(at):
        g, jacobian = functions.derivatives(at)
        return 2 * g + functions.jacobian_pattern.transpose_times(jacobian, y)

    curvature = functions.hessian(x, 2.0, y).times(functions.hessian_pattern, step)
    assert gradient(x) @ step == pytest.approx((lagrangian(x + step) - lagrangian(x - step)) / 2, rel=1e-5, abs=1e-12)
    assert curvature == pytest.approx((gradient(x + step) - gradient(x - step)) / 2, rel=1e-5, abs=1e-11)
    assert lagrangian(x) / 2 == pytest.approx(functions._model.Lxy(x, y / 2))  # S2MPJ's own assembly


@pytest.mark.parametrize("name", [name for name in problems.names("hs") if name != "hs110"])  # S2MPJ lacks that one
def test_the_built_in_hock_schittkowski_problems_are_those_of_cutest(name):
    ours, theirs = problems.load(name), cutest.load(f"HS{int(name[2:])}")
    x = ours.x0 + np.random.default_rng(0).random(ours.n) / 2

    def outline(problem):
        f, c = problem.functions.values(x)
        margins = np.minimum(c - problem.cl, problem.cu - c)
        return [f, *sorted(margins), *problem.x0, *problem.xl, *problem.xu]

    assert outline(ours) == pytest.approx(outline(theirs), rel=1e-6)


@pytest.mark.parametrize("name", ["HS71", "HS35", "ROSENBR", "CVXQP1", "TORSION1", "TRYMB"])
def test_the_listing_is_what_loading_gives(name):
    problem = cutest.load(name)
    assert cutest.listing(name) == (problem.n, problem.m, problem_class(problem))


def test_names_sizes_and_solving():
    assert len(cutest.names()) > 1000
    assert len(cutest.hock_schittkowski()) >= 114
    assert cutest.load("CVXQP1", 20).n == 20
    assert centralpath.solve(cutest.load("HS71")).objective == pytest.approx(17.0140173)
    with pytest.raises(centralpath.OptionError, match="did you mean 'ROSENBR'"):
        cutest.load("rosenbrk")
    with pytest.raises(centralpath.OptionError, match="one size"):
        cutest.load("HS71", 10)
