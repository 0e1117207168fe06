"""Follows a sweep's journals, wherever its jobs run: draws the progress bar and records each finished configuration."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from threading import Event

from tqdm import tqdm

from centralpath.experiments.suites import compilation, journal
from centralpath.experiments.suites.ledger import Ledger, State
from centralpath.experiments.suites.plan import Configuration, Plan
from centralpath.experiments.suites.supervision import COMPILING_FLAG
from centralpath.experiments.tracking.reading import Entry
from centralpath.experiments.tracking.recording import Recorder, save
from centralpath.experiments.tracking.rows import Row
from centralpath.experiments.tracking.store import KIND_TAG, ORDER_TAG, SOLVER_TAG, SWEEP_TAG

POLL_SECONDS = 0.25


class Collector:
    def __init__(self, plan: Plan, state: State, ledger: Ledger, recorder: Recorder) -> None:
        self._plan, self._state, self._ledger, self._recorder = plan, state, ledger, recorder
        self.folders = [Path(state.folder, it.folder) for it in plan.configurations]
        self.total = sum(len(configuration.selection.sources) for configuration in plan.configurations)
        self.entries: dict[int, Entry] = {}  # of the finished configurations
        self._journals = [journal.Reader(folder) for folder in self.folders]
        self._rows: list[dict[str, Row]] = [{} for _ in self.folders]
        self._begun: set[int] = set()  # a tracker need not give its runs an id
        self._told_of_compiling = False

    def start_runs(self) -> None:
        """Begin the sweep's run, unless an earlier attempt did. A configuration's run begins with its first row."""
        state, recorder = self._state, self._recorder
        if state.location != (location := recorder.location()):
            state.location, state.parent, state.children, state.recorded = location, "", [], []
        state.parent = state.parent or recorder.start(self._plan.name, {}, {KIND_TAG: "sweep"})
        state.children += [""] * (len(self.folders) - len(state.children))
        self._ledger.write(state)

    def collect(self) -> int:
        """Record every configuration that has become complete, and return the number of rows so far."""
        for at, configuration in enumerate(self._plan.configurations):
            if at not in self.entries:
                self._rows[at] = self._journals[at].rows()
                if self._rows[at]:
                    self._start_child(at, configuration)
                if len(self._rows[at]) >= len(configuration.selection.sources):
                    self.entries[at] = self._record(at, configuration)
        return sum(map(len, self._rows))

    @contextmanager
    def following(self) -> Iterator[None]:
        over = Event()
        with ThreadPoolExecutor(1) as thread:
            follower = thread.submit(self._follow, over)
            try:
                yield
            finally:
                over.set()
        follower.result()

    def _follow(self, over: Event) -> None:
        with tqdm(
            total=self.total, initial=sum(map(len, self._rows)), unit="problem", disable=None, leave=False
        ) as bar:
            last = False
            while not last:
                last = over.wait(POLL_SECONDS)
                self._tell_of_compiling()
                bar.update(self.collect() - bar.n)
                bar.set_postfix(solved=sum(row.solved for rows in self._rows for row in rows.values()))

    def _tell_of_compiling(self) -> None:
        if not self._told_of_compiling and Path(self._state.folder, COMPILING_FLAG).exists():
            self._told_of_compiling = True
            tqdm.write(compilation.NOTICE, file=sys.stderr)

    def _start_child(self, at: int, configuration: Configuration) -> None:
        state = self._state
        if at not in self._begun and not state.children[at]:
            self._begun.add(at)
            tags = {KIND_TAG: "configuration", SOLVER_TAG: configuration.solver_name, ORDER_TAG: str(at)}
            tags[SWEEP_TAG] = self._plan.name
            state.children[at] = self._recorder.start(
                configuration.name, _parameters(configuration), tags, state.parent
            )
            self._ledger.write(state)

    def _record(self, at: int, configuration: Configuration) -> Entry:
        in_order = [self._rows[at][source.name] for source in configuration.selection.sources]
        rows = [row for row in in_order if row.status != journal.FILTERED]
        outcome = save(self.folders[at], configuration.request, configuration.selection.name, rows)
        state = self._state
        if at not in state.recorded:
            self._recorder.finish(state.children[at], outcome)
            if not self._recorder.failed:
                state.recorded.append(at)
                self._ledger.write(state)
        return Entry(configuration.solver_name, _parameters(configuration), rows, outcome.history, state.children[at])


def _parameters(configuration: Configuration) -> dict[str, str]:
    return configuration.request.parameters() | {"problem": configuration.selection.name}
