"""Reads sweeps and single runs back from MLflow."""

from __future__ import annotations

import tempfile
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from centralpath.errors import CentralpathError
from centralpath.experiments.tracking.rows import ROWS_FILE, Row, read_rows
from centralpath.experiments.tracking.solution import SOLUTION_FILE, read_history
from centralpath.experiments.tracking.store import (
    KIND_TAG,
    ORDER_TAG,
    PARENT_TAG,
    SOLVER_TAG,
    open_existing,
    tracking_uri,
)
from centralpath.result import Iteration

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run


@dataclass(frozen=True)
class Entry:
    """One configuration of a solver, with its results."""

    name: str  # what differs from the other entries, such as "strategy=merit step=mehrotra"
    parameters: Mapping[str, str]  # each group's choice, and each setting by its dotted key
    rows: Sequence[Row]
    history: Sequence[Iteration] = ()  # only of an entry that solved one problem
    run_id: str = ""


@dataclass(frozen=True)
class Sweep:
    """A single run is a sweep of one entry with one row."""

    name: str
    entries: Sequence[Entry]
    run_id: str = ""  # empty if it was not tracked


def read_sweep(run_id: str | None = None) -> Sweep:
    """The sweep or single run with this id, or else the newest. Children that have not finished are left out."""
    client, uri = open_existing(), tracking_uri()
    from mlflow.exceptions import MlflowException

    try:
        run = client.get_run(run_id) if run_id else _newest(client, uri)
        members = _finished_children(client, run) if run.data.tags.get(KIND_TAG) == "sweep" else [run]
        entries = [_entry(client, member) for member in members]
    except MlflowException as error:
        raise CentralpathError(f"MLflow at {uri}: {error.message}") from None
    if not entries:
        raise CentralpathError(f"no configuration of the sweep {run.info.run_id} has finished")
    return Sweep(run.info.run_name, merged(entries), run.info.run_id)


def merged(entries: Sequence[Entry]) -> list[Entry]:
    """Join entries of one name: they come from a sweep over `problem` or `size`, and are the same solver."""
    joined = []
    for name in dict.fromkeys(entry.name for entry in entries):
        first, *others = same = [entry for entry in entries if entry.name == name]
        mentions = Counter(row.problem for entry in same for row in entry.rows)
        rows = [
            replace(row, problem=f"{row.problem} (n={row.n})") if mentions[row.problem] > 1 else row
            for entry in same
            for row in entry.rows
        ]
        joined.append(
            replace(first, rows=list({row.problem: row for row in rows}.values()), history=()) if others else first
        )
    return joined


def _newest(client: MlflowClient, uri: str) -> Run:
    experiments = [experiment.experiment_id for experiment in client.search_experiments()]
    query = f"tags.`{KIND_TAG}` != 'configuration'"
    if runs := client.search_runs(experiments, query, max_results=1, order_by=["attributes.start_time DESC"]):
        return runs[0]
    raise CentralpathError(f"there are no runs of centralpath in {uri}")


def _finished_children(client: MlflowClient, parent: Run) -> list[Run]:
    query = f"tags.`{PARENT_TAG}` = '{parent.info.run_id}' and attributes.status = 'FINISHED'"
    children = client.search_runs([parent.info.experiment_id], query, max_results=50_000)
    return sorted(children, key=lambda child: int(child.data.tags.get(ORDER_TAG, 0)))


def _entry(client: MlflowClient, run: Run) -> Entry:
    run_id, tags = run.info.run_id, run.data.tags
    if KIND_TAG not in tags:
        raise CentralpathError(f"the run {run_id} was not made by centralpath")
    with tempfile.TemporaryDirectory() as scratch:
        rows = read_rows(Path(client.download_artifacts(run_id, ROWS_FILE, scratch)))
        stepped = any(name.startswith("history/") for name in run.data.metrics)
        history = read_history(Path(client.download_artifacts(run_id, SOLUTION_FILE, scratch))) if stepped else []
    return Entry(tags.get(SOLVER_TAG, run.info.run_name), run.data.params, rows, history, run_id)
