"""Tunes options to some problems of a suite with Optuna, and measures the gain on those that were held back."""

from __future__ import annotations

import random
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import optuna

from centralpath.configuration import files
from centralpath.configuration.composition import is_solver_key
from centralpath.configuration.overrides import parse, written
from centralpath.errors import OptionError
from centralpath.experiments.report.comparison import ratio
from centralpath.experiments.report.measures import Cost
from centralpath.experiments.suites.plan import Configuration, Plan
from centralpath.experiments.suites.scores import SHIFTS, cost, failure_cost, score
from centralpath.experiments.suites.selection import Source
from centralpath.experiments.suites.sweep import Launch, Series, execute
from centralpath.experiments.tracking.files import FORMAT
from centralpath.experiments.tracking.reading import Entry
from centralpath.part import Part, setting
from centralpath.tracker import Outcome

PRESET_FILE = "tuned.yaml"
RESULTS_FILE = "optimization_results.yaml"
UNTUNED = "untuned"


@dataclass
class Tuning(Part):
    """How options are tuned."""

    n_trials: int = setting(20, "configurations that are drawn", above=0)
    n_jobs: int = setting(1, "trials that the launcher gets at once", above=0)
    score: str = setting("seconds", "the measure whose mean is minimized", choices=tuple(SHIFTS))
    direction: str = setting("minimize", "less is better", choices=("minimize",))
    holdout: float = setting(0.5, "share of the problems that no trial sees", above=0, below=1)
    split_seed: int = setting(0, "of the choice of those problems")
    twins: str | None = setting(None, "problems whose names differ only by this pattern stay on one side")


class Space(Protocol):
    def drawn(self, trial: optuna.Trial) -> list[str]:
        """The overrides that a trial tries."""

    def plan(self, candidates: Mapping[str, Sequence[str]], more: Sequence[str] = ()) -> Plan:
        """A configuration for each name: its overrides and `more`, over those that are not tuned."""


class Tried(NamedTuple):
    name: str
    overrides: list[str]
    score: float
    solved: int


def split(sources: Sequence[Source], tuning: Tuning) -> tuple[list[Source], list[Source]]:
    """The problems to tune on, and those held back."""
    try:
        family = {source: re.sub(tuning.twins or "^", "", source.name) for source in sources}
    except re.error as error:
        raise OptionError(f"hydra.sweeper.twins is no regular expression: {error}") from None
    families = sorted(set(family.values()))
    if len(families) < 2:
        raise OptionError("tuning holds some problems back, so problem= must name a suite of at least two")
    count = min(max(round(tuning.holdout * len(families)), 1), len(families) - 1)
    held = set(random.Random(tuning.split_seed).sample(families, count))
    return [it for it in sources if family[it] not in held], [it for it in sources if family[it] in held]


