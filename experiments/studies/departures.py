"""Where our methods are not the papers', each as one change to a preset, by which a study is repeated."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Change(NamedTuple):
    what: str
    override: str
    runs: Sequence[str] = ()  # the study's configurations that get it; by default all


def applied_to(changes: Sequence[Change], *runs: str) -> list[Change]:
    return [change._replace(runs=runs) for change in changes]


# Choices that a preset has to make, since its papers are silent or cannot be followed: each is set otherwise.
LOQO_OPEN = (
    Change("next to no floor under mu", "barrier.floor=1e-20"),
    Change("first slack 1 where violated", "start.slacks=gap"),
    Change("every first slack 1", "start.slacks=constant"),
    Change("first duals 10", "start.dual=10"),
)
NITRO_OPEN = (
    Change("every first slack 1", "start.slacks=constant"),
    Change("radius not grown with a new mu", "antijam.radius_after_mu=1"),
    Change("penalty kept with a new mu", "strategy.decay=1"),
)

# Rules of ours, which the presets turn off: each is turned on.
MERIT_RULES = (
    Change("our falling penalty", "strategy.decay=0.1"),
    Change("our larger penalty", "strategy.convex_model=true"),
    Change("our higher floor under mu", "barrier.least_share=1e-4"),
    Change("our damping", "method.formulation.damping=1e-5"),
)
SHIFT_RULES = (
    Change("our escalation of shifts", "antijam.escalate=true"),
    Change("our mean without small slacks", "antijam.omit_small=true"),
    Change("our reset of multipliers", "antijam.reset_multipliers=true"),
    Change("our shift after a failure", "antijam.after_failure=true"),
)
CORRECTOR_RULES = (
    Change("our retry of the corrector", "step.retry_after=0"),
    Change("our skip of a shorter step", "step.must_lengthen=true"),
    Change("our skip while mu is held", "step.skip_while_held=true"),
)
REGION_RULES = (
    Change("our fixed shrinking", "antijam.shrink=0.3"),
    Change("our reserve of slack", "antijam.slack_reserve=0.5"),
    Change("our positive multipliers", "antijam.signed_multipliers=false"),
    Change("our larger penalty", "strategy.convex_model=true"),
    Change("our reset of slacks", "method.formulation.slack_reset=1"),
)

# For studies of time, which are long: the rules that are off cannot have acted.
OPEN_IN_BOTH = tuple(
    Change(f"{change.what} in {run}", change.override, [run])
    for run, changes in (("LOQO", LOQO_OPEN), ("NITRO", NITRO_OPEN))
    for change in changes
)

OF_LOQO = (
    "preset=loqo has none of our safeguards but a floor under mu, whose formula gives zero for even products. The "
    "papers leave open the first slacks and duals. Ours are the distance to the bound, but at least 1, and 1."
)
OF_NITRO = (
    "preset=nitro predicts the gain in feasibility by the linearized residual, since the report's (3.49) overrates "
    "that of a short step without bound (strategy.root_gain=true follows it). The report leaves open the first slacks, "
    "its interpolation, and how a new mu changes the radius and the penalty. Here they change by factors of 5 and 0.1."
)
