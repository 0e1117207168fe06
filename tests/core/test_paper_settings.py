"""Each setting of the papers' parts changes the path on a problem that needs it."""

from dataclasses import fields
from typing import NamedTuple

import pytest
from core.paths import CLEAR, distance, path

from centralpath.configuration.catalog import Catalog
from centralpath.strategies.antijam.region import RegionSettings

LOQO, MEHROTRA, NITRO, BARE = "preset=loqo", "preset=loqo_mehrotra", "preset=nitro", "preset=bare"
LOQO_FILTER = f"{LOQO} strategy=loqo_filter"
MODIFIED = f"{BARE} antijam=modified_barrier restoration=none"
AS_GIVEN = f"{BARE} start=as_given"
JAM = "wachter_biegler"


class Case(NamedTuple):
    problem: str
    base: str  # overrides
    other: object  # than the value that the base gives


CASES = {
    "strategy=merit": {
        "strategy.penalty": Case("hs007", LOQO, "norm"),
        "strategy.growth": Case("hs080", LOQO, 1000),
        "strategy.decay": Case("hs039", LOQO, 0.1),
        "strategy.armijo": Case("hs023", LOQO, 0.4),
        "strategy.crawl": Case(JAM, f"{LOQO} strategy.decay=0.1", 0.9),
        "strategy.least_penalty": Case("hs007", LOQO, 1000),
        "strategy.convex_model": Case("hs007", LOQO, True),
        "strategy.feasibility_share": Case("hs039", NITRO, 0.99),
        "strategy.root_gain": Case("hs014", NITRO, True),
        "strategy.collapses": Case(JAM, f"{BARE} strategy=merit", "null"),
    },
    "strategy=loqo_filter": {
        "strategy.armijo": Case("hs023", LOQO_FILTER, 0.9),
        "strategy.ceiling": Case("hs023", LOQO_FILTER, 1.1),
    },
    "antijam=shift": {
        "antijam.small": Case(JAM, LOQO, 1e-12),
        "antijam.blocking": Case(JAM, LOQO, 1e12),
        "antijam.escalate": Case(JAM, LOQO, True),
        "antijam.omit_small": Case(JAM, f"{LOQO} antijam.small=0.1 antijam.blocking=10", True),
        "antijam.reset_multipliers": Case(JAM, LOQO, True),
        "antijam.after_failure": Case(JAM, f"{BARE} antijam=shift restoration=none antijam.blocking=1e20", False),
    },
    "antijam=modified_barrier": {
        "antijam.largest_shift": Case("hs013", MODIFIED, 1.0),
        "antijam.collapse": Case(JAM, MODIFIED, 0.5),
        "antijam.weight_range": Case("hs021", MODIFIED, 1),
        "antijam.depth": Case(JAM, MODIFIED, 20),
        "antijam.decay": Case(JAM, MODIFIED, 0.9),
        "antijam.patience": Case(JAM, f"{MODIFIED} antijam.collapse=0.9", 1),
    },
    "antijam=trust_region": {
        "antijam.version": Case("hs065", NITRO, "primal"),
        "antijam.first_radius": Case("hs007", NITRO, 10),
        "antijam.normal_share": Case("hs007", NITRO, 0.2),
        "antijam.boundary_fraction": Case("hs065", NITRO, 0.5),
        "antijam.cg_iterations": Case("hs039", NITRO, 1),
        "antijam.cg_reduction": Case("hs039", NITRO, 0.9),
        "antijam.radius_after_mu": Case("hs027", NITRO, 100),
        "antijam.shrink": Case("hs006", NITRO, 0.9),
        "antijam.slack_reserve": Case("hs065", NITRO, 0.5),
        "antijam.signed_multipliers": Case("hs065", NITRO, False),
    },
    "barrier=loqo": {
        "barrier.factor": Case("hs023", LOQO, 0.01),
        "barrier.spread": Case("hs021", LOQO, 0.5),
        "barrier.least_share": Case("hs040", LOQO, 0.1),
        "barrier.floor": Case("hs038", LOQO, 1e6),
    },
    "barrier=predictor": {
        "barrier.weight": Case("hs100", MEHROTRA, 0),
        "barrier.floor": Case("hs001", MEHROTRA, 1e6),
    },
    "barrier=monotone": {
        "barrier.accuracy": Case("hs001", BARE, 0.01),
        "barrier.factor": Case("hs005", BARE, 0.01),
        "barrier.power": Case("hs014", f"{BARE} barrier.factor=0.9", 1.0),
    },
    "step=mehrotra": {
        "step.penalty_growth": Case("hs080", MEHROTRA, 2),
        "step.cuts": Case("hs039", MEHROTRA, 1),
        "step.retry_after": Case("hs023", MEHROTRA, 0),
        "step.least_room": Case("hs040", MEHROTRA, 0.9),
        "step.must_lengthen": Case("hs005", MEHROTRA, True),
        "step.skip_while_held": Case("hs007", f"{MEHROTRA} barrier=monotone", True),
    },
    "start=as_given": {
        "start.dual": Case("hs005", AS_GIVEN, 100),
        "start.mu": Case("hs023", AS_GIVEN, 10),
        "start.least_squares": Case("hs006", AS_GIVEN, False),
        "start.bndpush": Case("hs005", AS_GIVEN, 100),
        "start.slacks": Case("hs100", AS_GIVEN, "constant"),
    },
}


@pytest.mark.parametrize(("option", "key"), [(option, key) for option, cases in CASES.items() for key in cases])
def test_the_setting_changes_the_path(option, key):
    problem, base, other = CASES[option][key]
    assert distance(path(problem, *base.split()), path(problem, *base.split(), f"{key}={other}")) > CLEAR


@pytest.mark.parametrize("option", CASES)
def test_every_setting_has_a_case(option):
    group, name = option.split("=")
    settings = [it.name for it in fields(Catalog().option(group, name).part)]
    if name == "trust_region":  # the others say when the region takes over, which is no part of the paper
        settings = RegionSettings.__annotations__
    assert set(CASES[option]) == {f"{group}.{it}" for it in settings}