class Tuner:
    def __init__(self, tuning: Tuning, space: Space, folder: Path, launch: Launch) -> None:
        self._tuning, self._space, self._folder, self._launch = tuning, space, folder.resolve(), launch
        (self._untuned,) = space.plan({UNTUNED: []}).configurations
        self._training, self._held = split(self._untuned.selection.sources, tuning)
        self._failed = failure_cost(tuning.score, self._untuned.request)
        self._tried: dict[str, Tried] = {}  # by the value of every key, so that no configuration runs twice

    def run(self, study: optuna.Study) -> None:
        tuning = self._tuning
        print(f"Tuning on {len(self._training)} problems, with {len(self._held)} held back. The score is the shifted")
        print(f"geometric mean of the {tuning.score}, in which an unsolved problem counts as {self._failed:g}.\n")
        name = f"tuning to {self._untuned.selection.name}"
        with Series(name, self._untuned.request.tracker, self._folder, self._launch) as series:
            self._try(series, {UNTUNED: []})
            for first in range(0, tuning.n_trials, tuning.n_jobs):
                trials = [study.ask() for _ in range(min(tuning.n_jobs, tuning.n_trials - first))]
                scores = self._try(series, {f"trial {it.number}": self._space.drawn(it) for it in trials})
                for trial, value in zip(trials, scores, strict=True):
                    study.tell(trial, value)
            gain = self._judge()
            series.finish(Outcome(gain, files=[self._folder / PRESET_FILE, self._folder / RESULTS_FILE]))
        print(f"Preset    preset={self._folder / PRESET_FILE}")

    def _try(self, series: Series, candidates: Mapping[str, list[str]]) -> list[float]:
        planned = self._on(self._training, "training", candidates)
        keys = [str(it.request.resolved) for it in planned.configurations]
        new = {
            key: it for key, it in zip(keys[::-1], planned.configurations[::-1], strict=True) if key not in self._tried
        }
        entries = series.run(replace(planned, configurations=list(new.values()))) if new else []
        for (key, it), entry in zip(new.items(), entries, strict=True):
            value = score(entry.rows, self._tuning.score, self._failed)
            self._tried[key] = Tried(it.name, candidates[it.name], value, sum(row.solved for row in entry.rows))
        for name, key in zip(candidates, keys, strict=True):
            tried = self._tried[key]
            what = " ".join(tried.overrides) if tried.name == name else f"as {tried.name}"
            print(f"{name:<10}{tried.score:>10.4g}{tried.solved:>6} solved  {what}".rstrip(), flush=True)
        self._save()  # so that Ctrl-C loses one trial only
        return [self._tried[key].score for key in keys]

    def _best(self) -> Tried:
        return min(self._tried.values(), key=lambda tried: tried.score)

    def _judge(self) -> dict[str, float]:
        """Run the winner beside the untuned options on the problems held back."""
        best, measure = self._best(), self._tuning.score
        print(f"\nThe best is {' '.join([best.name, *best.overrides])}. On the problems held back:\n")
        planned = self._on(
            self._held, "held back", {UNTUNED: []} | ({"tuned": best.overrides} if best.overrides else {})
        )
        entries = execute(
            replace(planned, name=f"tuned to {self._untuned.selection.name}"), self._folder, self._launch
        ).entries
        gain = self._gain(entries[0], entries[-1])
        self._save(gain)
        low, high = gain["ratio_low"], gain["ratio_high"]
        print(f"Score     {gain['untuned_score']:.4g} untuned, {gain['tuned_score']:.4g} tuned ({measure})")
        if best.overrides:
            verdict = "a gain" if high < 1 else "a loss, so keep the untuned options" if low > 1 else "within the noise"
            trust = f"95% interval {low:.2f} to {high:.2f}: {verdict}" if low <= high else "too few for an interval"
            print(f"Gain      tuned / untuned = {gain['ratio']:.2f} on the problems held back ({trust})")
        else:
            print("Gain      none: no trial beat the untuned options")
        return gain

    def _gain(self, untuned: Entry, tuned: Entry) -> dict[str, float]:
        measure, failed = self._tuning.score, self._failed
        # A failure has a cost here, so every problem counts as one that both have solved.
        pairs = zip(tuned.rows, untuned.rows, strict=True)
        charged = [[replace(row, solved=True, seconds=cost(row, measure, failed)) for row in pair] for pair in pairs]
        found = ratio([(a, b) for a, b in charged], Cost(measure, "seconds", 0.0))
        gain = {"ratio": found.value, "ratio_low": found.low, "ratio_high": found.high}
        for name, entry in ((UNTUNED, untuned), ("tuned", tuned)):
            gain[f"{name}_score"] = score(entry.rows, measure, failed)
            gain[f"{name}_solved"] = sum(row.solved for row in entry.rows)
        return {name: float(value) for name, value in gain.items()}

    def _on(self, sources: Sequence[Source], part: str, candidates: Mapping[str, Sequence[str]]) -> Plan:
        planned = self._space.plan(candidates, [written("problem", [source.reference for source in sources])])

        def placed(it: Configuration) -> Configuration:
            selection = it.selection._replace(name=f"{self._untuned.selection.name} ({part})")
            return replace(it, selection=selection, folder=f"{part}/{it.name}".replace(" ", "_"))

        return replace(planned, configurations=[placed(it) for it in planned.configurations])

    def _save(self, gain: Mapping[str, float] | None = None) -> None:
        best = self._best()
        request = self._space.plan({best.name: best.overrides}).configurations[0].request
        keys = [key for key in parse(request.overrides) if is_solver_key(key) and key in request.resolved]
        preset = files.dumped({key: request.resolved[key] for key in ("preset", *keys)})
        about = (
            f"# Tuned to {len(self._training)} problems of {self._untuned.selection.name}, by {self._tuning.score}.\n"
        )
        (self._folder / PRESET_FILE).write_text(about + preset, encoding="utf-8")
        results: dict[str, Any] = {
            "format": FORMAT,
            "score": self._tuning.score,
            "failure_cost": self._failed,
            "best_params": {key: request.resolved[key] for key in parse(best.overrides) if key in request.resolved},
            "best_value": best.score,
            "held_back": gain,
            "trials": [tried._asdict() for tried in self._tried.values()],
            "problems": {"training": [it.name for it in self._training], "held_back": [it.name for it in self._held]},
        }
        (self._folder / RESULTS_FILE).write_text(files.dumped(results), encoding="utf-8")
