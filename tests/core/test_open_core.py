"""The core takes no decision behind a part's back, and parts can see and say what they need to."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import yaml
from core.needy import load

from centralpath import configure, solve
from centralpath.experiments import problems
from centralpath.plugin import (
    Acceptance,
    Curvature,
    Hessian,
    HessianPattern,
    NoEffectWarning,
    Pattern,
)
from centralpath.strategies.barrier.monotone import Monotone
from centralpath.strategies.step.mehrotra import Mehrotra
from centralpath.strategies.step.standard import Standard
from centralpath.testing import check_part

ROOT = Path(__file__).parents[2]
MODELS = (*problems.names("hs"), *problems.names("papers"))
NEEDY = ("quartic", "saddle", "ridge", "far_equality", "steepening", "carried", "complementary", "apart", "noisy")
TEXTBOOK_EVENTS = {"push", "correction", "restoration", "dual_shift", "dual_clip", "filter_cleared"}


def events(names, *overrides):
    solver = configure([*overrides, "max_iter=200"])
    return {event for name in names for step in solver.solve(load(name)).history for event in step.events}


@dataclass
class Never(Acceptance):
    """Accepts nothing."""

    def accepts(self, current, trial, predicted):
        return False


@pytest.mark.parametrize("name", ["hs001", "hs006", "hs035", "hs071", "quartic", "noisy", "circle_and_line", "saddle"])
def test_under_the_bare_preset_a_rule_that_accepts_nothing_takes_no_step(name):
    result = solve(load(name), preset="bare", strategy=Never())
    assert (result.status, result.iterations) == ("failed", 0)


def test_the_bare_preset_has_none_of_our_additions():
    assert events((*MODELS, *NEEDY), "preset=bare") <= TEXTBOOK_EVENTS


def test_every_event_of_the_default_is_in_the_manual():
    manual = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
    seen = events((*MODELS, *NEEDY, "arctangents", "false_valley", "drifting", "scaled_by_hand"))
    assert len(seen) > 20 and not [event for event in seen if f"`{event}`" not in manual]


@pytest.mark.parametrize(
    ("name", "event", "off"),
    [
        ("quartic", "extension", "linesearch.extend=false"),
        ("saddle", "negative_curvature", "method.saddles=0"),
        ("far_equality", "rescaled", "scaling.foresight=0 scaling.revisions=0"),
        ("carried", "substitution", "method.formulation.substitute=false"),
        ("complementary", "multiplier_reset", "method.formulation.largest_multiplier=null"),
        ("arctangents", "newton", "method.equations.newton=false"),
        ("false_valley", "restart", "restoration.restarts=0"),
        ("hs023", "far_bound", "start.largest_product=null"),
        ("hs038", "shaped_shift", "inertia.shaped=false"),
    ],
)
def test_a_safeguard_says_when_it_acts_and_can_be_turned_off(name, event, off):
    assert event in events([name]) and event not in events([name], *off.split())


def test_a_name_means_the_same_as_its_class():
    assert configure(["step=mehrotra"]).method.step == Mehrotra()
    problem = problems.load("hs071")
    assert solve(problem, step=Mehrotra()).history == solve(problem, step="mehrotra").history


@pytest.mark.parametrize(
    ("overrides", "reason"),
    [
        ("preset=nitro step=mehrotra", "no step is a line search"),
        ("linsolver=cg inertia.convex=true", "cannot solve an indefinite system"),
        ("hessian=lbfgs method.saddles=3", "only an exact Hessian"),
        ("step.penalty_growth=3", "has no penalty"),
        ("restoration=none antijam.defers=false", "there is no restoration"),
        ("barrier=loqo start.mu=5", "does not read"),
        ("method.formulation.equalities_as_ranges=true start.least_squares=false", "no row is an equality"),
    ],
)
def test_a_choice_without_effect_gets_a_warning_that_says_why(overrides, reason):
    with pytest.warns(NoEffectWarning, match=reason):
        configure(overrides.split())


@pytest.mark.parametrize("preset", ["default", "bare", "loqo", "loqo_mehrotra", "nitro", "sqp"])
def test_a_preset_gets_no_warning(preset):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert configure([f"preset={preset}"])


def test_observers_see_multipliers_and_slacks_in_the_user_s_units():
    problem, seen = problems.load("hs071"), []
    result = solve(problem, observers=[seen.append])
    position, sign, slacks, duals = seen[-1].slacks
    values = np.concatenate((result.x, result.constraints))
    bounds = np.where(sign > 0, np.r_[problem.xl, problem.cl][position], np.r_[problem.xu, problem.cu][position])
    assert slacks == pytest.approx(sign * (values[position] - bounds), abs=1e-6)
    assert np.bincount(position, sign * duals)[:5] == pytest.approx([*result.z, result.y[0]], abs=1e-6)
    assert (seen[-1].y == result.y).all()


@dataclass
class Talkative(Monotone):
    """Logs its own choice."""

    def update(self, current):
        self.log_column("chosen", mu := super().update(current))
        self.log_event("mine")
        return mu


def test_a_part_adds_a_column_and_an_event():
    steps = solve(problems.load("hs035"), preset="bare", barrier=Talkative()).history[1:]
    assert steps and all("mine" in step.events and step.columns["chosen"] == step.mu for step in steps)


@dataclass
class Identity(Curvature):
    """A Hessian with a pattern of its own."""

    def start(self, scaled):
        self._diagonal, index = 2.0 * ~scaled.fixed, np.arange(scaled.n)
        return HessianPattern(Pattern.from_sorted(index, index, scaled.n, scaled.n), Pattern.empty(0, scaled.n))

    def at(self, current):
        return Hessian(self._diagonal)


def test_a_plugin_hessian_builds_its_pattern_from_public_names():
    result = solve(problems.load("hs035"), preset="bare", hessian=Identity(), tol=1e-5)
    assert result.status.solved and result.objective == pytest.approx(1 / 9, abs=1e-4)


@dataclass
class Mute(Standard):
    """States no slope."""

    def direction(self, current):
        return super().direction(current)._replace(objective_slope=0.0, barrier_slope=0.0)


def test_a_step_rule_whose_slopes_are_zero_fails_its_check():
    with pytest.raises(AssertionError, match="slope"):
        check_part(Mute)


def test_every_option_key_of_the_first_release_works():
    released = yaml.safe_load((Path(__file__).parent / "keys_of_0.1.yaml").read_text(encoding="utf-8"))
    assert len(released) > 20
    for choice, settings in released.items():
        if choice == "method=ipopt":
            pytest.importorskip("casadi")
        base = ["preset=sqp"] if choice == "method=sqp" else [choice]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NoEffectWarning)
            overrides = [f"{key}={'null' if value is None else value}" for key, value in settings.items()]
            result = solve(problems.load("hs035"), *base, *overrides)
        assert result.objective == pytest.approx(1 / 9, abs=1e-5), choice
