"""The value of every key. From the lowest layer up: classes, config.yaml, option files, the preset, the user."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import MISSING
from typing import Any, NamedTuple

from centralpath.configuration import files
from centralpath.configuration.catalog import CONFIGS, Catalog, Option, choice_in, listed
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.job import Job
from centralpath.configuration.moved import with_present_keys
from centralpath.configuration.overrides import DELETED, group_of, overlaid
from centralpath.configuration.settings import Setting, groups_of, plain, settings_of, stated_settings
from centralpath.effort import Effort
from centralpath.errors import OptionError
from centralpath.monitor import Stopping

PRIMARY = CONFIGS / "config.yaml"
SOLVER_PARTS = (Stopping, Effort)  # their settings, like those of `Job`, are keys of the top level
TOP_LEVEL = (*SOLVER_PARTS, Job)
_CHOICE_IN_TEXT = re.compile(r"\$\{(" + "|".join(GROUPS) + r")\}")


class Layered(NamedTuple):
    preset: str
    plugins: list[str]
    options: dict[str, Option]  # of the groups that apply
    values: dict[str, Any]  # the settings that some layer above the classes gives

    def declared(self) -> list[Setting]:
        settings = [setting for part in TOP_LEVEL for setting in settings_of(part)]
        return settings + [it for group, option in self.options.items() for it in settings_of(option.part, f"{group}.")]

    def choices(self) -> dict[str, str]:
        return {"preset": self.preset} | {group: option.name for group, option in self.options.items()}

    def everything(self) -> dict[str, Any]:
        """Every setting that has a value."""
        return {it.key: plain(it.value) for it in self.declared() if it.value is not MISSING} | self.values


def catalog_for(values: Mapping[str, Any]) -> Catalog:
    plugins = values.get("plugins")
    return Catalog([*listed(primary().get("plugins")), *listed(None if plugins is DELETED else plugins)])


def primary() -> dict[str, Any]:
    """The settings and choices of our config.yaml."""
    tree = files.read(PRIMARY).tree
    tree.pop("hydra", None)
    choices = {group: name for entry in tree.pop("defaults", ()) for group, name in choice_in(entry).items() if name}
    return files.flattened(tree) | choices


def group_order() -> list[str]:
    """Hydra settles a defaults list from its end: the preset chooses the method, which says what other groups apply."""
    return [
        "tracking",
        *(group for group in GROUPS if group not in ("tracking", "method", "preset")),
        "method",
        "preset",
    ]


def beneath_user(catalog: Catalog, preset: Any) -> dict[str, Any]:
    """A choice in every group, and the settings of config.yaml and the preset."""
    ours = primary()
    # A config folder's own default may leave open a group that came after it was written.
    default = {**Catalog().preset("default").values, **catalog.preset("default").values}
    choices = {key: value for key, value in default.items() if key in GROUPS}
    choices["tracking"] = ours.pop("tracking")  # a saved config, given as a preset, has its own
    values = ours | choices | dict(catalog.preset(preset).values)
    return overlaid(values, {key: value for key, value in ours.items() if key in GROUPS}) | {"preset": str(preset)}


def layered(user: Mapping[str, Any], tracked: bool = False) -> Layered:
    """Only the command line is `tracked`."""
    catalog = catalog_for(user)
    user = catalog.current(user)
    given = {group: catalog.without(group) if user[group] is DELETED else user[group] for group in GROUPS.keys() & user}
    chosen = {group: catalog.option(group, choice) for group, choice in given.items() if group != "preset"}
    upper = {group: option.name if option.target else option.part for group, option in chosen.items()}
    # What the maker of a part gave it stays in it, whatever the lower layers say.
    upper |= {f"{group}.{key}": DELETED for group, option in chosen.items() for key in stated_settings(option.part)}
    upper |= {key: value for key, value in user.items() if key not in GROUPS}
    values = overlaid(beneath_user(catalog, user.get("preset", primary()["preset"])), upper)
    options = {"method": chosen.get("method") or catalog.option("method", values["method"])}
    of_method = settings_in_file("method", options["method"])
    values = overlaid(values, {key: value for key, value in of_method.items() if key in GROUPS and key not in user})
    for group in [*groups_of(options["method"].part), *["tracking"] * tracked]:
        options[group] = chosen.get(group) or catalog.option(group, values[group])
    in_files = {key: value for item in options.items() for key, value in settings_in_file(*item).items()}
    settings = {
        key: value
        for key, value in (in_files | of_method | values).items()
        if key not in (*GROUPS, "plugins") and value is not DELETED and group_of(key) not in GROUPS.keys() - options
    }
    return Layered(values["preset"], catalog.plugins, options, settings)


def with_choices_named(text: str, name: str) -> str:
    """`${strategy}` stands for the name of the choice, which `name` gives with `{}` for the group."""
    return _CHOICE_IN_TEXT.sub(lambda match: name.replace("{}", match[1]), text)


def settings_in_file(group: str, option: Option) -> dict[str, Any]:
    return with_present_keys({f"{group}.{key}": value for key, value in option.settings.items()}, option.part)


def is_variable(key: str, text: str) -> bool:
    """Whether this is a key of the user's own, to which an interpolation in the text refers."""
    name = group_of(key)
    if not re.search(rf"\$\{{[^}}]*\b{re.escape(name)}\b", text):
        return False
    return name not in (*GROUPS, "plugins", *(group_of(it.key) for part in TOP_LEVEL for it in settings_of(part)))


def interpolated(layers: Layered) -> Layered:
    if "${" not in (text := str(layers.values)):
        return layers
    values = _resolved(layers)
    return layers._replace(values={key: value for key, value in values.items() if not is_variable(key, text)})


def _resolved(layers: Layered) -> dict[str, Any]:
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    values = {
        key: with_choices_named(value, "${_choices_.{}}") if isinstance(value, str) else plain(value)
        for key, value in layers.everything().items()
    }
    try:
        tree: Any = OmegaConf.to_container(
            OmegaConf.create(files.nested(values) | {"_choices_": layers.choices()}), resolve=True
        )
    except OmegaConfBaseException as error:
        raise OptionError(f"{error.full_key}: {str(error).splitlines()[0]}") from None
    resolved = files.flattened(tree)
    return {key: resolved.get(key, value) if "${" in str(value) else value for key, value in layers.values.items()}
