"""A part's dataclass fields as dotted keys: listing them, and building the part from their values."""

from __future__ import annotations

import os
import sys
import typing
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, Field, fields, replace
from enum import Enum
from numbers import Real
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, TypeVar

from centralpath.errors import OptionError
from centralpath.part import Part

P = TypeVar("P", bound=Part)

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text", NoneType: "null"}


class Setting(NamedTuple):
    key: str
    value: Any
    declared: Field[Any]


def groups_of(method: type[Part]) -> list[str]:
    """The option groups that mean something to a method."""
    return [declared.name for declared in fields(method) if declared.metadata.get("group")]


def settings_of(part: Part | type[Part], prefix: str = "") -> Iterator[Setting]:
    """The values of a part, or the defaults of its class. A field that is itself a part gives nested keys."""
    for declared in _own_fields(part):
        value = _default(declared) if isinstance(part, type) else getattr(part, declared.name)
        if isinstance(value, Part):
            yield from settings_of(value, f"{prefix}{declared.name}.")
        else:
            yield Setting(prefix + declared.name, value, declared)


def defaults_of(part: type[Part]) -> dict[str, Any]:
    return {it.key: plain(it.value) for it in settings_of(part) if it.value is not MISSING}


def stated_settings(part: Part | type[Part]) -> list[str]:
    """The keys of the settings that the maker of a part gave it."""
    if isinstance(part, type):
        return []
    defaults, named = {it.key: as_text(it.value) for it in settings_of(type(part))}, getattr(part, "stated", ())
    return [
        key
        for key, value, _ in settings_of(part)
        if key.partition(".")[0] in named or as_text(value) != defaults.get(key)
    ]


def annotation_of(kind: type, declared: Field[Any]) -> Any:
    """One field's type. `get_type_hints` would fail on any other field whose type is imported only for checking."""
    if not isinstance(declared.type, str):
        return declared.type
    owner = next(base for base in kind.__mro__ if declared.name in vars(base).get("__annotations__", ()))
    try:
        return eval(declared.type, vars(sys.modules[owner.__module__]))
    except (NameError, KeyError):
        return type(_default(declared))


def build(base: P | type[P], values: Mapping[str, Any], prefix: str = "", **parts: Part) -> P:
    """`base` with those of the values that are its settings, each converted to the type of its field."""
    kind = base if isinstance(base, type) else type(base)
    changes: dict[str, Any] = {}
    for declared in _own_fields(base):
        key = prefix + declared.name
        current = _default(declared) if isinstance(base, type) else getattr(base, declared.name)
        if isinstance(current, Part):
            changes[declared.name] = build(current, values, f"{key}.")
        elif key in values:
            changes[declared.name] = _converted(key, values[key], annotation_of(kind, declared))
        elif current is MISSING:
            raise OptionError(f"{key} has no default and must be given")
    try:
        return base(**changes, **parts) if isinstance(base, type) else replace(base, **changes, **parts)
    except OptionError as error:
        names_a_setting = str(error).partition(" ")[0] in {declared.name for declared in _own_fields(base)}
        raise OptionError(f"{prefix if names_a_setting else ''}{error}") from None


def as_text(value: Any) -> str:
    """A value as it is written in an override."""
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(as_text, value)) + "]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, float) and float(f"{value:g}") == value:
        return f"{value:g}"
    return str(value.value if isinstance(value, Enum) else value)


def plain(value: Any) -> Any:
    """A value as YAML can hold it."""
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value if value is None or type(value) in (bool, int, float, str) else as_text(value)


def _own_fields(part: Part | type[Part]) -> list[Field[Any]]:
    return [declared for declared in fields(part) if declared.init and not declared.metadata.get("group")]


def _default(declared: Field[Any]) -> Any:
    return declared.default if declared.default_factory is MISSING else declared.default_factory()


def _converted(key: str, value: Any, wanted: Any) -> Any:
    choices = typing.get_args(wanted) if typing.get_origin(wanted) in (UnionType, typing.Union) else (wanted,)
    for choice in choices:
        try:
            return _convert(value, choice)
        except (TypeError, ValueError, KeyError, OverflowError):
            continue
    raise OptionError(f"{key} must be {' or '.join(map(_in_words, choices))}, not {as_text(value)!r}")


def _convert(value: Any, wanted: Any) -> Any:
    origin, arguments = typing.get_origin(wanted), typing.get_args(wanted)
    if origin in (tuple, list):
        return origin(_convert(item, arguments[0]) for item in (value if isinstance(value, list | tuple) else [value]))
    if origin is Literal:
        return {as_text(choice): choice for choice in arguments}[as_text(value)]
    if isinstance(wanted, type) and issubclass(wanted, Enum):
        return {as_text(choice): choice for choice in wanted}[as_text(value)]
    if wanted is bool:
        return _TRUTH[str(value).lower()]
    if wanted in (int, float):
        if isinstance(value, bool) or not isinstance(value, str | Real) or (number := float(value)) != number:
            raise TypeError
        if wanted is int and not number.is_integer():
            raise ValueError
        return wanted(number)
    if wanted is str:
        return str(value) if type(value) is int else os.fspath(value)  # YAML makes a number of the folder 2024
    if wanted is NoneType and value is not None:
        raise TypeError
    return value


def _in_words(wanted: Any) -> str:
    if typing.get_origin(wanted) in (tuple, list):
        return "a list"
    if wanted in _WORDS:
        return _WORDS[wanted]
    return "one of " + ", ".join(map(as_text, typing.get_args(wanted) or wanted))
