"""Hydra's `key=value` syntax, in which a path also needs no quotes."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from centralpath.configuration.groups import GROUPS
from centralpath.configuration.settings import as_text
from centralpath.errors import OptionError

DELETED: Any = object()  # the value of `~key`

_DELETION = re.compile(r"~([A-Za-z_][\w./-]*)(=.*)?")
_NEEDS_NO_QUOTES = re.compile(r"[\w/+.%*@?|:-]+", re.ASCII)
_OVERRIDE = re.compile(r"\+{0,2}([A-Za-z_][\w./-]*)\s*=(.*)", re.DOTALL)
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ITEM = re.compile(rf"\s*({_QUOTED}|\[(?:{_QUOTED}|[^\]])*\]|(?:\$\{{[^}}]*\}}|\\,|[^,])*?)\s*(,|\Z)", re.DOTALL)


def parse(overrides: Iterable[str]) -> dict[str, Any]:
    """The value of each key as text, None, a list of those, or `DELETED`. The last mention of a key wins."""
    values = {}
    for override in overrides:
        key, text = split(override)
        values[key] = DELETED if override.lstrip().startswith("~") else _value(key, text)
    return values


def split(override: str) -> tuple[str, str]:
    """The key, and the text of its value, which for `~key` is `~`."""
    if isinstance(override, str) and (match := _DELETION.fullmatch(override.strip())):
        return match[1], "~"
    if not isinstance(override, str) or not (match := _OVERRIDE.fullmatch(override.strip())):
        raise OptionError(f"{override!r} is not of the form key=value")
    return match[1], match[2].strip()


def written(key: str, value: Any) -> str:
    """The override that both `parse` and Hydra read as this value."""
    return f"~{key}" if value is DELETED else f"{key}={quoted(value)}"


def quoted(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(quoted, value)) + "]"
    if not isinstance(value, str) or (_NEEDS_NO_QUOTES.fullmatch(value) and value.lower() != "null"):
        return as_text(value)
    escaped = re.sub(r"(\\*)('|\Z)", lambda match: 2 * match[1] + ("\\'" if match[2] else ""), value)
    return f"'{escaped}'"


def group_of(key: str) -> str:
    return key.partition(".")[0]


def overlaid(lower: Mapping[str, Any], upper: Mapping[str, Any]) -> dict[str, Any]:
    """Settings belong to the choice that they stand beside, and drop out where the upper layer chooses otherwise."""
    swapped = tuple(
        f"{group}." for group in GROUPS if group in upper and upper[group] != lower.get(group, upper[group])
    )
    return {key: value for key, value in lower.items() if not key.startswith(swapped)} | dict(upper)


def alternatives(text: str) -> list[str]:
    """The items between commas, which stay whole in quotes, in brackets and in the name of an existing file."""
    if "," not in text or os.path.exists(text):
        return [text]
    items = []
    for match in _ITEM.finditer(text):
        items.append(match[1])
        if not match[2]:
            break
    return items


def suggestion(name: str, known: Iterable[str]) -> str:
    """A question that offers the nearest known name, or nothing if none is near."""
    names = list(known)
    same_setting = [other for other in names if other.rpartition(".")[2] == name.rpartition(".")[2]]
    nearest = (
        same_setting or difflib.get_close_matches(name, names, 1) or difflib.get_close_matches(name.lower(), names)
    )
    return f" Did you mean {nearest[0]}?" if nearest else ""


def _value(key: str, text: str) -> Any:
    if len(alternatives(text)) > 1:
        raise OptionError(f"{key}={text} gives several values. Sweep over them with -m, or write a list as [{text}].")
    if re.fullmatch(_QUOTED, text):
        escapes = rf"(\\+)({text[0]}|\Z)"  # only before a quote does a backslash escape
        return _interpolated(key, re.sub(escapes, lambda run: run[1][: len(run[1]) // 2] + run[2], text[1:-1]))
    if os.path.exists(text):
        return text
    if text.startswith("[") and text.endswith("]"):
        return [_value(key, item.strip()) for item in alternatives(text[1:-1]) if item.strip()]
    return None if text.lower() == "null" else _interpolated(key, re.sub(r"\\([ ,=:()\[\]])", r"\1", text))


def _interpolated(key: str, text: str) -> str:
    """Expand the environment's variables at once, since they may name plugins or choices. Other keys come later."""
    if "${" not in text or re.search(r"\$\{(?!oc\.env:)", text):
        return text
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    try:
        return str(OmegaConf.create({"value": text}).value)
    except OmegaConfBaseException as error:
        raise OptionError(f"{key}={text}: {str(error).splitlines()[0]}") from None
