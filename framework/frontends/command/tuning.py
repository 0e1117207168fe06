"""`hydra/sweeper=optuna`: the swept overrides of a command line as a space for Optuna to search."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import optuna
from hydra.core.override_parser.types import IntervalSweep, RangeSweep

from centralpath.configuration.composition import is_solver_key
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.layers import layered
from centralpath.configuration.moved import MOVED
from centralpath.configuration.overrides import group_of, parse
from centralpath.configuration.settings import build
from centralpath.errors import OptionError
from centralpath.experiments.suites.plan import Plan
from centralpath.experiments.suites.tuning import Tuner, Tuning
from centralpath.frontends.command.multirun import Jobs
from centralpath.frontends.command.words import is_computed, key_of, text_of

USUAL_GROUPS = ("strategy", "antijam", "step", "barrier")  # searched if nothing is swept
DIGITS = 3  # of a number that is drawn: more would only clutter the preset


class Space:
    """Choices are drawn first, and then only the settings that the chosen options have."""

    def __init__(self, jobs: Jobs, arguments: Sequence[str]) -> None:
        self._jobs = jobs
        words = jobs.words(arguments)
        swept = [word for word in words if jobs.parsed(word).is_sweep_override()]
        self._fixed = [word for word in words if word not in swept]
        if not swept:
            open_groups = self._applying([]).difference(map(key_of, words))
            swept = [f"{group}=glob(*)" for group in USUAL_GROUPS if group in open_groups]
        if not swept:
            raise OptionError("there is nothing to tune: sweep a group or a setting, as in 'tol=interval(1e-9,1e-7)'")
        if outside := [word for word in swept if not is_solver_key(key_of(word))]:
            raise OptionError(f"{outside[0]} cannot be tuned: only the solver's options can")
        rank = {key: at for at, key in enumerate(GROUPS)}
        self._swept = {key_of(word): word for word in sorted(swept, key=lambda it: rank.get(key_of(it), len(rank)))}

    def check(self) -> None:
        """Compose each option and both ends of each range, so that a slip costs no trial."""
        for key in self._swept:
            above = [other for other in dict.fromkeys(("preset", "method", group_of(key), key)) if other in self._swept]
            self._jobs.plan([[*self._fixed, *own] for own in itertools.product(*map(self._extremes, above))])

    def drawn(self, trial: optuna.Trial) -> list[str]:
        words: list[str] = []
        applying = self._applying(words)
        for key in self._swept:
            if _applies(key, applying):
                words.append(f"{key}={self._draw(trial, key)}")
                applying = self._applying(words) if key in GROUPS else applying
        return words

    def plan(self, candidates: Mapping[str, Sequence[str]], more: Sequence[str] = ()) -> Plan:
        combinations = [[*self._fixed_for(own), *own, *more] for own in candidates.values()]
        return self._jobs.plan(combinations, list(candidates))

    def _fixed_for(self, words: Sequence[str]) -> list[str]:
        """A fixed setting is left out where a swept choice has no use for it."""
        if not any(key in GROUPS for key in self._swept):
            return self._fixed
        applying = self._applying(words)
        return [word for word in self._fixed if _applies(key_of(word), applying)]

    def _applying(self, words: Sequence[str]) -> set[str]:
        choices = [word for word in (*self._fixed, *words) if "." not in key_of(word)]
        layers = layered(parse(self._jobs.overrides(choices)), tracked=True)
        return {*layers.choices(), *(setting.key for setting in layers.declared())}

    def _range(self, key: str) -> Any:
        """An interval, or a range whose values have an order; else None."""
        if not is_computed(text_of(self._swept[key])):
            return None
        sweep: Any = self._jobs.parsed(self._swept[key]).value()
        whole = type(sweep) is RangeSweep and type(sweep.start) is type(sweep.step) is int and sweep.step > 0
        return sweep if whole or isinstance(sweep, IntervalSweep) else None

    def _extremes(self, key: str) -> list[str]:
        sweep = self._range(key)
        if sweep is None or hasattr(sweep, "step"):
            values = self._jobs.values(self._swept[key])
            return [values[0], values[-1]] if sweep else values
        if sweep.start >= sweep.end or ("log" in sweep.tags and sweep.start <= 0):
            raise OptionError(f"{self._swept[key]} must rise, and with tag(log, ...) be positive")
        return [f"{key}={sweep.start}", f"{key}={sweep.end}"]

    def _draw(self, trial: optuna.Trial, key: str) -> Any:
        if (sweep := self._range(key)) is None:
            return trial.suggest_categorical(key, list(map(text_of, self._jobs.values(self._swept[key]))))
        log = "log" in sweep.tags
        if hasattr(sweep, "step"):
            first, step = int(sweep.start), int(sweep.step)
            return trial.suggest_int(key, first, range(first, math.ceil(sweep.stop), step)[-1], step=step)
        if isinstance(sweep.start, int) and isinstance(sweep.end, int):
            return trial.suggest_int(key, sweep.start, sweep.end, log=log)
        value = trial.suggest_float(key, sweep.start, sweep.end, log=log)
        digits = DIGITS + (0 if log else max(0, int(math.log10(max(abs(value) / (sweep.end - sweep.start), 1)))))
        return min(max(float(f"{value:.{digits}g}"), sweep.start), sweep.end)


def _applies(key: str, applying: set[str]) -> bool:
    return group_of(key) not in GROUPS or key in applying or key in MOVED


def run_tuning(jobs: Jobs, arguments: Sequence[str]) -> None:
    tuning = build(Tuning, {f"hydra.sweeper.{key}": value for key, value in jobs.settings.items()}, "hydra.sweeper.")
    space = Space(jobs, arguments)
    space.check()
    Tuner(tuning, space, jobs.folder, jobs.launch).run(_study(jobs.settings))


def _study(settings: Mapping[str, Any]) -> optuna.Study:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    own = settings["sampler"]
    sampler: optuna.samplers.BaseSampler = optuna.samplers.RandomSampler(own["seed"])
    if own["name"] == "tpe":
        sampler = optuna.samplers.TPESampler(seed=own["seed"], n_startup_trials=own["n_startup_trials"])
    return optuna.create_study(
        storage=settings["storage"], study_name=settings["study_name"], sampler=sampler, load_if_exists=True
    )
