"""Conformance checks for a part of any group: `check_part(MyRule)` in a test of yours."""

from __future__ import annotations

from centralpath.configuration.catalog import Catalog
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.loading import load_object
from centralpath.configuration.settings import groups_of, settings_of
from centralpath.part import Part
from centralpath.testing import contracts, linear
from centralpath.testing.trial import Trial, require

__all__ = ["check_part"]

_CONTRACTS = {
    "method": contracts.check_method,
    "strategy": contracts.check_acceptance,
    "antijam": contracts.check_antijam,
    "step": contracts.check_step_rule,
    "linsolver": linear.check_linear_solver,
    "barrier": contracts.check_barrier_rule,
    "hessian": contracts.check_curvature,
    "restoration": contracts.check_restoration,
    "linesearch": contracts.check_line_search,
    "inertia": contracts.check_inertia_rule,
    "scaling": contracts.check_scaling,
    "start": contracts.check_start,
    "tracking": contracts.check_tracker,
}


def check_part(part: Part | type[Part]) -> None:
    """Raise `AssertionError`, with the reason, unless a part (or a class, at its defaults) keeps its group's contract.

    A part of a solver must also solve a few small problems, and carry no state from one solve to the next.
    """
    kind = part if isinstance(part, type) else type(part)
    group = next((name for name in _CONTRACTS if issubclass(kind, load_object(GROUPS[name].interface))), "")
    require(group, f"{kind.__name__} implements none of the interfaces in centralpath.plugin")
    Catalog().option(group, part)
    require(not (kind.__doc__ or "").startswith(f"{kind.__name__}("), "it needs a docstring, which --help shows")
    for setting in settings_of(part):
        require(setting.declared.metadata.get("meaning"), f"{setting.key} must be declared by `setting`")
    require(group == "method" or not groups_of(kind), "only a method has `chosen_part` fields")
    trial = Trial(group, part)
    _CONTRACTS[group](trial)
    if group != "tracking":
        trial.check_solves()
