"""YAML files, in whichever encoding an editor saved them, and their values under dotted keys."""

from __future__ import annotations

import codecs
import copy
import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from centralpath.errors import OptionError

SUFFIXES = (".yaml", ".yml")
_EXPONENT_FORM = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$")


class Document(NamedTuple):
    tree: dict[str, Any]
    description: str  # the first line of the comment at its head
    package: str | None  # of Hydra's `# @package` line


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """As in Hydra, 1e-8 is a number and a date is text."""


_Loader.add_implicit_resolver("tag:yaml.org,2002:float", _EXPONENT_FORM, list("-+.0123456789"))
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.construct_yaml_str)


def read(path: Path) -> Document:
    """Only the top level of the tree is the caller's to change."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise OptionError(f"{path} cannot be read: {error.strerror}") from None
    document = _parsed(content, str(path))
    return document._replace(tree=dict(document.tree))


def dumped(tree: Mapping[str, Any]) -> str:
    return yaml.safe_dump(dict(tree), sort_keys=False, allow_unicode=True)


def flattened(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        if isinstance(value, dict):
            flat |= flattened(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = copy.deepcopy(value) if isinstance(value, list) else value
    return flat


def nested(flat: Mapping[str, Any]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for key, value in flat.items():
        *parents, name = key.split(".")
        node = tree
        for parent in parents:
            if not isinstance(node := node.setdefault(parent, {}), dict):
                raise OptionError(f"there is no option {key}: {parent} is a single value")
        node[name] = value
    return tree


@lru_cache(maxsize=256)
def _parsed(content: bytes, name: str) -> Document:
    text = _decoded(content)
    try:
        tree = yaml.load(text, _Loader) or {}
    except yaml.YAMLError as error:
        raise OptionError(f"{name}, {_fault(text, error)}") from None
    if not isinstance(tree, dict):
        raise OptionError(f"{name} must hold lines of the form `key: value`")
    head = re.findall(r"#\s*(.*?)\s*$", re.split(r"^\s*[^#\s]", text, maxsplit=1, flags=re.MULTILINE)[0], re.MULTILINE)
    package = next((line.split()[-1] for line in head if line.startswith("@package ")), None)
    return Document(tree, next((line for line in head if not line.startswith("@")), ""), package)


def _decoded(content: bytes) -> str:
    """PowerShell's `>` writes UTF-16, and older Windows editors cp1252."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    if b"\0" in content[:2]:
        return content.decode("utf-16-le" if content[0] else "utf-16-be", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _fault(text: str, error: yaml.YAMLError) -> str:
    try:
        yaml.safe_load(text)
    except yaml.YAMLError as fuller:  # the slow parser also names the character at fault
        error = fuller
    if isinstance(error, yaml.MarkedYAMLError) and error.problem_mark:
        begun = f", {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
        return f"line {error.problem_mark.line + 1}: {error.problem}{begun}"
    line = text.count("\n", 0, getattr(error, "position", 0)) + 1
    return f"line {line}: {str(error).splitlines()[0]}"
