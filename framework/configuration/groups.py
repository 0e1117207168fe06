"""The option groups: what each decides, and the interface of its options."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Group(NamedTuple):
    decides: str
    interface: str = ""


GROUPS = {
    "preset": Group("a whole method, as a set of options; your other overrides win over it"),
    "method": Group("the algorithm, and so which of the other groups apply", "centralpath.solver:Method"),
    "strategy": Group("whether a trial step is accepted", "centralpath.core.interfaces:Acceptance"),
    "antijam": Group("what keeps steps from collapsing at the boundary", "centralpath.core.interfaces:Antijam"),
    "step": Group("how one factorization becomes a direction", "centralpath.core.interfaces:StepRule"),
    "linsolver": Group("how the Newton system is solved", "centralpath.linear.interface:LinearSolver"),
    "barrier": Group("the barrier parameter", "centralpath.core.interfaces:BarrierRule"),
    "hessian": Group("curvature", "centralpath.core.interfaces:Curvature"),
    "restoration": Group("the feasibility phase that follows a failed step", "centralpath.core.interfaces:Restoration"),
    "linesearch": Group("how a direction becomes a step", "centralpath.core.interfaces:LineSearch"),
    "inertia": Group("how the Hessian is shifted", "centralpath.core.interfaces:InertiaRule"),
    "scaling": Group("the units that the method works in", "centralpath.core.interfaces:Scaling"),
    "start": Group("the first iterate", "centralpath.core.interfaces:Start"),
    "tracking": Group("where a command-line run is recorded", "centralpath.tracker:Tracker"),
}


class Move(NamedTuple):
    """Where a key of release 0.1 now lives."""

    key: str
    option: str = ""  # of that key's group, which a value chooses
    if_null: str = ""  # and which null chooses


_LINE_SEARCH = ("boundary_fraction", "fraction_follows_mu", "equal_lengths", "extend", "corrections")
_REGULARIZATION = ("first_shift", "growth", "decay", "tight", "shaped", "dual_shift", "convex")

MOVED = {
    "method.formulation.gradient_limit": Move("scaling.limit", "gradient", "none"),
    "method.gradient_limit": Move("scaling.limit", "gradient", "none"),
    "method.start.bndpush": Move("start.bndpush", "as_given", "inside"),
    **{f"method.start.{name}": Move(f"start.{name}") for name in ("push", "dual", "mu", "least_squares")},
    **{f"method.line_search.{name}": Move(f"linesearch.{name}") for name in _LINE_SEARCH},
    **{f"method.regularization.{name}": Move(f"inertia.{name}") for name in _REGULARIZATION},
}


def with_present_keys(values: Mapping[str, Any]) -> dict[str, Any]:
    """The same overrides with each moved key under its present name. One that is given under that name wins."""
    moved: dict[str, Any] = {}
    for old in values.keys() & MOVED.keys():
        move, value = MOVED[old], values[old]
        if move.option:
            moved[move.key.partition(".")[0]] = move.if_null if value is None else move.option
        if value is not None or not move.option:
            moved[move.key] = value
    if moved.get("start") == "as_given":  # a saved config lists both settings, of which only one had an effect
        moved.pop("start.push", None)
    return moved | {key: value for key, value in values.items() if key not in MOVED}
