"""The presets of published methods do what their papers say, and nothing of ours."""

from itertools import pairwise

import numpy as np
import pytest

from centralpath import configure, solve, trace
from centralpath.experiments import problems
from centralpath.plugin import Prediction, Progress
from centralpath.strategies.antijam.composite_step import Region
from centralpath.strategies.antijam.region import RegionSteps
from centralpath.strategies.strategy.merit import Merit

MODELS = ("wachter_biegler", "wachter_biegler_inequalities", *problems.names("hs"))
UNAVOIDABLE = {"mu_floor", "dual_shift"}  # LOQO's formula can give mu = 0, and a matrix can be singular


def events(*overrides):
    solver = configure([*overrides, "max_iter=100"])
    return {event for name in MODELS for step in solver.solve(problems.load(name)).history for event in step.events}


@pytest.mark.parametrize(
    ("preset", "published"),
    [
        ("loqo", {"slack_shift"}),
        ("loqo_mehrotra", {"slack_shift", "corrector_dropped"}),
        ("nitro", {"trust_region", "correction", "penalty_decay"}),  # it adjusts the penalty with mu
    ],
)
def test_a_preset_logs_only_its_paper_s_events(preset, published):
    assert events(f"preset={preset}") - UNAVOIDABLE == published


@pytest.mark.parametrize(
    ("overrides", "event"),
    [
        ("preset=loqo strategy.decay=0.1", "penalty_decay"),
        ("preset=loqo strategy.convex_model=true", "penalty_margin"),
        ("preset=bare strategy=merit", "collapse_refused"),
        ("preset=loqo antijam.escalate=true", "shift_escalated"),
        ("preset=loqo antijam.omit_small=true antijam.small=0.1 antijam.blocking=10", "small_slacks_omitted"),
        ("preset=loqo antijam.reset_multipliers=true", "multipliers_reset"),
        ("preset=loqo antijam.after_failure=true antijam.blocking=1e20", "shift_after_failure"),
        ("preset=loqo_mehrotra step.must_lengthen=true", "corrector_skipped"),
        ("preset=nitro antijam.shrink=0.3", "fixed_shrink"),
        ("preset=nitro antijam.slack_reserve=0.5", "slack_reserve"),
        ("preset=nitro antijam.signed_multipliers=false", "multiplier_replaced"),
        ("preset=nitro antijam.cg_iterations=1", "cg_limit"),
    ],
)
def test_a_departure_logs_an_event(overrides, event):
    runs = (solve(problems.load(name), *overrides.split(), "max_iter=100") for name in MODELS)
    assert any(event in step.events for run in runs for step in run.history)


def test_loqo_shifts_by_the_harmonic_mean_of_the_slacks_that_stay():
    problem = trace(lambda x: x[0], [-2.0, 1.0], lambda x: [x[0] ** 2, x[0]], xl=[-50, -7], xu=[50, 7], cl=1)
    steps = []
    solve(problem, preset="loqo", observers=[steps.append])
    before, after = next(pair for pair in pairwise(steps) if "slack_shift" in pair[1].events)
    (*_, w, z), (*_, shifted, kept) = before.slacks, after.slacks
    moved = shifted > w
    assert (w[moved] < 1e-4).all() and (kept == z).all()
    assert (shifted - w)[moved] == pytest.approx((~moved).sum() / (1 / w[~moved]).sum())


def test_loqo_s_penalty_rises_only_for_an_uphill_slope():
    rule, here = Merit(convex_model=False), Progress(barrier=0.0, infeasibility=2.0)
    rule.start(here)
    uphill = Prediction(descent=-4.0, curvature=1e6)  # the slope is 4 - beta |r|^2, so beta = 1 is the least
    rule.prepare(here, uphill)
    assert rule.accepts(here, Progress(19.9, 0.0), uphill) and not rule.accepts(here, Progress(20.1, 0.0), uphill)
    assert rule.strain(here, Prediction(descent=-39.0)) == 1


def test_loqo_s_settings():
    problem = problems.load("hs071")
    rough, fine = (solve(problem, "preset=loqo", "tol=1e-2", f"method.sigfig={digits}") for digits in (2, 10))
    assert rough.iterations < fine.iterations and fine.objective == pytest.approx(17.0140172892, rel=1e-8)
    wide = solve(problem, "preset=loqo", "method.start.bndpush=100")
    assert wide.status == "optimal" and wide.history[1].mu != solve(problem, "preset=loqo").history[1].mu
    nonconvex = problems.load("hs038")
    for convex in (False, True):
        history = solve(nonconvex, "preset=loqo", f"method.regularization.convex={convex}").history
        assert any(step.hessian_shift for step in history) != convex


def test_the_corrector_is_never_retried():
    runs = (solve(problems.load(name), preset="loqo_mehrotra").history for name in MODELS)
    assert max(sum("corrector_dropped" in step.events for step in history) for history in runs) == 1


def test_nitro_keeps_its_radius_after_a_correction(monkeypatch):
    radii, take = [], RegionSteps.step

    def watched(region, current):
        region._prepared(current)  # so that a new mu has had its effect
        before, step = region.radius, take(region, current)
        if step and "correction" in step.events and step.trials == 2:
            radii.append((before, region.radius))
        return step

    monkeypatch.setattr(RegionSteps, "step", watched)
    events("preset=nitro")
    assert radii and all(before == after for before, after in radii)


@pytest.mark.parametrize(("quartic", "share"), [(1.0, 1 / 3), (0.9, 1 / 2.8), (100.0, 0.1)])
def test_nitro_shrinks_its_radius_by_interpolation(quartic, share):
    """From 0 the model is -x and the first step is 1, whose agreement is r. The next is 1 / (2 (1 - r))."""
    steps = []
    problem = trace(lambda x: -x[0] + (quartic + 0.5) * x[0] ** 4, [0.0])
    solve(problem, preset="nitro", observers=[steps.append])
    assert steps[1].trials == 2 and steps[1].x[0] == pytest.approx(share)


def test_the_dogleg_may_leave_the_region_and_return():
    region, cauchy = Region(radius=2.0, fraction=1.0, n=1), np.array([0.0, -1.5])
    assert region.dogleg(cauchy, np.array([3.0, 2.5])) == pytest.approx([1.9, 1.0], abs=0.2)
    assert region.dogleg(cauchy, np.array([9.0, -1.5])) == pytest.approx([0.0, -1.0])
