"""`tracking=mlflow`."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from centralpath.errors import CentralpathError
from centralpath.experiments.tracking import helper
from centralpath.experiments.tracking.rows import ROWS_FILE
from centralpath.experiments.tracking.solution import history_table
from centralpath.experiments.tracking.store import PARENT_TAG, tracking_uri
from centralpath.experiments.tracking.writer import Destination, Record, Writer
from centralpath.part import setting
from centralpath.result import Iteration
from centralpath.tracker import Outcome, Tracker

# MLflow's charts are linear until each is set otherwise, and on those an error is zero after a few steps.
LOGARITHMIC = ("infeasibility", "stationarity", "complementarity", "mu")
LONGEST_COLUMN = 200  # characters, which leaves room within MLflow's limit on a metric's name


@dataclass
class MlflowTracker(Tracker):
    """MLflow, at MLFLOW_TRACKING_URI or else in mlflow.db in the working directory."""

    experiment: str | None = setting(
        None, "the experiment; null is MLFLOW_EXPERIMENT_NAME or MLFLOW_EXPERIMENT_ID, or else centralpath"
    )

    def prepare(self) -> None:
        if running := helper.current():
            with suppress(CentralpathError):  # `start` meets it again
                running.call(self._destination, "open", wait=False)

    def start(self, name: str, parameters: Mapping[str, str], tags: Mapping[str, str], parent: str = "") -> str:
        return self._call("start", name, dict(parameters), {**tags, PARENT_TAG: parent} if parent else dict(tags))

    def finish(self, run: str, outcome: Outcome) -> None:
        points = [*_stepped(outcome.history), *((name, value, 0) for name, value in outcome.metrics.items())]
        record = Record(
            # MLflow would store infinity as 1.8e308, which ruins a chart.
            points=[(name, float(value), int(step)) for name, value, step in points if math.isfinite(value)],
            tags=dict(outcome.tags),
            files=[os.path.abspath(file) for file in outcome.files],
            tables=[file.name for file in outcome.files if file.name == ROWS_FILE],
            seconds=outcome.seconds,
        )
        self._call("finish", run, record)

    def abandon(self, run: str) -> None:
        self._call("abandon", run)

    def location(self) -> str:
        return self._destination.uri

    def _call(self, method: str, *arguments: Any) -> Any:
        if running := helper.current():
            return running.call(self._destination, method, *arguments)
        return getattr(self._writer, method)(*arguments)

    @cached_property
    def _writer(self) -> Writer:
        return Writer(self._destination)

    @cached_property
    def _destination(self) -> Destination:
        if self.experiment:
            return Destination(tracking_uri(), self.experiment)
        return Destination(tracking_uri(), *(os.environ.get(f"MLFLOW_EXPERIMENT_{it}", "") for it in ("NAME", "ID")))


def _stepped(history: Sequence[Iteration]) -> Iterator[tuple[str, float, int]]:
    table = history_table(history)
    numbers, taken = table.pop("number"), set()
    del table["events"]
    for name, values in table.items():
        key = re.sub(r"[^\w\- ]", "_", name)[:LONGEST_COLUMN]  # MLflow refuses most other characters
        while not key or key in taken:
            key += "_"
        taken.add(key)
        for number, value in zip(numbers, values, strict=True):
            yield f"history/{key}", value, number
            if name in LOGARITHMIC and value > 0:
                yield f"log10/{key}", math.log10(value), number
