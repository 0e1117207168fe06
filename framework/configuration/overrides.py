"""Hydra's `key=value` syntax, in which a path also needs no quotes."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterable
from typing import Any

from centralpath.errors import OptionError

_OVERRIDE = re.compile(r"\+{0,2}([A-Za-z_][\w./-]*)\s*=(.*)", re.DOTALL)
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ITEM = re.compile(rf"\s*({_QUOTED}|\[(?:{_QUOTED}|[^\]])*\]|(?:\$\{{[^}}]*\}}|\\,|[^,])*?)\s*(,|\Z)", re.DOTALL)


def parse(overrides: Iterable[str]) -> dict[str, Any]:
    """The value of each key as text, None or a list of those. The last mention of a key wins."""
    return {key: _value(key, text) for key, text in map(split, overrides)}


def split(override: str) -> tuple[str, str]:
    if not isinstance(override, str) or not (match := _OVERRIDE.fullmatch(override.strip())):
        raise OptionError(f"{override!r} is not of the form key=value")
    return match[1], match[2].strip()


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
        return _interpolated(key, text[1:-1].replace("\\" + text[0], text[0]))
    if os.path.exists(text):
        return text
    if text.startswith("[") and text.endswith("]"):
        return [_value(key, item.strip()) for item in alternatives(text[1:-1]) if item.strip()]
    return None if text.lower() == "null" else _interpolated(key, re.sub(r"\\([ ,=:()\[\]])", r"\1", text))


def _interpolated(key: str, text: str) -> str:
    """Expand resolvers such as ${oc.env:HOME}."""
    if "${" not in text:
        return text
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    try:
        return str(OmegaConf.create({"value": text}).value)
    except OmegaConfBaseException as error:
        raise OptionError(f"{key}={text}: {str(error).splitlines()[0]}") from None
