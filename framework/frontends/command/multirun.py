"""A suite or a sweep from the command line, through whichever launcher Hydra was given."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, JobStatus
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from centralpath.configuration import files
from centralpath.configuration.overrides import alternatives, written
from centralpath.configuration.settings import as_text
from centralpath.errors import CentralpathError, OptionError
from centralpath.experiments.suites.plan import Configuration, Plan, plan
from centralpath.experiments.suites.shard import Shard
from centralpath.experiments.suites.sweep import available_cores, execute
from centralpath.frontends.command.composed import mending, overrides_of, typed_words
from centralpath.frontends.command.source import SEARCH, Source
from centralpath.frontends.command.words import for_hydra, is_computed, key_of, plugins_in, text_of

NUMBERED = "${hydra.job.num}"


class Jobs:
    """Has Hydra compose each configuration of a sweep, and launch the jobs that solve its problems."""

    def __init__(self, context: HydraContext, config: DictConfig) -> None:
        self._context, self._config, self._search = context, config, SEARCH.get()
        self._words: dict[tuple[str, ...], list[str]] = {}  # what Hydra takes for a request's overrides
        (self._source,) = (source for source in context.config_loader.get_sources() if isinstance(source, Source))
        self.settings: Any = OmegaConf.to_container(config.hydra.sweeper)
        self.folder = Path(config.hydra.sweep.dir)

    def words(self, arguments: Sequence[str], more: Sequence[str] = ()) -> list[str]:
        """The sweeper's `params`, then `more`, and over them the command line's overrides."""
        params = files.flattened(self.settings["params"] or {})
        return for_hydra([*(f"{key}={as_text(value)}" for key, value in params.items()), *more, *arguments])

    def identity(self) -> list[str]:
        """What sets this sweep apart from another with the same plan."""
        return [word for word in typed_words(self._config, "hydra") if key_of(word) == "hydra.sweep.dir"]

    def parsed(self, word: str) -> Override:
        parser = OverridesParser.create(self._context.config_loader)
        return mending(parser.parse_overrides, [word], self._search)[0]

    def values(self, word: str) -> list[str]:
        """The overrides that a word of a grid stands for."""
        texts = alternatives(text_of(word))
        if is_computed(text_of(word)):
            if (parsed := self.parsed(word)).is_interval_sweep():
                raise OptionError(f"{word} has no end of values: use range(...), or tune it with hydra/sweeper=optuna")
            texts = list(parsed.sweep_string_iterator()) if parsed.is_sweep_override() else [text_of(word)]
        return [f"{word.partition('=')[0]}={text}" for text in texts] if "=" in word else [word]

    def overrides(self, words: Sequence[str]) -> list[str]:
        return overrides_of(self._composed(words), self._search)

    def plan(self, combinations: Sequence[Sequence[str]], names: Sequence[str] | None = None) -> Plan:
        configs = [self._composed(words) for words in combinations]
        given = [overrides_of(config, self._search) for config in configs]
        planned = plan(given, names)
        for it in planned.configurations:
            left_out = {*map(key_of, given[it.origin])} - {*map(key_of, it.request.overrides)}
            typed = typed_words(configs[it.origin])
            self._words[it.request.overrides] = [word for word in typed if key_of(word) not in left_out]
        return planned

    def in_subdirs(self, planned: Plan) -> Plan:
        """With the folders that hydra.sweep.subdir gives, in which a job's number is that of its configuration."""
        if dict(self._config.hydra.sweep.items_ex(resolve=False))["subdir"] == NUMBERED:
            return planned
        placed = [replace(it, folder=self._subdir(at, it)) for at, it in enumerate(planned.configurations)]
        for first, second in itertools.combinations(placed, 2):
            if first.folder == second.folder:
                raise OptionError(f"hydra.sweep.subdir gives {first.name} and {second.name} one folder: {first.folder}")
        return replace(planned, configurations=placed)

    def launch(self, shards: Sequence[Shard], folder: Path) -> None:
        config = self._config
        config.hydra.sweep.dir = str(folder)  # a resumed sweep keeps its own
        OmegaConf.save(config, folder / "multirun.yaml")
        jobs = [
            [*self._words[it.overrides], written("hydra.sweep.dir", str(folder)), _subdir_override(it, folder)]
            for it in shards
        ]
        self._source.use([], others=[plugin for job in jobs for plugin in plugins_in(job)])
        size = self.settings.get("max_batch_size") or len(jobs)
        task = partial(_run_shard, shards, _cores_of_a_job(config.hydra.launcher, min(size, len(jobs))))
        outcomes: list[JobReturn] = []
        try:
            launcher = Plugins.instance().instantiate_launcher(self._context, task, config)
            for first in range(0, len(jobs), size):
                outcomes += launcher.launch(jobs[first : first + size], initial_job_idx=first)
        except Exception as error:  # each launcher has errors of its own for a job that was killed or refused
            raise CentralpathError(f"the launcher failed: {error}") from error
        if failed := [outcome for outcome in outcomes if outcome.status is not JobStatus.COMPLETED]:
            reasons = [f"\n  {' '.join(job.overrides or ())}: {job._return_value!r}" for job in failed]
            raise CentralpathError(f"{len(failed)} of {len(outcomes)} jobs failed:{''.join(reasons)}")

    def _composed(self, words: Sequence[str]) -> DictConfig:
        self._source.use(plugins_in(words))
        compose = partial(self._context.config_loader.load_sweep_config, self._config)
        # A key that had to be added to one configuration may be at home in this one.
        return mending(compose, for_hydra([word.removeprefix("++") for word in words]), self._search)

    def _subdir(self, number: int, configuration: Configuration) -> str:
        config = self._composed(self._words[configuration.request.overrides])
        config.hydra.job.num = config.hydra.job.id = number
        before = HydraConfig.instance().cfg
        HydraConfig.instance().set_config(config)  # for ${hydra:...}
        try:
            return str(config.hydra.sweep.subdir)
        finally:
            HydraConfig.instance().cfg = before


