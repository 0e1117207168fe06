"""Which options each group has: ours, those of the user's files, and those of installed plugins."""

from __future__ import annotations

import inspect
import re
from collections.abc import Mapping, Sequence
from dataclasses import Field
from pathlib import Path
from typing import Any, NamedTuple

import centralpath.configs
from centralpath.configuration import files, saved
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.loading import load_module, load_object
from centralpath.configuration.moved import MOVED, with_present_keys
from centralpath.configuration.overrides import group_of, overlaid, suggestion
from centralpath.errors import OptionError
from centralpath.part import Part

CONFIGS = Path(centralpath.configs.__file__).parent
TARGET = "_target_"


class Option(NamedTuple):
    name: str
    part: Any  # a subclass of `Part`, or an instance that a caller made
    settings: Mapping[str, Any] = {}  # from its YAML file
    target: str = (
        ""  # names the class: `package.module.Class`, or `file.py:Class`; empty for one that only the caller has
    )


class Preset(NamedTuple):
    description: str
    values: Mapping[str, Any]


class Catalog:
    """Looks in the cheapest place first, and imports only the option that is asked for.

    A plugin is a Python file or module, whose parts are named after their classes, or a folder laid out like `configs`.
    """

    def __init__(self, plugins: Sequence[str] = (), installed: bool = True) -> None:
        self.plugins: list[str] = []
        self.folders = [CONFIGS]  # a later one wins
        self._installed = installed
        self._classes: dict[str, dict[str, Option]] = {group: {} for group in GROUPS}
        self.add(plugins)

    def add(self, plugins: Any) -> None:
        for plugin in listed(plugins):
            if plugin not in self.plugins:
                self.plugins.append(plugin)
                if (folder := Path(plugin).expanduser()).is_dir():
                    self.folders.append(folder)
                else:
                    self._add_classes(plugin)

    def names(self, group: str) -> list[str]:
        installed = entry_points(group) if self._installed else {}
        return list({**self._files(group), **self._classes[group], **installed})

    def has(self, group: str, name: str) -> bool:
        """A file or a module that the name points to is not looked for."""
        if ":" in name or (group == "preset" and name.endswith(files.SUFFIXES)):
            return True
        return bool(self.file(f"{group}/{name}")) or name in self._classes[group] or name in self.names(group)

    def file(self, name: str) -> Path | None:
        """The YAML file of a config such as `strategy/filter`."""
        return next((path for folder in self.folders[::-1] if (path := folder / f"{name}.yaml").is_file()), None)

    def option(self, group: str, choice: Any) -> Option:
        option = self._find(group, choice)
        kind: Any = option.part if isinstance(option.part, type) else type(option.part)
        interface = load_object(GROUPS[group].interface)
        if not issubclass(kind, interface):
            raise OptionError(f"{group}={option.name} is not a subclass of centralpath.plugin.{interface.__name__}")
        if inspect.isabstract(kind):
            raise OptionError(f"{group}={option.name} does not define {', '.join(sorted(kind.__abstractmethods__))}")
        if undeclared := [name for name, value in vars(kind).items() if isinstance(value, Field)]:
            raise OptionError(f"{group}={option.name} needs @dataclass for its setting {undeclared[0]}")
        return option

    def without(self, group: str) -> str:
        """The option that `~GROUP` stands for."""
        if not self.has(group, "none"):
            names = ", ".join(self.names(group))
            raise OptionError(f"~{group}: that group cannot be left out. Its options are {names}.")
        return "none"

    def experiments(self) -> dict[str, str]:
        """The description of each."""
        return {name: files.read(path).description for name, path in self._files("experiment").items()}

    def preset(self, choice: Any, within: Sequence[Path] = ()) -> Preset:
        name = str(choice)
        path = Path(name).expanduser() if name.endswith(files.SUFFIXES) else self.file(f"preset/{name}")
        if not path:
            if not isinstance(values := load_object(self._reference("preset", name)), Mapping):
                raise OptionError(f"preset={name} is not a mapping from keys to values")
            return Preset("", self.current(values))
        values = self.understood(self._values("preset", path, within), path)
        if (base := values.pop("preset", name)) != name:
            values = overlaid(_with_implied_choices(self.preset(base, (*within, path)).values), values)
        return Preset(files.read(path).description, values)

    def understood(self, values: Mapping[str, Any], path: Path) -> dict[str, Any]:
        """A file's values in today's keys, with each choice by its name. The file's plugins join the catalog."""
        values = saved.usable(values, path)
        self.add(values.get("plugins"))
        if saved.is_saved(values) and values["preset"] not in self.names("preset"):
            del values["preset"]  # it was a file, which may be gone or changed, and all it said is here
        for group in GROUPS:
            if target := values.pop(f"{group}.{TARGET}", None):
                values[group] = self._name_of(group, str(target))
        return self.current(values)

    def current(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """These values under today's keys."""
        if not values.keys() & MOVED:
            return dict(values)
        method = values.get("method") or ("preset" in values and self.preset(values["preset"]).values.get("method"))
        return with_present_keys(values, self.option("method", method).part if method else None)

    def _find(self, group: str, choice: Any) -> Option:
        if isinstance(choice, type | Part):
            return self._given(group, choice)
        name = "null" if choice is None else str(choice)
        if name in self._classes[group]:
            return self._classes[group][name]
        if path := self.file(f"{group}/{name}"):
            values = self._values(group, path)
            if "." not in (target := str(values.pop(TARGET, ""))):
                raise OptionError(f"{path} must name a class, as in `_target_: package.module.Class`")
            return Option(name, load_object(as_reference(target)), values, target)
        reference = self._reference(group, name)
        return Option(name, load_object(reference), target=_as_target(reference))

    def _given(self, group: str, part: type[Part] | Part) -> Option:
        """One of our classes means what its name means."""
        kind = part if isinstance(part, type) else type(part)
        target = f"{kind.__module__}.{kind.__name__}"
        for path in sorted((CONFIGS / group).glob("*.yaml")):
            if files.read(path).tree.get(TARGET) == target and (ours := self._find(group, path.stem)).part is kind:
                return ours._replace(part=part)
        return Option(_option_name(kind), part)

    def _name_of(self, group: str, target: str) -> str:
        known = {name: self._values(group, path).get(TARGET) for name, path in self._files(group).items()}
        known |= {name: option.target for name, option in self._classes[group].items()}
        if target not in known.values():
            known |= {name: _as_target(reference) for name, reference in entry_points(group).items()}
        return next((name for name in known if known[name] == target), as_reference(target))

    def _values(self, group: str, path: Path, within: Sequence[Path] = ()) -> dict[str, Any]:
        """The defaults list of an option or preset may name others of its group, and a preset's may make choices."""
        if path in within:
            raise OptionError(f"{path} builds on itself")
        tree = files.read(path).tree
        if not isinstance(entries := tree.pop("defaults", []), list):
            raise OptionError(f"{path}: defaults must be a list")
        values: dict[str, Any] = {}
        for entry in entries if "_self_" in entries else [*entries, "_self_"]:
            if entry == "_self_":
                values = overlaid(values, files.flattened(tree))
            elif isinstance(entry, str) and (base := self.file(f"{group}/{Path(entry.partition('@')[0]).name}")):
                inherited = self._values(group, base, (*within, path))
                values = overlaid(values, _with_implied_choices(inherited) if group == "preset" else inherited)
            elif group == "preset" and (choice := choice_in(entry)):
                values = overlaid(values, choice)
            else:
                raise OptionError(f"{path}: {entry} in its defaults list is no {group}")
        return values

    def _reference(self, group: str, name: str) -> str:
        if reference := name if ":" in name else entry_points(group).get(name):
            return reference
        raise no_option(group, name, self.names(group))

    def _files(self, group: str) -> dict[str, Path]:
        return {path.stem: path for folder in self.folders for path in sorted((folder / group).glob("*.yaml"))}

    def _add_classes(self, plugin: str) -> None:
        module = load_module(plugin)
        interfaces = {group: load_object(about.interface) for group, about in GROUPS.items() if about.interface}
        own = [item for item in vars(module).values() if isinstance(item, type) and item.__module__ == module.__name__]
        found = [(group, kind) for kind in own for group, base in interfaces.items() if issubclass(kind, base)]
        if not found:
            raise OptionError(f"{plugin} defines no subclass of an interface in centralpath.plugin")
        for group, kind in found:
            name = _option_name(kind)
            option = Option(name, kind, target=_as_target(f"{plugin}:{kind.__name__}"))
            if name in self._files(group) or self._classes[group].setdefault(name, option).part is not kind:
                raise OptionError(f"{group}={name} exists already: rename the class {kind.__name__} in {plugin}")


def entry_points(group: str) -> dict[str, str]:
    """What installed packages declare under `centralpath.GROUP`, as `module:name` by option."""
    from importlib import metadata

    return {point.name: f"{point.module}:{point.attr}" for point in metadata.entry_points(group=f"centralpath.{group}")}


def no_option(group: str, name: str, names: Sequence[str]) -> OptionError:
    return OptionError(f"{group} has no option {name}.{suggestion(name, names)} The options are {', '.join(names)}.")


def choice_in(entry: Any) -> dict[str, Any]:
    """What an entry of a defaults list, such as `override /strategy: merit`, chooses in one of our groups."""
    if not isinstance(entry, dict) or len(entry) != 1:
        return {}
    ((key, name),) = entry.items()
    group = str(key).rpartition(" ")[2].lstrip("/")
    return {group: name} if group in GROUPS else {}


def listed(plugins: Any) -> list[str]:
    return [str(plugin) for plugin in (plugins if isinstance(plugins, list | tuple) else [plugins]) if plugin]


def as_reference(target: str) -> str:
    return target if ":" in target else ":".join(target.rsplit(".", 1))


def _with_implied_choices(preset: Mapping[str, Any]) -> dict[str, Any]:
    """Settings in a group that a preset leaves open belong to the default choice."""
    default = files.read(CONFIGS / "preset" / "default.yaml").tree
    return {group: default[group] for group in map(group_of, preset) if group in GROUPS and group in default} | dict(
        preset
    )


def _as_target(reference: str) -> str:
    return reference if ".py:" in reference else reference.replace(":", ".")


def _option_name(kind: type) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", kind.__name__).lower()
