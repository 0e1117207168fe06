"""Reads sweeps and single runs back, from MLflow or from their folders."""

from __future__ import annotations

import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import yaml

from centralpath.configuration.settings import as_text
from centralpath.errors import CentralpathError
from centralpath.experiments.tracking.recording import CONFIG_FILE
from centralpath.experiments.tracking.rows import ROWS_FILE, Row, read_rows
from centralpath.experiments.tracking.solution import SOLUTION_FILE, read_history
from centralpath.experiments.tracking.store import (
    KIND_TAG,
    ORDER_TAG,
    PARENT_TAG,
    SOLVER_TAG,
    open_existing,
    reason_of,
    tracking_uri,
    without_password,
)
from centralpath.result import Iteration

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mlflow import MlflowClient
    from mlflow.entities import Run
    from pandas import DataFrame

# These choose problems or say how a run is carried out, and do not tell one solver from another.
INCIDENTAL = re.compile(r"problem|size|plugins|tracking.*|suite\.(?!units|seed|time_limit).*")
WORKER_LOG = "workers.log"  # which marks a folder as a sweep's
SHORT_ID = re.compile("[0-9a-f]{4,31}")


@dataclass(frozen=True)
class Entry:
    """One configuration of a solver, with its results."""

    name: str  # what differs from the other entries, such as "strategy=merit step=mehrotra"
    parameters: Mapping[str, str]  # each group's choice, and each setting by its dotted key
    rows: Sequence[Row]
    history: Sequence[Iteration] = ()  # only of an entry that solved one problem
    run_id: str = ""
    tags: Mapping[str, str] = field(default_factory=dict, compare=False)  # of its MLflow run, if it was read from there


@dataclass(frozen=True)
class Sweep:
    """A single run is a sweep of one entry with one row."""

    name: str
    entries: Sequence[Entry]
    run_id: str = ""  # empty if it was not tracked
    notes: Sequence[str] = ()  # for the reader of its report

    def frame(self) -> DataFrame:
        """A line for each configuration and problem: its name, the options that vary, and the fields of its `Row`."""
        from centralpath.experiments.report import notebook

        return notebook.frame(self.entries)

    def profile(self, cost: str = "time", names: Sequence[str] | None = None) -> Figure:
        """The performance profile by time, iterations or evaluations. `names` replace those in the legend."""
        from centralpath.experiments.report import notebook

        return notebook.profile(self.entries, cost, names)

    def __repr__(self) -> str:
        counts = (
            f"\n  {it.name}: solved {sum(row.solved for row in it.rows)} of {len(it.rows)}" for it in self.entries
        )
        return f"Sweep {self.name}{self.run_id and f' (run {self.run_id})'}{''.join(counts)}"


def read_sweep(run_id: str | Path | None = None) -> Sweep:
    """The sweep or single run with this id, beginning of an id, or folder of results; by default the newest.

    Children that have not finished are left out.
    """
    if run_id and Path(run_id).is_dir():
        return _read_folder(Path(run_id))
    if isinstance(run_id, Path) or (run_id and not run_id.isalnum()):
        raise CentralpathError(f"{run_id} is neither a folder nor the id of a run")
    client, uri = open_existing(), without_password(tracking_uri())
    from mlflow.exceptions import MlflowException

    try:
        run = find_run(client, run_id)
        members = _finished_children(client, run) if run.data.tags.get(KIND_TAG) == "sweep" else [run]
        entries = [_entry(client, member) for member in members]
    except MlflowException as error:
        raise CentralpathError(f"MLflow at {uri}: {reason_of(error)}") from None
    if not entries:
        raise CentralpathError(f"no configuration of the sweep {run.info.run_id} has finished")
    return Sweep(run.info.run_name, merged(entries), run.info.run_id)


def differing_keys(entries: Sequence[Entry]) -> list[str]:
    """The options in which the solvers differ. A setting counts only among those with the same choice in its group."""
    values = defaultdict(set)
    for entry in entries:
        for key, value in entry.parameters.items():
            group, dot, _ = key.partition(".")
            values[key, entry.parameters.get(group) if dot else None].add(value)
    return list(
        dict.fromkeys(key for (key, _), own in values.items() if len(own) > 1 and not INCIDENTAL.fullmatch(key))
    )


