"""`tracking=mlflow`."""

from __future__ import annotations

import json
import math
import os
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from centralpath.experiments.tracking.rows import ROWS_FILE
from centralpath.experiments.tracking.solution import HISTORY_COLUMNS
from centralpath.experiments.tracking.store import PARENT_TAG, open_client, tracking_uri
from centralpath.part import setting
from centralpath.tracker import Outcome, Tracker

if TYPE_CHECKING:
    from mlflow import MlflowClient

STEPPED = tuple(name for name in HISTORY_COLUMNS if name not in ("number", "events"))
LONGEST_VALUE = 6000  # that MLflow takes for a parameter or tag


@dataclass
class MlflowTracker(Tracker):
    """MLflow, at MLFLOW_TRACKING_URI or else in mlflow.db in the working directory."""

    experiment: str | None = setting(None, "the experiment; null is MLFLOW_EXPERIMENT_NAME, or else centralpath")

    def start(self, name: str, parameters: Mapping[str, str], tags: Mapping[str, str], parent: str = "") -> str:
        client = self._client
        from mlflow.entities import Param

        all_tags = {**tags, PARENT_TAG: parent} if parent else dict(tags)
        run = client.create_run(self._experiment_id, tags=all_tags, run_name=name[:250]).info.run_id
        client.log_batch(run, params=[Param(key, value[:LONGEST_VALUE]) for key, value in parameters.items()])
        return run

    def finish(self, run: str, outcome: Outcome) -> None:
        client = self._client
        from mlflow.entities import Metric, RunTag

        now = int(1000 * time.time())
        points = [(f"history/{name}", getattr(step, name), step.number) for step in outcome.history for name in STEPPED]
        points += [(name, value, 0) for name, value in outcome.metrics.items()]
        # MLflow would store infinity as 1.8e308, which ruins a chart.
        metrics = [Metric(key, float(value), now, step) for key, value, step in points if math.isfinite(value)]
        tags = dict(outcome.tags)
        for file in outcome.files:
            client.log_artifact(run, str(file))
            if file.name == ROWS_FILE:  # the tag makes the UI compare it as a table
                tags["mlflow.loggedArtifacts"] = json.dumps([{"path": ROWS_FILE, "type": "table"}])
        client.log_batch(run, metrics, tags=[RunTag(key, value[:LONGEST_VALUE]) for key, value in tags.items()])
        client.set_terminated(run)

    def abandon(self, run: str) -> None:
        self._client.set_terminated(run, "KILLED")

    def location(self) -> str:
        return tracking_uri()

    @cached_property
    def _client(self) -> MlflowClient:
        return open_client()

    @cached_property
    def _experiment_id(self) -> str:
        from mlflow.exceptions import MlflowException

        name = self.experiment or os.environ.get("MLFLOW_EXPERIMENT_NAME") or "centralpath"
        if experiment := self._client.get_experiment_by_name(name):
            return experiment.experiment_id
        try:
            return self._client.create_experiment(name)
        except MlflowException:
            if experiment := self._client.get_experiment_by_name(name):  # another process was quicker
                return experiment.experiment_id
            raise
