"""Each acceptance rule and barrier rule against its published definition."""

import numpy as np
import pytest

from centralpath import solve, trace
from centralpath.experiments import problems
from centralpath.plugin import Prediction, Progress
from centralpath.strategies.strategy.filter import Filter
from centralpath.strategies.strategy.loqo_filter import LoqoFilter
from centralpath.strategies.strategy.merit import Merit

HERE = Progress(barrier=10.0, infeasibility=1.0)
UPHILL, DOWNHILL = Prediction(descent=-1.0), Prediction(descent=1.0)


def started(rule):
    rule.start(HERE)
    return rule


@pytest.mark.parametrize("rule", [Filter, LoqoFilter])
def test_a_filter_accepts_progress_in_either_measure(rule):
    rule = started(rule())
    assert rule.accepts(HERE, Progress(11.0, 0.5), DOWNHILL)
    assert rule.accepts(HERE, Progress(9.0, 2.0), DOWNHILL)
    assert not rule.accepts(HERE, Progress(11.0, 2.0), DOWNHILL)
    assert not rule.accepts(HERE, Progress(9.0, 1e9), DOWNHILL)


@pytest.mark.parametrize(("rule", "remembers"), [(Filter, True), (LoqoFilter, False)])
def test_only_wachter_and_biegler_s_filter_forbids_a_return(rule, remembers):
    rule, there, back = started(rule()), Progress(11.0, 0.5), Progress(10.5, 1.5)
    rule.record(HERE, there, UPHILL)
    assert rule.accepts(there, back, DOWNHILL) != remembers
    rule.reset()
    assert rule.accepts(there, back, DOWNHILL)


def test_near_feasibility_the_filter_asks_for_descent():
    here = Progress(10.0, 1e-9)
    assert not started(Filter()).accepts(here, Progress(10.1, 0.0), DOWNHILL)
    assert started(Filter()).accepts(here, Progress(9.9, 2e-9), DOWNHILL)


@pytest.mark.parametrize(("penalty", "beta"), [("squared", 10 * 1 / 0.5), ("norm", 1 / (1 - 0.3))])
def test_the_penalty_rises_until_the_direction_is_downhill(penalty, beta):
    rule = started(Merit(penalty=penalty))
    rule.prepare(HERE, UPHILL)
    gain = beta * (0.5 if penalty == "squared" else 1.0)  # of a step that ends feasible
    assert rule.accepts(HERE, Progress(10.0 + 0.99 * gain, 0.0), UPHILL)
    assert not rule.accepts(HERE, Progress(10.0 + 1.01 * gain, 0.0), UPHILL)
    assert rule.strain(HERE, Prediction(descent=-1000.0)) == pytest.approx(1000)


def test_loqo_s_first_mu_follows_its_formula():
    gaps = np.array([0.1, 2.0, 5.0])  # the duals start at 1, so these are the products
    result = solve(trace(lambda x: x.sum(), gaps, xl=0), barrier="loqo", step="standard", scaling="none")
    xi = gaps.min() / gaps.mean()
    assert result.history[1].mu == pytest.approx(0.1 * min(0.05 * (1 - xi) / xi, 2) ** 3 * gaps.mean())


def test_monotone_mu_is_held_and_never_rises():
    mu = np.array([step.mu for step in solve(problems.load("hs071"), barrier="monotone").history])
    assert (np.diff(mu) <= 0).all() and (np.diff(mu) == 0).any() and mu[-1] < 1e-7


def test_the_adaptive_rule_and_mehrotra_s_step_each_save_iterations_on_a_convex_qp():
    problem = problems.load("torsion", 15)
    counts = [
        solve(problem, barrier=barrier, step=step).iterations
        for barrier, step in [("monotone", "standard"), ("adaptive", "standard"), ("adaptive", "mehrotra")]
    ]
    assert counts[0] > counts[1] > counts[2]
