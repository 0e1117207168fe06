"""Square systems are solved by Newton's method, without second derivatives or a barrier."""

import numpy as np
import pytest
from core.needy import load

from centralpath import solve, trace


def flash(x):
    """Vapour fraction, pressure in pascals and temperature of a flash drum."""
    vapour, pressure, temperature = x
    ratios = np.exp(np.array([20.8, 21.0]) - np.array([2790.0, 3100.0]) / (temperature - 52)) / pressure
    balance = np.sum((ratios - 1) / (1 + vapour * (ratios - 1)))
    return [balance, pressure - 101325, 3e4 * vapour + 150 * (temperature - 350) - 1.5e4]


def test_a_good_start_is_left_alone_and_needs_few_steps():
    result = solve(trace(None, [0.4, 1e5, 365], flash, xl=[0, 1, 100], xu=[1, 1e9, 1e4], cl=0, cu=0))
    assert result.status == "optimal" and result.iterations <= 5 and "hessians" not in result.counts
    assert all("newton" in step.events for step in result.history[1:])
    assert flash(result.x) == pytest.approx([0, 0, 0], abs=1e-4)


def test_damping_tames_a_step_that_would_diverge():
    result = solve(load("arctangents"))
    assert result.status == "optimal" and result.x == pytest.approx([4, 4])
    assert result.history[1].primal_length < 1 and not any("newton_failed" in it.events for it in result.history)


def test_no_scaling_of_the_rows_changes_the_steps():
    def lengths(factor):
        rows = lambda x: [factor * np.arctan(x[0] + x[1] - 8), np.arctan(x[0] - x[1])]  # noqa: E731
        return [step.primal_length for step in solve(trace(None, [5.0, -4.0], rows, cl=0, cu=0)).history]

    assert lengths(1.0) == lengths(1e9)


def test_a_square_system_with_an_objective_gets_its_multipliers():
    result = solve(trace(lambda x: x[0] + x[1], [1, 1], lambda x: [x @ x, x[0] - 2 * x[1]], cl=[5, 0], cu=[5, 0]))
    assert result.status == "optimal" and result.x == pytest.approx([2, 1]) and result.y == pytest.approx([0.3, -0.2])


def test_the_interior_method_takes_over_when_newton_fails():
    result = solve(load("false_valley"))
    assert any("newton_failed" in step.events for step in result.history)
    assert result.status in ("optimal", "infeasible") and result.counts["restarts"] > 0
