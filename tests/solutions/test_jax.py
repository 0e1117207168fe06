import runpy
from pathlib import Path

import numpy as np
import pytest

from centralpath import ModelError, SensitivityError, configure, jax_solution, trace

jax = pytest.importorskip("jax")
jnp = jax.numpy


@pytest.fixture
def double():
    before = jax.config.jax_enable_x64
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", before)


def disc():
    return trace(lambda x, p: np.sum((x - p[:2]) ** 2), [0, 0], lambda x, p: [x @ x - p[2]], cu=0, parameters=[3, 4, 1])


def exact(p):
    return p[:2] * jnp.minimum(1, jnp.sqrt(p[2]) / jnp.linalg.norm(p[:2]))


def loss_of(function):
    return lambda p: jnp.sin(function(p)) @ jnp.array([1.0, 2.0])


TRANSFORMS = {
    "plain": lambda f, ps: f(ps[0]),
    "jit of grad": lambda f, ps: jax.jit(jax.grad(loss_of(f)))(ps[0]),
    "vmap of grad": lambda f, ps: jax.vmap(jax.grad(loss_of(f)))(ps),
    "grad of vmap": lambda f, ps: jax.grad(lambda ps: (jax.vmap(f)(ps) ** 3).sum())(ps),
    "jacrev": lambda f, ps: jax.jacrev(f)(ps[0]),
}


@pytest.mark.parametrize("name", TRANSFORMS)
def test_against_jax_on_the_closed_form(name, double):
    ps = jnp.array([[3, 4, 2], [0.1, 0.2, 1], [-1, 2, 0.5]])
    ours, theirs = (np.array(TRANSFORMS[name](f, ps)) for f in (jax_solution(disc()), exact))
    assert ours == pytest.approx(theirs, abs=1e-7)


def test_single_precision_and_parameters_of_any_shape():
    problem = trace(lambda x, a: np.sum((a @ x - 1) ** 2), [0, 0], parameters=np.eye(2))
    a = jnp.array([[2.0, 1.0], [0.0, 4.0]])
    ours = jax.grad(lambda a: jax_solution(problem, configure(["polish=true"]))(a).sum())(a)
    theirs = jax.grad(lambda a: jnp.linalg.solve(a, jnp.ones(2)).sum())(a)
    assert ours.dtype == jnp.float32 and np.array(ours) == pytest.approx(np.array(theirs), rel=1e-5)


def test_a_gradient_solves_once():
    class Counting:
        solves = 0

        def solve(self, problem):
            self.solves += 1
            return configure().solve(problem)

    solver = Counting()
    jax.grad(loss_of(jax_solution(disc(), solver)))(jnp.array([3.0, 4.0, 1.0])).block_until_ready()
    assert solver.solves == 1


def test_failures():
    solution, lenient = jax_solution(disc()), jax_solution(disc(), on_failure="nan")
    with pytest.raises(SensitivityError, match="ended infeasible"):
        solution([3, 4, -1])
    with pytest.raises(ModelError, match=r"shape \(2,\)"):
        jax.jit(solution)(jnp.ones(2))
    with pytest.raises(ModelError, match=r"parameters\[0\] is nan"):
        solution([np.nan, 1, 1])
    with pytest.raises(ModelError, match="with parameters"):
        jax_solution(trace(lambda x: x @ x, [1.0]))
    gradients = jax.vmap(jax.grad(loss_of(lenient)))(jnp.array([[3.0, 4, 1], [3, 4, -1], [3, 4, 25]]))
    assert np.isnan(gradients).any(axis=1).tolist() == [False, True, True]


def test_the_example_learns_the_true_parameters():
    names = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "learn_parameters.py"))
    assert np.array(names["premiums"]) == pytest.approx([0.5, 1.2], abs=1e-3)
