"""The files in `configs` that show each part's settings, written from the classes."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator
from dataclasses import MISSING
from pathlib import Path
from typing import Any

import yaml

from centralpath.configuration.catalog import CONFIGS, TARGET, as_reference
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.layers import PRIMARY, TOP_LEVEL, group_order
from centralpath.configuration.loading import load_object
from centralpath.configuration.reference import WIDTH, description_of, meaning_of
from centralpath.configuration.settings import plain, settings_of
from centralpath.part import Part

HAND_WRITTEN = "\nhydra:\n"  # config.yaml is kept from here on
HEAD = """\
# What a run starts from. An edit here or in an option's file takes effect, on the command line and in Python.
# `python -m centralpath.configuration --write` restores these files from the classes, all but `hydra:` below.
"""


def templates() -> dict[Path, str]:
    """The text that each file should have. An option's file needs only its `_target_` line to get the rest."""
    options = [path for group in GROUPS if group != "preset" for path in sorted((CONFIGS / group).glob("*.yaml"))]
    return {PRIMARY: _primary(), **{path: _option(path) for path in options}}


def _primary() -> str:
    choices = dict.fromkeys(group_order(), "null") | {"tracking": "mlflow", "preset": "default"}
    lines = ["defaults:  # null leaves the choice to the preset", "  - _self_"]
    for group, name in choices.items():
        lines += _commented(f"- {group}: {name}", GROUPS[group].decides, "  ")
    for part in TOP_LEVEL:
        lines += ["", *_comment(description_of(part)), *_settings(part)]
    lines += _commented("plugins: null", "Python files, modules or config folders with options of your own")
    return HEAD + "\n".join(lines) + "\n" + "".join(PRIMARY.read_text(encoding="utf-8").partition(HAND_WRITTEN)[1:])


def _option(path: Path) -> str:
    (target,) = set(re.findall(rf"^{TARGET}: *(\S+)", path.read_text(encoding="utf-8"), re.MULTILINE))
    part = load_object(as_reference(target))
    return "\n".join([*_comment(description_of(part)), f"{TARGET}: {target}", *_settings(part)]) + "\n"


def _settings(part: type[Part]) -> Iterator[str]:
    opened: list[str] = []
    for setting in settings_of(part):
        *parents, name = setting.key.split(".")
        for depth, parent in enumerate(parents):
            if opened[: depth + 1] != parents[: depth + 1]:
                yield "  " * depth + f"{parent}:"
        opened = parents
        yield from _commented(f"{name}: {_as_yaml(setting.value)}", meaning_of(setting), "  " * len(parents))


def _as_yaml(value: Any) -> str:
    return "???" if value is MISSING else yaml.safe_dump([plain(value)], default_flow_style=True).strip()[1:-1]


def _commented(line: str, comment: str, indent: str = "") -> list[str]:
    beside = f"{indent}{line}  # {comment}".removesuffix("  # ")
    return [beside] if len(beside) <= WIDTH else [*_comment(comment, indent), indent + line]


def _comment(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(text, WIDTH, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")
