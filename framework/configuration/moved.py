"""Keys of earlier releases whose settings now live in other groups."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from centralpath.configuration.settings import settings_of
from centralpath.part import NoEffectWarning, Part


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


def with_present_keys(values: Mapping[str, Any], method: Part | type[Part] | None = None) -> dict[str, Any]:
    """The same overrides with each moved key under its present name. One that is given under that name wins.

    A key that the method declares itself, as a plugin may, has not moved.
    """
    own = {setting.key for setting in settings_of(method, "method.")} if method else set()
    gone = [key for key in values if key in MOVED and key not in own]
    moved: dict[str, Any] = {}
    for old in gone:
        move, value = MOVED[old], values[old]
        if move.option:
            moved[move.key.partition(".")[0]] = move.if_null if value is None else move.option
        if value is not None or not move.option:
            moved[move.key] = value
    if moved.get("start") == "as_given":  # a saved config lists both settings, of which only one had an effect
        moved.pop("start.push", None)
    return moved | {key: value for key, value in values.items() if key not in gone}


def idle(old: str) -> NoEffectWarning:
    group = MOVED[old].key.partition(".")[0]
    return NoEffectWarning(f"{old} has no effect: it is now {MOVED[old].key}, which the chosen {group} does not have")
