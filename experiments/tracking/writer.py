"""The calls that write runs to MLflow. They take plain data, so that a helper process can make them."""

from __future__ import annotations

import json
import os
import shlex
import time
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from centralpath.errors import CentralpathError
from centralpath.experiments.tracking.relocation import follow_move
from centralpath.experiments.tracking.store import (
    EXPERIMENT_KIND,
    ORDER_TAG,
    PARENT_TAG,
    database_file,
    open_client,
    without_password,
)

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Experiment, Run

DEFAULT_EXPERIMENT = "centralpath"
LONGEST_NAME = 250  # that MLflow takes for a run or a metric
LONGEST_VALUE = 6000  # for a parameter or tag


class Destination(NamedTuple):
    uri: str
    experiment_name: str = ""
    experiment_id: str = ""


class Record(NamedTuple):
    """What a finished run holds."""

    points: Sequence[tuple[str, float, int]]  # metric, value and step
    tags: Mapping[str, str]
    files: Sequence[str]
    tables: Sequence[str]  # the names of the files that the UI should compare as tables
    seconds: float | None


class Writer:
    def __init__(self, destination: Destination) -> None:
        self._destination = destination

    def open(self) -> None:
        self._client  # noqa: B018

    def start(self, name: str, parameters: Mapping[str, str], tags: Mapping[str, str]) -> str:
        client = self._client
        from mlflow.entities import Param

        short = {key: value[:LONGEST_VALUE] for key, value in tags.items()}
        name = name[:LONGEST_NAME]
        run = self._left_behind(name, tags) or client.create_run(self._experiment_id, tags=short, run_name=name)
        if not run.data.params:
            listed = [Param(key, value[:LONGEST_VALUE]) for key, value in parameters.items()]
            client.log_batch(run.info.run_id, params=listed)
        return run.info.run_id

    def finish(self, run: str, record: Record) -> None:
        client = self._client
        from mlflow.entities import Metric, RunTag

        now, tags = int(1000 * time.time()), dict(record.tags)
        for file in record.files:
            client.log_artifact(run, file)
        if record.tables:
            tags["mlflow.loggedArtifacts"] = json.dumps([{"path": name, "type": "table"} for name in record.tables])
        metrics = [Metric(key, value, now, step) for key, value, step in record.points]
        client.log_batch(run, metrics, tags=[RunTag(key, value[:LONGEST_VALUE]) for key, value in tags.items()])
        # MLflow shows the end less the start as a run's duration.
        end = now if record.seconds is None else client.get_run(run).info.start_time + round(1000 * record.seconds)
        client.set_terminated(run, end_time=end)

    def abandon(self, run: str) -> None:
        self._client.set_terminated(run, "KILLED")

    def _left_behind(self, name: str, tags: Mapping[str, str]) -> Run | None:
        """The child that a sweep began and was killed before it could note."""
        if PARENT_TAG not in tags or ORDER_TAG not in tags:
            return None
        same = [f"tags.`{key}` = '{tags[key]}'" for key in (PARENT_TAG, ORDER_TAG)]
        found = self._client.search_runs([self._experiment_id], " and ".join([*same, "attributes.status = 'RUNNING'"]))
        return next((run for run in found if run.info.run_name == name), None)

    @cached_property
    def _client(self) -> MlflowClient:
        return open_client(self._destination.uri)

    @cached_property
    def _experiment_id(self) -> str:
        uri, name, wanted = self._destination
        experiment = self._numbered(wanted) if wanted else self._named(name or DEFAULT_EXPERIMENT)
        if name and name != experiment.name:
            raise CentralpathError(
                f"MLFLOW_EXPERIMENT_ID={wanted} is the experiment {experiment.name!r}, but MLFLOW_EXPERIMENT_NAME is "
                f"{name!r}. Unset one of them."
            )
        if experiment.lifecycle_stage != "active":
            store = "" if "MLFLOW_TRACKING_URI" in os.environ else f"MLFLOW_TRACKING_URI={shlex.quote(uri)} "
            raise CentralpathError(
                f"the experiment {experiment.name!r} was deleted in MLflow. Choose another by "
                f"tracking.experiment=NAME, or run `{store}mlflow experiments restore -x {experiment.experiment_id}`."
            )
        return experiment.experiment_id

    def _numbered(self, wanted: str) -> Experiment:
        from mlflow.exceptions import MlflowException

        try:
            return self._client.get_experiment(wanted)
        except MlflowException as error:
            if error.error_code not in ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE"):
                raise
            raise CentralpathError(
                f"MLFLOW_EXPERIMENT_ID={wanted} is no experiment in {without_password(self._destination.uri)}. "
                "Unset it, or choose one by tracking.experiment=NAME."
            ) from None

    def _named(self, name: str) -> Experiment:
        from mlflow.exceptions import MlflowException

        if experiment := self._client.get_experiment_by_name(name):
            return experiment
        try:
            created = self._client.create_experiment(name, tags=EXPERIMENT_KIND)
        except MlflowException:
            if not (experiment := self._client.get_experiment_by_name(name)):
                raise
            created = experiment.experiment_id  # another process was quicker
        if database := database_file(self._destination.uri):
            follow_move(database)
        return self._client.get_experiment(created)
