"""Saves a configuration's results in its folder, and only then gives them to a tracker, which may fail."""

from __future__ import annotations

import os
import platform
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import yaml

from centralpath.configuration.composition import is_solver_key
from centralpath.configuration.overrides import split
from centralpath.configuration.request import Request
from centralpath.configuration.settings import as_text
from centralpath.experiments.tracking import provenance
from centralpath.experiments.tracking.rows import ROWS_FILE, Row, duration, judged_row, summary, write_rows
from centralpath.experiments.tracking.solution import SOLUTION_FILE, read_history, write_solution
from centralpath.experiments.tracking.store import KIND_TAG, MACHINE_TAG, SOLVER_TAG, reason_of, without_password
from centralpath.problem.model import Problem
from centralpath.result import Result
from centralpath.tracker import Outcome, Tracker
from centralpath.version import __version__

CONFIG_FILE = "config.yaml"
LIBRARIES = ("numpy", "scipy", "numba", "qdldl", "pypardiso", "mkl", "cvxopt", "casadi", "hydra-core", "mlflow")


class Recorder:
    """A tracker whose first failure is a warning, after which it is left alone."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker, self.failed = tracker, False

    def start(self, name: str, parameters: Mapping[str, str], tags: Mapping[str, str], parent: str = "") -> str:
        return self._guarded(lambda: self._tracker.start(name, parameters, {**_setting(), **tags}, parent)) or ""

    def finish(self, run: str, outcome: Outcome) -> None:
        self._guarded(lambda: self._tracker.finish(run, outcome))

    def abandon(self, run: str) -> None:
        if run:
            self._guarded(lambda: self._tracker.abandon(run))

    def location(self) -> str:
        return self._guarded(self._tracker.location) or ""

    def describe(self, run: str) -> str:
        """The run and its place, without a password that the address may hold; empty if nothing was recorded."""
        if self.failed or not run:
            return ""
        return f"run {run} in {without_password(self.location())}".removesuffix(" in ")

    def _guarded(self, call: Callable[[], Any]) -> Any:
        if self.failed:
            return None
        try:
            return call()
        except Exception as error:
            self.failed = True
            reason = reason_of(error)
            print(f"warning: tracking failed, so the results are in the output folder only: {reason}", file=sys.stderr)
            return None


def save(folder: Path, request: Request, problem: str, rows: Sequence[Row]) -> Outcome:
    """Write the configuration and the rows beside the solution, if there is one."""
    write_rows(folder / ROWS_FILE, rows)
    resolved = request.resolved | {"problem": request.resolved["problem"] or problem}
    (folder / CONFIG_FILE).write_text(yaml.safe_dump(resolved, sort_keys=False, allow_unicode=True), encoding="utf-8")
    metrics, files = summary(rows, request.job.suite.time_limit), [folder / CONFIG_FILE, folder / ROWS_FILE]
    if len(rows) != 1 or not (solution := folder / SOLUTION_FILE).exists():
        return provenance.attached(Outcome(metrics, files=files, seconds=duration(rows)), folder)
    (row,) = rows
    own = ("n", "m", "objective", "infeasibility", "stationarity", "complementarity", "iterations", "seconds")
    metrics |= {name: getattr(row, name) for name in own} | dict(row.counts)
    tags = {"status": row.status, "message": row.message, "linear_solver": row.linear_solver}
    outcome = Outcome(metrics, tags, read_history(solution), [*files, solution], duration(rows))
    return provenance.attached(outcome, folder)


def save_single(folder: Path, request: Request, name: str, problem: Problem, result: Result, seconds: float) -> Outcome:
    """Write the files of a run that is no part of a sweep."""
    write_solution(folder / SOLUTION_FILE, problem, result)
    outcome = save(folder, request, name, [judged_row(name, problem, result, seconds)])
    times = {f"seconds/{part}": spent for part, spent in result.seconds.items()}
    return outcome._replace(metrics={**outcome.metrics, **times})


def track_single(request: Request, name: str, outcome: Outcome) -> str:
    """Record such a run, and say where it went."""
    recorder = Recorder(request.tracker)
    solver = " ".join(override for override in request.overrides if is_solver_key(split(override)[0]))
    parameters = request.parameters() | {"problem": as_text(request.job.problem or name)}
    run = recorder.start(f"{name} {solver}".strip(), parameters, {KIND_TAG: "single", SOLVER_TAG: solver or "default"})
    recorder.finish(run, outcome)
    return recorder.describe(run)


@cache
def _setting() -> dict[str, str]:
    """The tags that say what a run's times depend on."""
    versions = {"centralpath": __version__, "python": platform.python_version()}
    for library in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return {f"version.{name}": version for name, version in versions.items()} | {MACHINE_TAG: _machine()}


def _machine() -> str:
    processor = platform.machine()
    with suppress(OSError, StopIteration), open("/proc/cpuinfo", encoding="utf-8", errors="replace") as facts:
        processor = next(line for line in facts if line.startswith("model name")).partition(":")[2].strip()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}"
