import importlib.util

import numpy as np
import pytest

import centralpath
from centralpath.experiments import problems
from centralpath.experiments.peers.exchange import Exchange
from centralpath.experiments.problems.triangle import Triangle
from centralpath.experiments.tracking.rows import judged_row
from centralpath.monitor import Monitor, Stop, Stopping
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.sparse import Pattern
from centralpath.result import Status

needs_ipopt = pytest.mark.skipif(not importlib.util.find_spec("casadi"), reason="needs the extra peers")
IPOPTS = [pytest.param(name, marks=needs_ipopt) for name in ("ipopt", "ipopt_adaptive")]
each_peer = pytest.mark.parametrize("peer", [IPOPTS[0], "trust_constr"])


@pytest.mark.parametrize("peer", [*IPOPTS, "trust_constr"])
@pytest.mark.parametrize("name", ["hs071", "hs001", "hs028", "hyperbola"])
def test_a_peer_reaches_the_optimum(peer, name):
    result = centralpath.solve(problems.load(name), preset=peer)
    assert result.status.solved
    assert result.objective == pytest.approx(problems.optimum(name), abs=1e-5)
    assert [step.number for step in result.history] == list(range(result.iterations + 1))
    assert result.counts["functions"] > 0


@each_peer
def test_multipliers_have_our_signs_when_maximizing(peer):
    problem = centralpath.trace(
        lambda x: 3 * x[0] + 5 * x[1], [1, 1], lambda x: [x[0], 2 * x[1], 3 * x[0] + 2 * x[1]],
        xl=0, cu=[4, 12, 18], maximize=True,
    )  # fmt: skip
    result = centralpath.solve(problem, method=peer)
    assert result.objective == pytest.approx(36, abs=1e-5)
    assert result.y == pytest.approx([0, 1.5, 1], abs=1e-5)


@each_peer
def test_limits_and_observers_apply(peer):
    seen = []
    result = centralpath.solve(problems.load("hs038"), method=peer, max_iter=3, observers=[seen.append])
    assert (result.status, result.iterations, len(seen)) == (Status.ITERATION_LIMIT, 3, 4)
    assert seen[-1].x == pytest.approx(result.x)

    def stop(step):
        if step.number == 2:
            raise StopIteration

    result = centralpath.solve(problems.load("hs038"), method=peer, observers=[stop])
    assert (result.status, result.iterations) == (Status.INTERRUPTED, 2)


@each_peer
def test_an_exception_of_the_model_reaches_the_user(peer, monkeypatch):
    problem = problems.load("hs071")

    def broken(*_):
        raise ValueError("mine")

    monkeypatch.setattr(type(problem.functions), "hessian", broken)
    with pytest.raises(ValueError, match="mine"):
        centralpath.solve(problem, method=peer)


@each_peer
def test_a_model_that_a_peer_refuses_is_a_failure_in_its_words(peer):
    surplus = centralpath.trace(np.sum, [3, 1], lambda x: [x[0] * x[1], np.sum(x**2), x[0] ** 3], cl=1, cu=1)
    result = centralpath.solve(surplus, method=peer, max_iter=50)
    assert not result.status.solved
    assert "said:" in result.message


def test_a_claim_is_judged_whatever_the_peer_said():
    def judged(x, claim):
        problem = problems.load("hs001")
        monitor = Monitor(problem, Stopping())
        with pytest.raises(Stop) as ending:
            Exchange("Peer", problem, monitor).conclude(np.array(x), np.zeros(0), claim, "done")
        return monitor.result(ending.value)

    boast = judged([0.0, 0.0], Status.OPTIMAL)
    assert (boast.status, boast.counts["false_claims"]) == (Status.FAILED, 1)
    assert judged([1.0, 1.0], Status.FAILED).status is Status.OPTIMAL
    nearby = (judged([1 + 10.0**-k, 1.0], Status.OPTIMAL) for k in range(3, 16))
    causes = [judged_row("", problems.load("hs001"), result, 0).cause for result in nearby]
    assert list(dict.fromkeys(causes)) == ["false_claim", "inexact", ""]


@needs_ipopt
def test_ipopt_is_not_faulted_for_moving_a_small_bound():
    problem = centralpath.trace(lambda x: 1e6 * x[0] + (x[1] - 1) ** 2, [1e-5, 0], xl=[1e-6, -np.inf])
    assert centralpath.solve(problem, method="ipopt").status.solved


@needs_ipopt
def test_ipopt_behaves_as_it_does_elsewhere_and_pays_for_no_evaluation_of_ours(capfd):
    result = centralpath.solve(problems.load("hs071"), method="ipopt")
    assert (result.iterations, result.counts["functions"]) == (8, 9)
    assert centralpath.solve(problems.load("wachter_biegler"), method="ipopt").status is Status.INFEASIBLE
    assert capfd.readouterr() == ("", "")


def test_outer_products_are_multiplied_out():
    random = np.random.default_rng(0)
    lower, outer = (random.normal(size=(rows, 7)) * (random.random((rows, 7)) < 0.4) for rows in (7, 3))
    lower, weights = np.tril(lower), random.normal(size=3)
    triangle = Triangle(HessianPattern(*(Pattern.from_sorted(*it.nonzero(), *it.shape) for it in (lower, outer))))
    values = triangle.values(Hessian(lower[lower != 0], outer[outer != 0], weights))
    assert triangle.pattern.to_scipy(values).toarray() == pytest.approx(lower + np.tril(outer.T * weights @ outer))
