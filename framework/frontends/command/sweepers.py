"""Our sweepers, as Hydra knows them. They plan a whole sweep before it starts, and load only when one does."""

from __future__ import annotations

import sys
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import Any

from hydra.core.config_store import ConfigStore
from hydra.core.plugins import Plugins
from hydra.plugins.sweeper import Sweeper
from hydra.types import HydraContext, TaskFunction
from omegaconf import DictConfig

from centralpath.errors import OptionError

NAMESPACE = "hydra_plugins.centralpath"  # Hydra starts only those sweepers whose module's name begins so


@dataclass
class GridConfig:
    _target_: str = f"{NAMESPACE}.Grid"
    params: dict[str, Any] | None = None  # overrides, which those of the command line replace
    configurations: Any = None  # lists of overrides, in a list or by name, each of which is crossed with the grid
    max_batch_size: int | None = None  # most jobs that the launcher gets at once


@dataclass
class SamplerConfig:
    name: str = "tpe"
    seed: int | None = 0
    n_startup_trials: int = 10  # drawn at random before TPE begins to learn


@dataclass
class OptunaConfig:
    """The keys that Hydra's own Optuna sweeper has too mean the same here."""

    defaults: list[Any] = field(default_factory=lambda: ["_self_", {"sampler": "tpe"}])
    _target_: str = f"{NAMESPACE}.Optuna"
    params: dict[str, Any] | None = None
    sampler: SamplerConfig = field(default_factory=SamplerConfig)
    direction: str = "minimize"
    n_trials: int = 20
    n_jobs: int = 1  # trials that the launcher gets at once
    storage: str | None = None
    study_name: str | None = None
    score: str = "seconds"
    holdout: float = 0.5  # the share of the problems that the trials never see
    split_seed: int = 0
    twins: str | None = None  # problems whose names are equal but for this pattern stay on one side


class _Planned(Sweeper):
    config: DictConfig
    hydra_context: HydraContext

    def __init__(self, **_: Any) -> None:
        """The settings are read from the whole config."""

    def setup(self, *, hydra_context: HydraContext, task_function: TaskFunction, config: DictConfig) -> None:
        self.hydra_context, self.config = hydra_context, config


class Grid(_Planned):
    __module__ = NAMESPACE

    def sweep(self, arguments: list[str]) -> None:
        from centralpath.frontends.command.multirun import Jobs, run_grid

        run_grid(Jobs(self.hydra_context, self.config), arguments)


class Optuna(_Planned):
    __module__ = NAMESPACE

    def sweep(self, arguments: list[str]) -> None:
        if not find_spec("optuna"):
            raise OptionError("hydra/sweeper=optuna needs the extra `tuning`: pip install 'centralpath[tuning]'")
        from centralpath.frontends.command.multirun import Jobs
        from centralpath.frontends.command.tuning import run_tuning

        run_tuning(Jobs(self.hydra_context, self.config), arguments)


def register() -> None:
    """They take the names under which Hydra's users know a grid and Optuna."""
    sys.modules[NAMESPACE] = sys.modules[__name__]
    plugins, store = Plugins.instance(), ConfigStore.instance()
    for name, sweeper, config in (("basic", Grid, GridConfig), ("optuna", Optuna, OptunaConfig)):
        plugins.register(sweeper)
        store.store(name, config, group="hydra/sweeper", provider="centralpath")
    for name in ("tpe", "random"):
        store.store(name, SamplerConfig(name), group="hydra/sweeper/sampler", provider="centralpath")
