"""What every option of every group is: a dataclass whose fields are its settings."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, ClassVar, Self, TypeVar, cast

from centralpath.errors import OptionError

T = TypeVar("T")
P = TypeVar("P", bound="Part")


class NoEffectWarning(UserWarning):
    """A choice or a setting can have no effect beside the others."""


def setting(
    default: T,
    meaning: str,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    choices: Sequence[str] | None = None,
) -> T:
    """Declare a setting. Hydra's defaults, `--help` and the reference page all follow from this."""
    limits = {"above": above, "at_least": at_least, "below": below, "choices": choices}
    return field(default=default, metadata={"meaning": meaning, **limits})


def chosen_part() -> Any:
    """Declare a field of a method that receives the user's choice in the option group of the same name."""
    return field(kw_only=True, metadata={"group": True})


@dataclass
class Part:
    """Settings are fields and never change. The state of a run lives in other attributes of a `fresh` copy.

    The first line of a subclass's docstring describes the option in `--help`.
    """

    stated: ClassVar[tuple[str, ...]] = ()  # the settings that its maker named, which no preset overrides

    def __new__(cls, *values: Any, **named: Any) -> Self:
        part = super().__new__(cls)
        positional = [it.name for it in fields(cls) if it.init and not it.kw_only] if values else []
        part.__dict__["stated"] = (*positional[: len(values)], *named)
        return part

    def __post_init__(self) -> None:
        for declared in fields(self):
            if wanted := _unmet_limit(getattr(self, declared.name), declared.metadata):
                raise OptionError(f"{declared.name} must be {wanted}, not {getattr(self, declared.name)!r}")

    def fresh(self) -> Self:
        """A copy with the same settings and no state."""
        copy, own = object.__new__(type(self)), self.__dict__
        if (names := _field_names(cast(Any, type(self)))) <= own.keys():
            copy.__dict__.update(own)
            for name in own.keys() - names:
                del copy.__dict__[name]
        else:
            copy.__dict__.update({name: getattr(self, name) for name in names})
        return copy

    def log_event(self, name: str) -> None:
        """Mark the step that is under way, in the log and in `Iteration.events`."""
        if journal := self.__dict__.get("_journal"):
            journal.note(name)

    def log_column(self, name: str, value: float) -> None:
        """Show a value beside the step that is under way, in the log, the history, MLflow and the report."""
        if journal := self.__dict__.get("_journal"):
            journal.columns[name] = float(value)

    def idle_settings(self, method: Any) -> Mapping[str, str]:
        """Why a setting, or under the name "" the whole part, has no effect in this method. The user is warned."""
        return {}


class Journal:
    """What the parts of a run have to say about the step that is under way."""

    def __init__(self) -> None:
        self.events: list[str] = []
        self.columns: dict[str, float] = {}

    def employ(self, part: P) -> P:
        """A fresh copy of the part, which writes to this journal."""
        copy = part.fresh()
        copy.__dict__["_journal"] = self
        return copy

    def note(self, event: str) -> None:
        if event not in self.events:
            self.events.append(event)


def warn_of_idle_choices(method: Part, idle_groups: Mapping[str, str]) -> None:
    """Warn of each part that is idle, and of each idle setting that is not at its default, with the reason."""
    parts = {it.name: getattr(method, it.name) for it in fields(method) if it.metadata.get("group")}
    for group, part in {"method": method, **parts}.items():
        idle = dict(part.idle_settings(method))
        if group in idle_groups:
            whole = {} if getattr(part, "plain", False) else {"": idle_groups[group]}
            idle = whole or {declared.name: idle_groups[group] for declared in fields(part)}
        for name, reason in idle.items():
            if not name or getattr(part, name) != part.__dataclass_fields__[name].default:
                subject = f"{group}.{name}" if name else f"The choice of {group}"
                warnings.warn(f"{subject} has no effect: {reason}.", NoEffectWarning, stacklevel=2)


@cache
def _field_names(part: Any) -> frozenset[str]:
    return frozenset(declared.name for declared in fields(part))


def _unmet_limit(value: Any, limits: Any) -> str | None:
    if value is None:
        return None
    if limits.get("choices") and value not in limits["choices"]:
        return "one of " + ", ".join(limits["choices"])
    if limits.get("above") is not None and not value > limits["above"]:
        return f"above {limits['above']}"
    if limits.get("at_least") is not None and not value >= limits["at_least"]:
        return f"at least {limits['at_least']}"
    if limits.get("below") is not None and not value < limits["below"]:
        return f"below {limits['below']}"
    return None