def labelled(entry: Entry, words: Sequence[str]) -> Entry:
    return replace(entry, name=" ".join(words if entry.name == "default" else [entry.name, *words])) if words else entry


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


def find_run(client: MlflowClient, wanted: str | None) -> Run:
    """By its id or the first digits of that; without either, the newest sweep or single run."""
    uri = without_password(tracking_uri())
    if wanted and not SHORT_ID.fullmatch(wanted):
        return client.get_run(wanted)
    experiments = [experiment.experiment_id for experiment in client.search_experiments()]
    query = f"attributes.run_id LIKE '{wanted}%'" if wanted else f"tags.`{KIND_TAG}` != 'configuration'"
    runs = client.search_runs(experiments, query, max_results=2, order_by=["attributes.start_time DESC"])
    if wanted and len(runs) != 1:
        raise CentralpathError(f"{'several runs' if runs else 'no runs'} in {uri} have an id that begins with {wanted}")
    if not runs:
        raise CentralpathError(f"there are no runs of centralpath in {uri}")
    return runs[0]


def _finished_children(client: MlflowClient, parent: Run) -> list[Run]:
    query = f"tags.`{PARENT_TAG}` = '{parent.info.run_id}' and attributes.status = 'FINISHED'"
    children = client.search_runs([parent.info.experiment_id], query, max_results=50_000)
    return sorted(children, key=lambda child: int(child.data.tags.get(ORDER_TAG, 0)))


def _entry(client: MlflowClient, run: Run) -> Entry:
    run_id, tags = run.info.run_id, run.data.tags
    if KIND_TAG not in tags:
        raise CentralpathError(f"the run {run_id} was not made by centralpath")
    with tempfile.TemporaryDirectory() as scratch:
        rows = read_rows(_download(client, run, ROWS_FILE, scratch))
        stepped = any(name.startswith("history/") for name in run.data.metrics)
        history = read_history(_download(client, run, SOLUTION_FILE, scratch)) if stepped else []
    return Entry(tags.get(SOLVER_TAG, run.info.run_name), run.data.params, rows, history, run_id, tags)


def _download(client: MlflowClient, run: Run, name: str, folder: str) -> Path:
    from mlflow.exceptions import MlflowException

    try:
        return Path(client.download_artifacts(run.info.run_id, name, folder))
    except (MlflowException, OSError) as error:
        if run.info.status != "FINISHED":
            raise CentralpathError(f"the run {run.info.run_id} has not finished") from None
        raise CentralpathError(
            f"{name} of the run {run.info.run_id} cannot be read from {run.info.artifact_uri}. If the runs were moved, "
            "put their folder mlruns beside a writable mlflow.db; or give `centralpath report` the folder of results."
        ) from error


def _read_folder(folder: Path) -> Sweep:
    files = sorted(folder.rglob(ROWS_FILE), key=lambda file: (len(str(file)), file))  # 2 before 10
    if not files:
        raise CentralpathError(f"{folder} holds no {ROWS_FILE}: it is not the folder of a finished run or sweep")
    if files[1:] and not (folder / WORKER_LOG).exists():
        raise CentralpathError(f"{folder} holds several runs or sweeps: name the folder of each one to compare")
    entries = [_saved_entry(file.parent) for file in files]
    by_preset = defaultdict(list)  # a preset's name stands for all that it sets
    for entry in entries:
        by_preset[entry.parameters.get("preset")].append(entry)
    varied = {"preset", *(key for same in by_preset.values() for key in differing_keys(same))}
    keys = [key for key in differing_keys(entries) if key in varied]
    named = [labelled(it, [f"{key}={it.parameters[key]}" for key in keys if key in it.parameters]) for it in entries]
    return Sweep(folder.as_posix(), merged(named))


def _saved_entry(folder: Path) -> Entry:
    try:
        saved = yaml.safe_load((folder / CONFIG_FILE).read_bytes())
        parameters = {key: as_text(value) for key, value in saved.items()}
    except (OSError, yaml.YAMLError, AttributeError) as error:
        raise CentralpathError(f"{folder / CONFIG_FILE} cannot be read: {reason_of(error)}") from None
    rows, solution = read_rows(folder / ROWS_FILE), folder / SOLUTION_FILE
    return Entry("default", parameters, rows, read_history(solution) if len(rows) == 1 and solution.exists() else [])
