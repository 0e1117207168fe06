"""The Hydra program: reads the flags, and starts a single run or a sweep."""

from __future__ import annotations

import argparse
import os
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path

from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf.errors import OmegaConfBaseException

from centralpath.configuration.catalog import entry_points
from centralpath.configuration.composition import catalog_for
from centralpath.configuration.overrides import alternatives, parse, split, suggestion
from centralpath.configuration.reference import WIDTH, help_text
from centralpath.configuration.request import compose_request
from centralpath.errors import CentralpathError, OptionError
from centralpath.experiments import problems
from centralpath.experiments.suites.selection import select
from centralpath.frontends.command import SUBCOMMANDS
from centralpath.frontends.command.hydra_bridge import CONFIG, Application, flag_parser, is_for_hydra

USAGE = """\
centralpath: composable interior-point methods for nonconvex nonlinear programming

  centralpath [model.nl] [key=value ...]    solve a problem or a suite
  centralpath -m key=a,b ...                sweep over every combination
  centralpath report                        write a report of the last sweep
  centralpath study NAME                    repeat a study of the papers
  centralpath ui                            browse the runs in MLflow
  centralpath stub -AMPL                    serve as the solver of AMPL, Pyomo or JuMP
  centralpath --cfg job [key=value ...]     print the configuration and stop
  centralpath -v                            print the version

A sweep runs on all cores with hydra/launcher=joblib, and on a cluster with hydra/launcher=submitit_slurm.
--hydra-help lists Hydra's own flags and groups."""


def main(argv: Sequence[str]) -> int:
    flags = flag_parser().parse_intermixed_args(argv)
    if flags.config_path or flags.config_name or flags.experimental_rerun:
        raise OptionError("the primary config cannot be replaced: give your own set of options as preset=FILE.yaml")
    overrides = [word if flags.shell_completion else _as_override(word) for word in flags.overrides]
    if flags.config_dir:
        overrides = _with_plugin(overrides, flags.config_dir)
    if flags.help:
        print(_help([override for override in overrides if not is_for_hydra(override)]))
        return 0
    try:
        return _run(flags, overrides)
    except (HydraException, OmegaConfBaseException) as error:
        message = str(error).partition("Config search path")[0].strip()
        if re.search(r"find 'hydra/launcher/submitit_(slurm|local)'", message):
            message = "the submitit launchers need the extra `cluster`: pip install hydra-submitit-launcher"
        raise OptionError(message) from error


def _run(flags: argparse.Namespace, overrides: list[str]) -> int:
    own = [override for override in overrides if not is_for_hydra(override)]
    hydras = [override for override in overrides if is_for_hydra(override)]
    application = Application(flags.config_dir)
    if flags.hydra_help:
        application.hydra_help(CONFIG, flag_parser(), argparse.Namespace(overrides=hydras))
    elif flags.cfg:
        application.show_cfg(CONFIG, overrides, flags.cfg, flags.package, flags.resolve)
    elif flags.info:
        application.show_info(flags.info, CONFIG, hydras)
    elif flags.shell_completion:
        application.shell_completion(CONFIG, overrides)
    else:
        return _solve(application, own, hydras, flags.multirun or f"hydra.mode={RunMode.MULTIRUN.name}" in hydras)
    return 0


def _solve(application: Application, own: list[str], hydras: list[str], multirun: bool) -> int:
    if not multirun:
        request = compose_request(own)
        if not (selection := select(request.job)).is_suite:
            from centralpath.frontends.command.single import run_single

            return run_single(application, request, selection, hydras)
    from centralpath.frontends.command.multirun import run_multirun

    return run_multirun(application, own, hydras)


def _as_override(word: str) -> str:
    """A bare word is a problem."""
    if os.path.exists(word) or word in problems.names():
        return f"problem={word}"
    if "=" in word or is_for_hydra(word):
        return word
    if word.isalpha() and (hint := suggestion(word, SUBCOMMANDS)):
        raise OptionError(f"{word} is neither a problem nor a command that comes first.{hint}")
    return f"problem={word}"


def _with_plugin(overrides: list[str], folder: str) -> list[str]:
    if not Path(folder).is_dir():
        raise CentralpathError(f"there is no folder {folder}")
    given = [split(override)[1].strip("[]") for override in overrides if override.startswith("plugins=")]
    return [*overrides, f"plugins=[{','.join([*given[-1:], repr(Path(folder).as_posix())])}]"]


def _help(overrides: list[str]) -> str:
    values = parse(override for override in overrides if len(alternatives(split(override)[1])) == 1)
    lists = {
        "suites": [*problems.SUITES, "cutest"],
        "problems": [*problems.names(), *entry_points("problem")],
    }
    lines = [USAGE, "", f"problem: what is solved; by default {problems.DEFAULT}"]
    for title, names in lists.items():
        lines.append(textwrap.fill(f"  {title}: {', '.join(names)}", WIDTH, subsequent_indent="    "))
    return "\n".join([*lines, help_text(catalog_for(values), {key: str(value) for key, value in values.items()})])
