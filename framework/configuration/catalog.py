"""Which options each group has: ours, those of the user's files, and those of installed plugins."""

from __future__ import annotations

import inspect
import re
from collections.abc import Mapping, Sequence
from dataclasses import Field
from pathlib import Path
from typing import Any, NamedTuple

import yaml

import centralpath.configs
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.loading import load_module, load_object
from centralpath.configuration.overrides import suggestion
from centralpath.errors import OptionError
from centralpath.part import Part

CONFIGS = Path(centralpath.configs.__file__).parent


class Option(NamedTuple):
    name: str
    part: Any  # a subclass of `Part`, or an instance that a caller made
    settings: Mapping[str, Any] = {}  # from a YAML file that does more than name the class


class Preset(NamedTuple):
    description: str
    values: Mapping[str, Any]


class Catalog:
    """Looks in the cheapest place first, and imports only the option that is asked for.

    A plugin is a Python file or module, whose parts are named after their classes, or a folder laid out like `configs`.
    """

    def __init__(self, plugins: Sequence[str] = (), installed: bool = True) -> None:
        self._folders, self._installed = [CONFIGS], installed
        self._classes: dict[str, dict[str, type[Part]]] = {group: {} for group in GROUPS}
        for plugin in plugins:
            if Path(plugin).is_dir():
                self._folders.append(Path(plugin))
            else:
                self._add_classes(plugin)

    def names(self, group: str) -> list[str]:
        installed = entry_points(group) if self._installed else {}
        return list({**self._files(group), **self._classes[group], **installed})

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

    def preset(self, choice: Any) -> Preset:
        name = str(choice)
        path = Path(name) if name.endswith((".yaml", ".yml")) else self._files("preset").get(name)
        if path:
            values, first_line = _read_yaml(path)
            return Preset(first_line.lstrip("# ") if first_line.startswith("#") else "", values)
        if not isinstance(values := load_object(self._reference("preset", name)), Mapping):
            raise OptionError(f"preset={name} is not a mapping from keys to values")
        return Preset("", values)

    def _find(self, group: str, choice: Any) -> Option:
        if isinstance(choice, type | Part):
            return Option(_option_name(choice if isinstance(choice, type) else type(choice)), choice)
        name = "null" if choice is None else str(choice)
        if name in self._classes[group]:
            return Option(name, self._classes[group][name])
        if path := self._files(group).get(name):
            values = _read_yaml(path)[0]
            module, _, attribute = str(values.pop("_target_", "")).rpartition(".")
            if not module:
                raise OptionError(f"{path} must name a class, as in `_target_: package.module.Class`")
            return Option(name, load_object(f"{module}:{attribute}"), values)
        return Option(name, load_object(self._reference(group, name)))

    def _reference(self, group: str, name: str) -> str:
        if reference := name if ":" in name else entry_points(group).get(name):
            return reference
        names = self.names(group)
        raise OptionError(f"{group} has no option {name}.{suggestion(name, names)} The options are {', '.join(names)}.")

    def _files(self, group: str) -> dict[str, Path]:
        return {path.stem: path for folder in self._folders for path in sorted((folder / group).glob("*.yaml"))}

    def _add_classes(self, plugin: str) -> None:
        module = load_module(plugin)
        interfaces = {group: load_object(about.interface) for group, about in GROUPS.items() if about.interface}
        own = [item for item in vars(module).values() if isinstance(item, type) and item.__module__ == module.__name__]
        found = [(group, kind) for kind in own for group, base in interfaces.items() if issubclass(kind, base)]
        if not found:
            raise OptionError(f"{plugin} defines no subclass of an interface in centralpath.plugin")
        for group, kind in found:
            name = _option_name(kind)
            if name in self._files(group) or self._classes[group].setdefault(name, kind) is not kind:
                raise OptionError(f"{group}={name} exists already: rename the class {kind.__name__} in {plugin}")


def entry_points(group: str) -> dict[str, str]:
    """What installed packages declare under `centralpath.GROUP`, as `module:name` by option."""
    from importlib import metadata

    return {point.name: f"{point.module}:{point.attr}" for point in metadata.entry_points(group=f"centralpath.{group}")}


def _option_name(kind: type) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", kind.__name__).lower()


def _read_yaml(path: Path) -> tuple[dict[str, Any], str]:
    """The file's values under dotted keys, and its first line."""
    try:
        text = path.read_text(encoding="utf-8-sig")
        tree = yaml.safe_load(text) or {}
    except (OSError, UnicodeError, yaml.YAMLError) as error:
        raise OptionError(f"{path} cannot be read: {error}") from None
    if not isinstance(tree, dict):
        raise OptionError(f"{path} must hold lines of the form `key: value`")
    return _flattened(tree), text.partition("\n")[0].strip()


def _flattened(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        flat |= _flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else {f"{prefix}{key}": value}
    return flat
