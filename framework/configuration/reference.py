"""`--help` and docs/options.md, both written from the parts' fields."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import MISSING
from typing import Any, NamedTuple

from centralpath.configuration.catalog import Catalog
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.job import Job
from centralpath.configuration.layers import SOLVER_PARTS, beneath_user, primary
from centralpath.configuration.settings import Setting, as_text, groups_of, settings_of
from centralpath.errors import OptionError
from centralpath.part import Part

WIDTH = 118
PLUGINS = ("plugins", "null", "a Python file, module or config folder with options of your own, or a [list] of them")

INTRODUCTION = """# Options

<!-- Written by: python -m centralpath.configuration --write -->

Every option is an override `key=value`: on the [command line](command-line.md), in `centralpath.configure([...])`
and in `centralpath.solve(problem, ...)`. `GROUP=OPTION` chooses a part, and `GROUP.SETTING=VALUE` sets a setting of
the chosen part. `centralpath --help` prints this reference with your [plugins](plugins.md) in it, and
`centralpath --cfg job` prints what a command resolves to.

- A preset is a YAML file of overrides; `preset=mine.yaml` takes your own. Your overrides win over it. If you choose
  another option in a group, the preset's settings for that group drop out.
- A group that a preset leaves open takes its choice from `preset=default`.
- A group that the chosen `method` does not use is refused.
- The defaults in the tables are those of the parts. A preset's values come on top of them.
"""


class Described(NamedTuple):
    name: str
    description: str
    settings: list[tuple[str, str, str]]  # key, default, meaning


def help_text(catalog: Catalog, chosen: dict[str, str]) -> str:
    """`chosen` may name options by file or module, which the catalog does not list."""
    lines = []
    for group, about in GROUPS.items():
        options = list(_options(catalog, group, chosen.get(group)))
        lines += ["", f"{group}: {', '.join(option.name for option in options)}", f"  Decides {about.decides}."]
        for option in options:
            lines.append(_wrapped(f"  {group}={option.name}", option.description, 32))
            lines += [_wrapped(f"      {key}={default}", meaning, 48) for key, default, meaning in option.settings]
    lines += ["", "experiment: whole experiments, each in one file"]
    lines += [_wrapped(f"  +experiment={name}", about, 36) for name, about in catalog.experiments().items()]
    for title, settings in _top_level():
        lines += ["", f"{title}:", *(_wrapped(f"  {key}={default}", meaning, 32) for key, default, meaning in settings)]
    return "\n".join(lines)


def page() -> str:
    catalog = Catalog(installed=False)
    blocks = [INTRODUCTION.rstrip()]
    for title, settings in _top_level():
        blocks += [f"## {title}", _table(settings)]
    for group, about in GROUPS.items():
        blocks += [f"## `{group}`", f"Decides {about.decides}."]
        for option in _options(catalog, group):
            blocks += [f"### `{group}={option.name}`", option.description, _table(option.settings)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def description_of(part: type[Part]) -> str:
    description = (part.__doc__ or "").strip().partition("\n")[0]
    if description.startswith(f"{part.__name__}("):  # what `dataclass` writes for a class that has no docstring
        description = ""
    return description + (f" Uses {', '.join(groups)}." if (groups := groups_of(part)) else "")


def meaning_of(setting: Setting) -> str:
    about = setting.declared.metadata
    limits = [f"one of {', '.join(about['choices'])}"] if about.get("choices") else []
    for limit in ("above", "at_least", "below"):
        if about.get(limit) is not None:
            limits.append(f"{limit.replace('_', ' ')} {about[limit]:g}")
    return about.get("meaning", "") + (f" ({', '.join(limits)})" if limits else "")


def _top_level() -> list[tuple[str, list[tuple[str, str, str]]]]:
    return [
        ("Solver settings", [*(row for part in SOLVER_PARTS for row in _settings(part, primary())), PLUGINS]),
        ("Command-line settings", _settings(Job, primary())),
    ]


def _options(catalog: Catalog, group: str, chosen: str | None = None) -> Iterator[Described]:
    default = beneath_user(catalog, primary()["preset"])[group]
    for name in dict.fromkeys([default, *catalog.names(group), chosen or default]):
        try:
            description, settings = _preset(catalog, name) if group == "preset" else _part(catalog, group, name)
        except OptionError as error:
            description, settings = f"Not available: {error}", []
        yield Described(name, f"{description} (default)" if name == default else description, settings)


def _preset(catalog: Catalog, name: str) -> tuple[str, list[tuple[str, str, str]]]:
    description, values = catalog.preset(name)
    overrides = " ".join(f"{key}={as_text(value)}" for key, value in values.items())
    return f"{description} Sets `{overrides}`.".lstrip(), []


def _part(catalog: Catalog, group: str, name: str) -> tuple[str, list[tuple[str, str, str]]]:
    option = catalog.option(group, name)
    return description_of(option.part), _settings(option.part, option.settings, f"{group}.")


def _settings(part: type[Part], given: Mapping[str, Any], prefix: str = "") -> list[tuple[str, str, str]]:
    values = [(it, given.get(it.key, it.value)) for it in settings_of(part)]
    return [(prefix + it.key, "???" if value is MISSING else as_text(value), meaning_of(it)) for it, value in values]


def _wrapped(label: str, text: str, column: int) -> str:
    first = f"{label}  ".ljust(column)
    return textwrap.fill(text, WIDTH, initial_indent=first, subsequent_indent=" " * column) or label


def _table(settings: list[tuple[str, str, str]]) -> str:
    rows = [f"| `{key}` | `{default}` | " + meaning.replace("|", "\\|") + " |" for key, default, meaning in settings]
    return "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *rows]) if rows else ""
