"""What every option of every group is: a dataclass whose fields are its settings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self, TypeVar

from centralpath.errors import OptionError

T = TypeVar("T")


def setting(
    default: T, meaning: str, *, above: float | None = None, at_least: float | None = None,
    below: float | None = None, choices: Sequence[str] | None = None,
) -> T:  # fmt: skip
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

    def __post_init__(self) -> None:
        for declared in fields(self):
            if wanted := _unmet_limit(getattr(self, declared.name), declared.metadata):
                raise OptionError(f"{declared.name} must be {wanted}, not {getattr(self, declared.name)!r}")

    def fresh(self) -> Self:
        """A copy with the same settings and no state."""
        copy = object.__new__(type(self))
        copy.__dict__.update({name: getattr(self, name) for name in self.__dataclass_fields__})
        return copy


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
