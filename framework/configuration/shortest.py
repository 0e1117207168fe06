"""From the value of every key back to the few overrides that give them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from centralpath.configuration.groups import GROUPS
from centralpath.configuration.layers import beneath_user, catalog_for, layered, primary, settings_in_file
from centralpath.configuration.overrides import group_of, written


def shortest(values: Mapping[str, Any], plugins: Any, keep: Collection[str] = ()) -> dict[str, str]:
    """The overrides by key. Those of the keys to `keep` are among them even where they change nothing."""
    preset = values.get("preset", primary()["preset"])
    usual = beneath_user(catalog_for({"plugins": plugins}), preset) | {"preset": primary()["preset"]}
    chosen = {key: values[key] for key in GROUPS if key in values and (key in keep or values[key] != usual.get(key))}
    layers = layered({"plugins": plugins, **chosen}, tracked=True)
    beneath = layers.everything()
    # A method's file in keys that have since moved also speaks for other groups.
    moved = [key for key in settings_in_file("method", layers.options["method"]) if group_of(key) != "method"]
    changed = {key for key, value in values.items() if (key, value) not in beneath.items()}
    wanted = {*keep, *(key for key in changed if key not in moved and group_of(key) not in moved)} - GROUPS.keys()
    settings = {key: value for key, value in values.items() if key in wanted}
    return {key: written(key, value) for key, value in (chosen | settings).items()}
