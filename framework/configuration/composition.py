"""Lays the user's overrides over a preset, and builds the parts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from centralpath.configuration.catalog import Catalog, Option
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.job import Job
from centralpath.configuration.overrides import suggestion
from centralpath.configuration.settings import build, groups_of, settings_of
from centralpath.errors import OptionError
from centralpath.monitor import Stopping
from centralpath.part import Part
from centralpath.solver import Solver

JOB_KEYS = ("tracking", *(setting.key for setting in settings_of(Job)))


class UnusedGroupError(OptionError):
    """The user set a group that means nothing to the chosen method."""

    def __init__(self, method: str, group: str) -> None:
        super().__init__(method, group)
        self.method, self.group = method, group

    def __str__(self) -> str:
        return f"{self.group} means nothing to method={self.method}: leave it out"


@dataclass(frozen=True)
class Composition:
    solver: Solver
    choices: dict[str, str]  # the option of each group that applies
    settings: dict[str, Any]  # the value of every setting that applies, by dotted key


def group_of(key: str) -> str:
    return key.partition(".")[0]


def is_solver_key(key: str) -> bool:
    return group_of(key) not in map(group_of, JOB_KEYS)


def catalog_for(values: Mapping[str, Any]) -> Catalog:
    plugins = values.get("plugins") or []
    return Catalog([str(plugin) for plugin in (plugins if isinstance(plugins, list | tuple) else [plugins])])


def compose(user: Mapping[str, Any]) -> Composition:
    catalog = catalog_for(user)
    preset = user.get("preset", "default")
    values = _over_preset(catalog, preset, user)
    method = catalog.option("method", values["method"])
    groups = groups_of(method.part)
    for group in map(group_of, user):
        if group in GROUPS and group not in ("preset", "method", *groups):
            raise UnusedGroupError(method.name, group)
    options = {"method": method} | {group: catalog.option(group, values[group]) for group in groups}

    known = [setting.key for setting in settings_of(Stopping)]
    known += [setting.key for group, option in options.items() for setting in settings_of(option.part, f"{group}.")]
    for key in values:
        applies = group_of(key) in options or group_of(key) not in GROUPS or key in user
        if applies and key not in (*GROUPS, "plugins", *known):
            refuse_key(key, known, options.get(group_of(key)), "" if key in user else f"preset={preset}: ")

    parts = {group: build_option(group, options[group], values) for group in groups}
    if "linsolver" in parts:
        parts["linsolver"].check_available()
    parts["method"] = build_option("method", method, values, **parts)
    stopping = build(Stopping, values)
    settings = [*settings_of(stopping), *(s for group in options for s in settings_of(parts[group], f"{group}."))]
    return Composition(
        Solver(parts["method"], stopping),
        {"preset": str(preset)} | {group: option.name for group, option in options.items()},
        {setting.key: setting.value for setting in settings},
    )


def build_option(group: str, option: Option, values: Mapping[str, Any], **parts: Part) -> Any:
    own = {f"{group}.{key}": value for key, value in option.settings.items()}
    known = [setting.key for setting in settings_of(option.part, f"{group}.")]
    for key in own.keys() - known:
        refuse_key(key, known, option)
    return build(option.part, {**own, **values}, f"{group}.", **parts)


def refuse_key(key: str, known: list[str], option: Option | None = None, origin: str = "") -> None:
    if option is None:
        raise OptionError(
            f"{origin}there is no option {key}.{suggestion(key, [*GROUPS, 'plugins', *JOB_KEYS, *known])}"
        )
    group, _, name = key.partition(".")
    own = [other.partition(".")[2] for other in known if group_of(other) == group]
    offer = suggestion(name, own) or (f" Its settings are {', '.join(own)}." if own else " It has none.")
    raise OptionError(f"{origin}{group}={option.name} has no setting {name}.{offer}")


def _over_preset(catalog: Catalog, preset: Any, user: Mapping[str, Any]) -> dict[str, Any]:
    """A preset's settings belong to its choices, and drop out of a group in which the user chooses otherwise."""
    default = catalog.preset("default").values
    values = {key: value for key, value in default.items() if key in GROUPS}
    values.update(default if preset == "default" else catalog.preset(preset).values)
    swapped = tuple(f"{group}." for group in GROUPS if group in user and user[group] != values.get(group))
    return {key: value for key, value in values.items() if not key.startswith(swapped)} | dict(user)
