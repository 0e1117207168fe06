"""The Hydra application. Its task solves one problem; suites and sweeps go to the sweepers."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import env_override
from hydra.experimental.callback import Callback
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from centralpath.configuration.request import compose_request
from centralpath.errors import OptionError
from centralpath.experiments.suites.selection import select
from centralpath.frontends.command import sweepers
from centralpath.frontends.command.composed import mending, overrides_of, typed_words
from centralpath.frontends.command.single import Single
from centralpath.frontends.command.source import SEARCH, Search, searching
from centralpath.frontends.command.words import plugins_in
from centralpath.kernels.progress import progress_bar

PREPARED: ContextVar[list[Single]] = ContextVar("prepared")


class _Leave(BaseException):
    """Carries its cause out through Hydra, which would turn an `Exception` into a warning or a report of its own."""


class _IsSuite(Exception):
    pass


class BeforeRun(Callback):
    """Builds the solver and loads the problem before Hydra makes a folder, so that bad input leaves nothing behind."""

    def on_run_start(self, config: DictConfig, **_: Any) -> None:
        with _leaving():
            PREPARED.get().append(_prepared(config, SEARCH.get()))


def run(flags: Sequence[str], words: Sequence[str], search: Search, shows_only: bool) -> int:
    """Run Hydra on this command line, and return the exit status."""
    sweepers.register()
    prepared: list[Single] = []
    PREPARED.set(prepared)
    attempt = partial(_run_hydra, flags, search)
    try:
        with progress_bar():
            mending(attempt, words, search, adds=not shows_only)
    except _IsSuite:
        mending(attempt, [*words, f"hydra.mode={RunMode.MULTIRUN.name}"], search)
    return prepared[0].finish() if prepared else 0


def _run_hydra(flags: Sequence[str], search: Search, words: list[str]) -> None:
    @hydra.main(config_path=None, config_name=search.config_name(), version_base="1.3")
    def centralpath(job: DictConfig) -> float | None:
        return _task(job, search)

    argv, sys.argv = sys.argv, [sys.argv[0], *words, *flags]
    try:
        with searching(search), env_override({"HYDRA_FULL_ERROR": "1"}):  # so that errors come here
            centralpath()
    except _Leave as leave:
        raise leave.args[0] from leave.args[0].__cause__
    except SystemExit as end:
        if end.code:  # else Hydra has printed its help
            raise
    finally:
        sys.argv = argv


def _task(job: DictConfig, search: Search) -> float | None:
    own: Any = HydraConfig.get()
    if own.mode is RunMode.MULTIRUN:
        return _score(_with_hydra(job), search)
    with _leaving():
        prepared = PREPARED.get()
        if not prepared:  # --experimental-rerun calls no callback
            prepared.append(_prepared(_with_hydra(job), search))
        prepared[0].solve(Path(own.runtime.output_dir))
    return None


def _prepared(config: DictConfig, search: Search) -> Single:
    request = compose_request(overrides_of(config, search))
    if (selection := select(request.job)).is_suite:
        raise _IsSuite
    return Single(request, selection)


def _score(config: DictConfig, search: Search) -> float:
    """A job of a sweeper that is not ours: a suite of its own, whose score that sweeper may minimize."""
    from centralpath.experiments.suites.scores import failure_cost, score
    from centralpath.experiments.suites.sweep import run_alone

    os.chdir(config.hydra.runtime.cwd)  # Hydra restores it, if hydra.job.chdir has changed it
    if tuple(plugins_in(typed_words(config))) not in ((), search.plugins):
        raise OptionError("only hydra/sweeper=basic can sweep over plugins")
    overrides = overrides_of(config, search)
    (entry,) = run_alone(overrides, Path(config.hydra.runtime.output_dir)).entries
    return score(entry.rows, "seconds", failure_cost("seconds", compose_request(overrides)))


def _with_hydra(job: DictConfig) -> DictConfig:
    return OmegaConf.create({**dict(job.items_ex(resolve=False)), "hydra": HydraConfig.get()})


@contextmanager
def _leaving() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise _Leave(error) from None
