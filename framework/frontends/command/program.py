"""Reads the command line far enough to tell Hydra where the configs are, and hands it over."""

from __future__ import annotations

import argparse
import os
import sys
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from centralpath.configuration import files, saved
from centralpath.configuration.catalog import CONFIGS, entry_points
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.layers import catalog_for
from centralpath.configuration.overrides import parse, suggestion
from centralpath.errors import CentralpathError, OptionError
from centralpath.experiments import problems
from centralpath.experiments.tracking import provenance
from centralpath.frontends.command import SUBCOMMANDS, application
from centralpath.frontends.command.source import Search
from centralpath.frontends.command.words import for_hydra, is_for_hydra, is_single, key_of, plugins_in
from centralpath.version import __version__

USAGE = """\
centralpath: composable interior-point methods for nonconvex nonlinear programming

  centralpath [model.nl] [key=value ...]    solve a problem or a suite
  centralpath -m key=a,b ...                sweep over every combination
  centralpath -m hydra/sweeper=optuna ...   tune the options to a suite
  centralpath +experiment=NAME              run a whole experiment from its file
  centralpath repeat RUN                    repeat a run or a sweep, given by its folder or its MLflow id
  centralpath report [RUN ...]              write a report of the last sweep, or compare these runs
  centralpath study NAME                    repeat a study of the papers
  centralpath ui                            browse the runs in MLflow
  centralpath compile                       compile every kernel ahead of time, for images and clusters
  centralpath stub -AMPL                    serve as the solver of AMPL, Pyomo or JuMP
  centralpath --cfg job [key=value ...]     print the configuration and stop
  centralpath -v                            print the version

A sweep runs on all cores with hydra/launcher=joblib, and on a cluster with hydra/launcher=submitit_slurm.
--hydra-help lists Hydra's own flags and groups."""

# Hydra's flags that are passed on as they are.
SWITCHES = (("--multirun", "-m"), ("--run", "-r"), ("--resolve",), ("--hydra-help",), ("--shell-completion", "-sc"))
WITH_VALUE = (("--cfg", "-c"), ("--package", "-p"), ("--experimental-rerun",))


def main(argv: Sequence[str]) -> int:
    given = _parser().parse_intermixed_args(argv)
    if given.shell_completion:
        return _complete(given)
    words = [_as_override(word) for word in given.words]
    if given.config_name and (sweep := _saved_sweep(given)):
        from centralpath.frontends.command import repeat

        return repeat.main([sweep, *words, *_flags(given)])
    search = _search(given, words)
    if given.help:
        print(_help(search, words))
        return 0
    _check(search, words)
    return application.run(_flags(given), for_hydra(words), search, shows_only=bool(given.cfg or given.info))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="centralpath", add_help=False)
    parser.add_argument("words", nargs="*")
    for names in (*SWITCHES, ("--help", "-h")):
        parser.add_argument(*names, action="store_true")
    for names in (*WITH_VALUE, ("--config-path", "-cp"), ("--config-dir", "-cd"), ("--config-name", "-cn")):
        parser.add_argument(*names)
    parser.add_argument("--info", "-i", nargs="?", const="all")
    parser.add_argument("--version", action="version", version=f"centralpath {__version__}")
    return parser


def _flags(given: argparse.Namespace) -> list[str]:
    values = {name: vars(given)[name[2:].replace("-", "_")] for name, *_ in (*SWITCHES, *WITH_VALUE, ("--info",))}
    return [name if value is True else f"{name}={value}" for name, value in values.items() if value]


def _as_override(word: str) -> str:
    """A bare word is a problem."""
    if os.path.exists(word) or word in problems.names():
        return f"problem={word}"
    if "=" in word or is_for_hydra(word) or (word.startswith("~") and "/" not in word):
        return word
    if word.isalpha() and (hint := suggestion(word, SUBCOMMANDS)):
        raise OptionError(f"{word} is neither a problem nor a command that comes first.{hint}")
    return f"problem={word}"


def _search(given: argparse.Namespace, words: Sequence[str]) -> Search:
    folders = [Path(folder).expanduser() for folder in (given.config_path, given.config_dir) if folder]
    for folder in folders:
        if not folder.is_dir():
            raise CentralpathError(f"there is no folder {folder}")
    name = given.config_name or ("config" if given.config_path else "")
    primary = _primary(name, folders) if name else ""
    if primary and not folders and not Path(primary).is_relative_to(CONFIGS):
        folders = [Path(primary).parent]  # for the files that it includes
    return Search(tuple(plugins_in(words)), tuple(folder.as_posix() for folder in folders), primary)


def _primary(name: str, folders: Sequence[Path]) -> str:
    """Empty for ours."""
    file = name if name.endswith(files.SUFFIXES) else f"{name}.yaml"
    if file == "config.yaml" and not folders:
        return ""
    places = [*folders[::-1], *([] if file == "config.yaml" else [CONFIGS, Path()])]
    if found := next((place / file for place in places if (place / file).is_file()), None):
        return str(found)
    if file == "config.yaml" and any((folder / group).is_dir() for folder in folders for group in GROUPS):
        return ""
    raise OptionError(f"there is no {file} in {' or '.join(map(str, folders)) or 'this folder'}")


def _saved_sweep(given: argparse.Namespace) -> str:
    folder = given.config_dir or given.config_path
    if not folder or Path(given.config_name).stem != "config" or Path(folder, "config.yaml").exists():
        return ""
    return folder if Path(folder, "multirun.yaml").exists() or Path(folder, "0", "config.yaml").exists() else ""


def _check(search: Search, words: Sequence[str]) -> None:
    for word in words:
        if not key_of(word):
            raise OptionError(f"{word!r} is not of the form key=value")
        if word.startswith("~") and key_of(word) in GROUPS:
            catalog_for({"plugins": list(search.plugins)}).without(key_of(word))
    if search.primary and saved.is_saved(files.flattened(files.read(Path(search.primary)).tree)):
        if "preset" in map(key_of, words):
            raise OptionError(f"{search.primary} states every choice and setting, so a preset would change nothing")
        for change in provenance.changes(saved.provenance_beside(Path(search.primary))):
            print(f"warning: {change}", file=sys.stderr)


def _complete(given: argparse.Namespace) -> int:
    """Hydra reads the line that is being typed for itself, but the plugins and folders in it are ours to find."""
    search = Search()
    with suppress(CentralpathError, argparse.ArgumentError, SystemExit):
        line = os.environ.get("COMP_LINE", "")
        typed, _ = _parser().parse_known_intermixed_args(line.split(" ")[1:-1])
        search = _search(typed, typed.words)
    try:
        return application.run(["--shell-completion"], given.words, search, shows_only=True)
    except CentralpathError:
        if "query" not in map(key_of, given.words):
            raise
        return 0  # a fault in a half-typed line offers nothing


def _help(search: Search, words: Sequence[str]) -> str:
    from centralpath.configuration.reference import WIDTH, help_text

    catalog = catalog_for({"plugins": [*search.plugins, *search.folders]})
    lists = {
        "suites": [*problems.SUITES, "cutest"],
        "problems": [*problems.names(), *entry_points("problem")],
    }
    lines = [USAGE, "", f"problem: what is solved; by default {problems.DEFAULT}"]
    for title, names in lists.items():
        lines.append(textwrap.fill(f"  {title}: {', '.join(names)}", WIDTH, subsequent_indent="    "))
    chosen = {key: str(value) for key, value in parse(filter(is_single, words)).items()}
    return "\n".join([*lines, help_text(catalog, chosen)])
