"""Hydra with our composition in it. It leans on the insides of Hydra 1.3, which is why that is pinned.

Hydra composes its own part of the configuration, makes the output folders and launches jobs. Our part comes from
`compose_request`, as it does in the library, so that a preset or a plugin means the same everywhere.
"""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.callbacks import Callbacks
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path, get_args_parser
from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, configure_log
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, open_dict

from centralpath.configuration.request import compose_request

CONFIG = "config"


def flag_parser() -> argparse.ArgumentParser:
    parser = get_args_parser()
    parser.prog = "centralpath"
    return parser


def is_for_hydra(override: str) -> bool:
    return override.lstrip("+~").startswith(("hydra.", "hydra/"))


class Loader(ConfigLoaderImpl):
    sweep_folder: str | None = None  # of a resumed sweep, in place of a new one

    def load_configuration(
        self, config_name: str | None, overrides: list[str], run_mode: RunMode, from_shell: bool = True,
        validate_sweep_overrides: bool = True,
    ) -> DictConfig:  # fmt: skip
        own = [override for override in overrides if not is_for_hydra(override)]
        hydras = [override for override in overrides if is_for_hydra(override)]
        config = super().load_configuration(config_name, hydras, run_mode, from_shell, validate_sweep_overrides)
        request = compose_request(own)
        with open_dict(config):
            for key, value in request.resolved.items():
                config[key] = value
            config.hydra.runtime.choices.update(request.choices)
        config.hydra.overrides.task = own
        config.hydra.job.override_dirname = ",".join(sorted(own))
        if self.sweep_folder:
            config.hydra.sweep.dir = self.sweep_folder
        return config


class Application(Hydra):
    config_loader: Loader

    def __init__(self, config_dir: str | None = None) -> None:
        version.setbase("1.3")
        search_path = create_config_search_path("pkg://centralpath.configs")
        if config_dir:
            search_path.prepend("command-line", f"file://{os.path.abspath(config_dir)}", anchor="schema")
        super().__init__("centralpath", Loader(search_path))

    def launch(
        self, config: DictConfig, folder: Path, jobs: Sequence[Sequence[str]], task: Callable[[DictConfig], Any]
    ) -> Sequence[JobReturn]:
        """Hydra's multirun for a list of jobs that is ready. Unlike that, it returns every job's outcome."""
        config.hydra.sweep.dir = self.config_loader.sweep_folder = str(folder)
        configure_log(config.hydra.hydra_logging, config.hydra.verbose)
        callbacks = Callbacks(config)
        context = HydraContext(self.config_loader, callbacks)
        callbacks.on_multirun_start(config=config, config_name=CONFIG)
        launcher = Plugins.instance().instantiate_launcher(hydra_context=context, task_function=task, config=config)
        outcomes = launcher.launch(jobs, initial_job_idx=0)
        callbacks.on_multirun_end(config=config, config_name=CONFIG)
        return outcomes
