"""A suite or a sweep from the command line, through whichever launcher Hydra was given."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob
from hydra.core.utils import JobStatus
from hydra.types import RunMode
from omegaconf import DictConfig

from centralpath.configuration.composition import catalog_for
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.overrides import alternatives, parse, split
from centralpath.errors import CentralpathError, OptionError
from centralpath.experiments.suites.plan import plan
from centralpath.experiments.suites.shard import Shard
from centralpath.experiments.suites.sweep import available_cores, execute
from centralpath.frontends.command.hydra_bridge import CONFIG, Application

SWEEP_FUNCTION = re.compile(r"(range|choice|glob|sort|shuffle|int|float|interval)\(.*\)")


def run_multirun(application: Application, own: list[str], hydras: list[str]) -> int:
    planned = plan(_combinations(own))
    first = list(planned.configurations[0].request.overrides)
    config = application.compose_config(CONFIG, [*first, *hydras, "hydra.mode=MULTIRUN"], RunMode.MULTIRUN)
    if config.hydra.runtime.choices["hydra/sweeper"] != "basic" or config.hydra.sweeper.params:
        raise OptionError("a sweep is planned before it starts, so hydra/sweeper and its params cannot be set")
    where = [override for override in hydras if "hydra.sweep.dir=" in override]
    sweep = execute(planned, Path(config.hydra.sweep.dir), partial(_launch, application, config), where)
    if sweep.run_id and planned.configurations[0].request.choices["tracking"] == "mlflow":
        print("\n`centralpath report` writes the comparison, and `centralpath ui` opens the runs.")
    return 0


def _combinations(overrides: Sequence[str]) -> list[tuple[str, ...]]:
    texts = dict(map(split, overrides))
    return list(itertools.product(*([f"{key}={value}" for value in _values(key, texts)] for key in texts)))


def _values(key: str, texts: Mapping[str, str]) -> list[str]:
    """Hydra's grammar reads its functions. Ours reads plain values, because Hydra's refuses most paths."""
    if not SWEEP_FUNCTION.fullmatch(texts[key]):
        return alternatives(texts[key])
    parsed = OverridesParser.create().parse_override(f"{key}={texts[key]}")
    if isinstance(glob := parsed._value, Glob) and key in GROUPS:
        plugins = parse([f"plugins={texts.get('plugins', 'null')}"])
        return glob.filter(catalog_for(plugins).names(key))
    return list(parsed.sweep_string_iterator()) if parsed.is_sweep_override() else [str(parsed.value())]


def _launch(application: Application, config: DictConfig, shards: Sequence[Shard], folder: Path) -> None:
    task = partial(_run_shard, shards, _cores_of_a_job(config.hydra.launcher, len(shards)))
    try:
        outcomes = application.launch(config, folder, [shard.overrides for shard in shards], task)
    except Exception as error:  # each launcher has errors of its own for a job that was killed or refused
        raise CentralpathError(f"the launcher failed: {error}") from error
    failed = [outcome for outcome in outcomes if outcome.status is not JobStatus.COMPLETED]
    if failed:
        reasons = [f"\n  {' '.join(job.overrides or ())}: {job._return_value!r}" for job in failed]
        raise CentralpathError(f"{len(failed)} of {len(outcomes)} jobs failed:{''.join(reasons)}")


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
