"""Serves Hydra our configs and the user's: options as structured configs, and flat files in Hydra's own form."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.object_type import ObjectType
from hydra.core.plugins import Plugins
from hydra.plugins.config_source import ConfigResult, ConfigSource
from hydra.plugins.search_path_plugin import SearchPathPlugin
from omegaconf import MISSING, DictConfig, OmegaConf

from centralpath.configuration import files
from centralpath.configuration.catalog import TARGET, choice_in
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.job import Suite
from centralpath.configuration.layers import (
    PRIMARY,
    TOP_LEVEL,
    beneath_user,
    catalog_for,
    group_order,
    primary,
    settings_in_file,
    with_choices_named,
)
from centralpath.configuration.overrides import group_of
from centralpath.configuration.settings import defaults_of, groups_of, settings_of
from centralpath.errors import OptionError
from centralpath.frontends.command.schema import structured

OURS = "centralpath"  # the name of our config.yaml beneath a primary config of the user's
PRIMARY_CHOICES = "primary_choices"
GLOBAL = "_global_"
CALLBACK = {"centralpath": {TARGET: "centralpath.frontends.command.application.BeforeRun"}}
SINGLE_VALUES = {"plugins", *(it.key for part in TOP_LEVEL for it in settings_of(part))}


class Search(NamedTuple):
    """Where a command line looks for configs."""

    plugins: tuple[str, ...] = ()
    folders: tuple[str, ...] = ()  # of --config-path and --config-dir
    primary: str = ""  # the file of --config-name

    def config_name(self) -> str:
        return Path(self.primary or PRIMARY).stem


SEARCH: ContextVar[Search] = ContextVar("search")


@contextmanager
def searching(search: Search) -> Iterator[None]:
    Plugins.instance().register(Source)
    Plugins.instance().register(SearchPath)
    token = SEARCH.set(search)
    try:
        yield
    finally:
        SEARCH.reset(token)


class SearchPath(SearchPathPlugin):
    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        if (search := SEARCH.get(None)) is not None:  # else this is another application of the same process
            search_path.append("centralpath", f"{Source.scheme()}://{json.dumps(search._asdict())}")


class Source(ConfigSource):
    """Hydra copies a source for each composition, and loads the files that choose before the options they choose."""

    def __init__(self, provider: str, path: str) -> None:
        super().__init__(provider, path)
        self._search = Search(**json.loads(self.path))
        self._choosers: list[tuple[Mapping[str, Any], DictConfig]] = []  # each file served so far, with its choices
        self._unused: set[str] = set()  # the groups that the chosen method has not
        self._mandatory: set[str] = set()  # the keys that a file gives as ???, which hides no value beneath it
        self.use(self._search.plugins)

    def use(self, plugins: Sequence[str], others: Sequence[str] = ()) -> None:
        """Serve the options of these plugins, and those of the others whose names are still free."""
        self._catalog = catalog_for({"plugins": [*plugins, *self._search.folders]})
        for plugin in others:
            with suppress(OptionError):
                self._catalog.add(plugin)
        self._primary = self._read(Path(self._search.primary)) if self._search.primary else None

    @staticmethod
    def scheme() -> str:
        return "centralpath"

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        if config_path in GROUPS or config_path in SINGLE_VALUES:
            return config_path in GROUPS
        return any((folder / config_path).is_dir() for folder in self._catalog.folders)

    def is_config(self, config_path: str) -> bool:
        group, _, option = config_path.partition("/")
        if group in GROUPS and option:
            return self._catalog.has(group, option)
        name = config_path.removesuffix(".yaml")
        return name in (self._search.config_name(), OURS, PRIMARY_CHOICES) or bool(self._catalog.file(name))

    def load_config(self, config_path: str) -> ConfigResult:
        group, _, option = config_path.partition("/")
        name = config_path.removesuffix(".yaml")
        if self._primary and name == self._search.config_name():
            # Its choices stand apart, so that those of an added experiment win over them.
            entries = [OURS, *self._primary.entries, PRIMARY_CHOICES, *self._primary.overrides]
            config = self._served(self._primary, entries)
        elif self._primary and name == PRIMARY_CHOICES:
            config = OmegaConf.create({"defaults": _overrides(self._primary.choices)})
        elif name in (OURS, PRIMARY.stem):
            config = self._ours()
        elif group == "preset" and option:
            config = self._preset(option)
        elif group in self._unused and option:
            config = OmegaConf.create({})
            self._drop_settings(group, None)
        elif group in GROUPS and option:
            return self._result(self._option(group, option), None)
        else:
            return self._file(name)
        return self._result(config, GLOBAL)

    def _result(self, config: Any, package: str | None) -> ConfigResult:
        return ConfigResult(self.provider, self.full_path(), config, {"package": package})

    def _ours(self) -> DictConfig:
        values = {key: value for part in TOP_LEVEL for key, value in defaults_of(part).items()} | primary()
        tree = files.nested({key: value for key, value in values.items() if key not in GROUPS})
        suite = structured(Suite, files.flattened(tree["suite"]))
        hydra = files.read(PRIMARY).tree.get("hydra", {})
        hydra = hydra | {"callbacks": CALLBACK | hydra.get("callbacks", {})}
        entries = ["_self_", *({group: values.get(group)} for group in group_order())]
        self._base = OmegaConf.create({"defaults": entries, **_naming_choices(tree | {"suite": suite, "hydra": hydra})})
        return self._base

    def _preset(self, name: str) -> DictConfig:
        values, ours = beneath_user(self._catalog, name), primary()
        for key in self._mandatory.intersection(ours):  # by now, every file that may demand a value has been read
            OmegaConf.update(self._base, key, MISSING, merge=False)
        choices = {group: values[group] for group in GROUPS if group != "preset" and group in values}
        own = {key: value for key, value in values.items() if key not in choices and (key, value) not in ours.items()}
        file = _File(choices, files.nested(own | {"preset": name}), [], [])
        return self._served(file, ["_self_", *_overrides(choices)])

    def _option(self, group: str, name: str) -> DictConfig:
        option = self._catalog.option(group, name)
        self._drop_settings(group, name)
        if group == "method":
            self._unused = GROUPS.keys() - {"preset", "method", "tracking", *groups_of(option.part)}
        values = defaults_of(option.part)
        for key, value in settings_in_file(group, option).items():
            if group_of(key) == group:
                values[key.partition(".")[2]] = value
        return structured(option.part, {TARGET: option.target, **_naming_choices(values)})

    def _drop_settings(self, group: str, chosen: str | None) -> None:
        """A file's settings belong to the option that it chooses, and drop out when another wins."""
        for choices, config in self._choosers:
            if choices.get(group, chosen) != chosen:
                config.pop(group, None)

    def _file(self, name: str) -> ConfigResult:
        path = self._catalog.file(name)
        assert path
        tree, _, package = files.read(path)
        if package != GLOBAL and (package or ("/" in name and not name.startswith("experiment/"))):
            return self._result(OmegaConf.create(tree), package)
        file = self._read(path)
        return self._result(self._served(file, [*file.entries, *file.overrides, *_overrides(file.choices)]), GLOBAL)

    def _read(self, path: Path) -> _File:
        tree = files.read(path).tree
        hydra, entries = tree.pop("hydra", {}), tree.pop("defaults", [])
        if not isinstance(entries, list) or not isinstance(hydra, dict):
            raise OptionError(f"{path}: `defaults` must be a list, and `hydra` must hold settings")
        in_list = {group: name for entry in entries for group, name in choice_in(entry).items() if name}
        values = self._catalog.understood(in_list | files.flattened(tree), path)
        choices = {group: str(values.pop(group)) for group in GROUPS if group in values}
        self._mandatory.update(key for key, value in values.items() if value == MISSING)
        content = files.nested(values)
        content["hydra"] = OmegaConf.merge(content.get("hydra", {}), _naming_choices({"hydra": hydra})["hydra"])
        others = [entry for entry in entries if not choice_in(entry) and entry not in ("config", "/config")]
        overrides = [entry for entry in others if isinstance(entry, dict) and "override " in str(list(entry))]
        included = [entry for entry in others if entry not in overrides]
        return _File(choices, content, included if "_self_" in included else [*included, "_self_"], overrides)

    def _served(self, file: _File, entries: Any) -> DictConfig:
        config = OmegaConf.create({"defaults": entries, **_naming_choices(file.content)})
        self._choosers.append((file.choices, config))
        return config

    def list(self, config_path: str, results_filter: ObjectType | None) -> Any:
        names = set()
        if results_filter is not ObjectType.GROUP and config_path in GROUPS:
            names.update(self._catalog.names(config_path))
        for folder in self._catalog.folders:
            with suppress(OSError):
                for entry in os.scandir(folder / config_path):
                    if entry.name.endswith(".yaml") and results_filter is not ObjectType.GROUP:
                        names.add(entry.name.removesuffix(".yaml"))
                    elif results_filter is not ObjectType.CONFIG and entry.is_dir() and entry.name[0] not in "._":
                        names.add(entry.name)
        return sorted(names)


class _File(NamedTuple):
    choices: dict[str, str]  # in our groups
    content: dict[str, Any]
    entries: list[Any]  # of its defaults list: what it includes
    overrides: list[Any]  # and what it overrides in other groups


def naming_choices(key: str, text: str) -> str:
    """A group's node holds its settings, so `${strategy}` is pointed at the name of the choice."""
    return with_choices_named(text, "${hydra" + ("." if group_of(key) == "hydra" else ":") + "runtime.choices.{}}")


def _naming_choices(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _naming_choices(item, key or str(name)) for name, item in value.items()}
    return naming_choices(key, value) if isinstance(value, str) else value


def _overrides(choices: Mapping[str, Any]) -> list[dict[str, str]]:
    return [{f"override /{group}": str(name)} for group, name in choices.items()]