def run_grid(jobs: Jobs, arguments: Sequence[str]) -> None:
    listed = jobs.settings["configurations"] or [[]]
    combinations, names = [], []
    for name, own in listed.items() if isinstance(listed, dict) else enumerate(listed):
        words = jobs.words(arguments, own.split() if isinstance(own, str) else list(map(str, own or ())))
        grid = [jobs.values(word) for word in words]
        for combination in itertools.product(*grid):
            varied = [word for word, values in zip(combination, grid, strict=True) if len(values) > 1]
            combinations.append(combination)
            names.append(" ".join([str(name), *(word.lstrip("+") for word in varied)]))
    planned = jobs.in_subdirs(jobs.plan(combinations, names if isinstance(listed, dict) else None))
    sweep = execute(planned, jobs.folder, jobs.launch, jobs.identity())
    if sweep.run_id and planned.configurations[0].request.choices["tracking"] == "mlflow":
        print("\n`centralpath report` writes the comparison, and `centralpath ui` opens the runs.")


def _subdir_override(shard: Shard, folder: Path) -> str:
    within = shard.folder.relative_to(folder) if shard.folder.is_relative_to(folder) else shard.folder
    return written("hydra.sweep.subdir", within.as_posix())


def _run_shard(shards: Sequence[Shard], cores: int, _: DictConfig) -> None:
    shards[HydraConfig.get().job.num].run(cores)


def _cores_of_a_job(launcher: DictConfig, jobs: int) -> int:
    """Jobs that run side by side share the machine; a job on a cluster has what it asked for."""
    cores = available_cores()
    if launcher._target_.endswith("BasicLauncher"):
        return cores
    if "n_jobs" in launcher:  # joblib's -1 is all cores, -2 all but one
        at_once = launcher.n_jobs if launcher.n_jobs > 0 else cores + 1 + launcher.n_jobs
        return max(1, cores // max(1, min(jobs, at_once)))
    return launcher.get("cpus_per_task") or 1
