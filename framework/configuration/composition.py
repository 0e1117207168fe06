"""Checks the keys that were given, and builds the parts."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from centralpath.configuration.groups import GROUPS
from centralpath.configuration.job import Job
from centralpath.configuration.layers import Layered, interpolated, layered
from centralpath.configuration.moved import MOVED, idle, with_present_keys
from centralpath.configuration.overrides import DELETED, group_of, suggestion
from centralpath.configuration.settings import build, groups_of, settings_of
from centralpath.effort import Effort
from centralpath.errors import OptionError
from centralpath.monitor import Stopping
from centralpath.solver import Solver

JOB_KEYS = ("tracking", *(setting.key for setting in settings_of(Job)))


class UnusedGroupError(OptionError):
    """The user set a group that means nothing to the chosen method."""

    def __init__(self, method: str, group: str) -> None:
        super().__init__(method, group)
        self.method, self.group = method, group

    def __str__(self) -> str:
        return f"{self.group} means nothing to method={self.method}: leave it out"


class UnusedSettingError(OptionError):
    """The user gave a setting that the chosen option does not have, though another of its group may."""

    def __init__(self, message: str, key: str, option: str) -> None:
        super().__init__(message, key, option)
        self.key, self.option = key, option

    def __str__(self) -> str:
        return str(self.args[0])


@dataclass(frozen=True)
class Composition:
    solver: Solver
    choices: dict[str, str]  # the option of each group that applies
    settings: dict[str, Any]  # the value of every setting that applies, by dotted key


def is_solver_key(key: str) -> bool:
    return group_of(key) not in map(group_of, JOB_KEYS)


def compose(user: Mapping[str, Any]) -> Composition:
    return built(checked(user))


def checked(user: Mapping[str, Any], tracked: bool = False) -> Layered:
    """The layers beneath and with the user's values, in which every key has a meaning."""
    layers = interpolated(layered(user, tracked))
    given, user = user, with_present_keys(user, layers.options["method"].part)
    for group in map(group_of, user):
        if group in GROUPS and group not in layers.choices():
            raise UnusedGroupError(layers.options["method"].name, group)
    known = [setting.key for setting in layers.declared()]
    for old in given.keys() - user.keys():
        if (new := MOVED[old].key) in layers.values and new not in (*known, *given):
            warnings.warn(idle(old), stacklevel=1)
            del layers.values[new]
    for key in (*(key for key, value in user.items() if value is DELETED), *layers.values):
        if key not in (*GROUPS, "plugins", *known):
            raise _refusal(key, known, layers, key in user)
    return layers


def built(layers: Layered) -> Composition:
    values, method = layers.values, layers.options["method"].part
    parts = {group: build(layers.options[group].part, values, f"{group}.") for group in groups_of(method)}
    if "linsolver" in parts:
        parts["linsolver"].check_available()
    parts = {"method": build(method, values, "method.", **parts), **parts}
    solver = Solver(parts["method"], build(Stopping, values), build(Effort, values))
    settings = [*settings_of(solver.stopping), *settings_of(solver.effort)]
    settings += [setting for group, part in parts.items() for setting in settings_of(part, f"{group}.")]
    return Composition(solver, layers.choices(), {setting.key: setting.value for setting in settings})


def _refusal(key: str, known: list[str], layers: Layered, by_user: bool) -> OptionError:
    group, _, name = key.partition(".")
    origin = "" if by_user else f"preset={layers.preset}: "
    if not (option := layers.options.get(group)):
        return OptionError(f"{origin}there is no option {key}.{suggestion(key, [*GROUPS, 'plugins', *known])}")
    own = [other.partition(".")[2] for other in known if group_of(other) == group]
    offer = suggestion(name, own) or (f" Its settings are {', '.join(own)}." if own else " It has none.")
    message = f"{group}={option.name} has no setting {name}.{offer}"
    if by_user:
        return UnusedSettingError(message, key, option.name)
    return OptionError((f"{group}/{option.name}.yaml: " if name in option.settings else origin) + message)
