"""Runs configurations on their problems as one tracked sweep that can be resumed."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Self

from centralpath.configuration.saved import PROVENANCE_FILE, provenance_beside
from centralpath.errors import CentralpathError
from centralpath.experiments.suites import journal
from centralpath.experiments.suites.collector import Collector
from centralpath.experiments.suites.ledger import State, ledger_of
from centralpath.experiments.suites.plan import Configuration, Plan, plan
from centralpath.experiments.suites.shard import Shard, dismiss_workers
from centralpath.experiments.suites.supervision import COMPILING_FLAG, Place
from centralpath.experiments.suites.table import results_table
from centralpath.experiments.tracking import provenance
from centralpath.experiments.tracking.reading import Entry, Sweep, merged
from centralpath.experiments.tracking.recording import Recorder
from centralpath.experiments.tracking.solution import SOLUTION_FILE
from centralpath.tracker import Outcome, Tracker

WORKER_LOG = "workers.log"

Launch = Callable[[Sequence[Shard], Path], None]  # runs the shards; the path is the sweep's folder


def run_sweep(
    configurations: Sequence[Sequence[str]] | Mapping[str, Sequence[str]],
    common: Sequence[str] = (),
    name: str | None = None,
) -> Sweep:
    """What `centralpath -m` does, for any list of configurations. It prints progress and a table.

    A configuration is a list of overrides, which come after the `common` ones. A mapping also gives their names:

        run_sweep({"LOQO": ["preset=loqo"], "Ipopt": ["method=ipopt"]}, ["problem=hs", "suite.time_limit=30"])
    """
    names = list(configurations) if isinstance(configurations, Mapping) else None
    lists = configurations.values() if isinstance(configurations, Mapping) else configurations
    folder = Path("multirun", datetime.now().strftime("%Y-%m-%d/%H-%M-%S.%f"))
    return execute(plan([[*common, *own] for own in lists], names, name), folder, _in_sequence)


def run_alone(overrides: Sequence[str], folder: Path) -> Sweep:
    """One configuration, with its results in this very folder."""
    planned = plan([overrides])
    return execute(
        replace(planned, configurations=[replace(planned.configurations[0], folder=".")]), folder, _in_sequence
    )


def execute(planned: Plan, folder: Path, launch: Launch, identity: Sequence[str] = ()) -> Sweep:
    """`folder` is for a new sweep; a resumed one keeps its own. `identity` tells apart sweeps with one plan."""
    for note in planned.notes:
        print(note, file=sys.stderr)
    first = planned.configurations[0].request
    recorder = Recorder(first.tracker)
    with ledger_of(planned.fingerprint(*identity)) as ledger:
        earlier = ledger.read() if first.job.suite.resume else None
        state = earlier or State(str(_cleared(folder, planned)))
        collector = Collector(planned, state, ledger, recorder)
        collector.start_runs()
        finished = collector.collect()
        if earlier:
            print(
                f"Resuming: {finished} of {collector.total} are done. suite.resume=false starts anew.", file=sys.stderr
            )
        try:
            _run(planned, collector, Path(state.folder), launch)
        except BaseException:
            _abandon(state, recorder)
            print(f"The finished rows are in {state.folder}. The same command resumes.", file=sys.stderr)
            raise
        finally:
            dismiss_workers()
        recorder.finish(state.parent, Outcome())
        ledger.close()

    entries = merged([entry for _, entry in sorted(collector.entries.items())])
    print(results_table(entries, first.job.suite.time_limit))
    print(f"\nResults   {state.folder}")
    if tracked := recorder.describe(state.parent):
        print(f"Tracking  {tracked}")
    return Sweep(planned.name, entries, state.parent if tracked else "")


class Series:
    """Plans that run in turn as one tracked sweep, with workers that stay warm. Each needs folders of its own."""

    def __init__(self, name: str, tracker: Tracker, folder: Path, launch: Launch) -> None:
        self._name, self._launch, self._recorder = name, launch, Recorder(tracker)
        self._state = State(str(folder))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        dismiss_workers()
        if kind:
            _abandon(self._state, self._recorder)
            print(f"What has finished is in {self._state.folder}.", file=sys.stderr)

    def run(self, planned: Plan) -> list[Entry]:
        folder = _cleared(Path(self._state.folder), planned)
        self._state = State(str(folder), self._state.location, self._state.parent)
        with ledger_of(planned.fingerprint(self._name)) as ledger:
            try:
                collector = Collector(replace(planned, name=self._name), self._state, ledger, self._recorder)
                collector.start_runs()
                _run(planned, collector, folder, self._launch)
            finally:
                ledger.close()
        return [entry for _, entry in sorted(collector.entries.items())]

    def finish(self, outcome: Outcome) -> None:
        self._recorder.finish(self._state.parent, outcome)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_sequence(shards: Sequence[Shard], folder: Path) -> None:
    for shard in shards:
        shard.run(available_cores())


def _run(planned: Plan, collector: Collector, folder: Path, launch: Launch) -> None:
    shards = []
    for at, configuration in enumerate(planned.configurations):
        if at in collector.entries:
            continue
        limits, sources, own = configuration.request.job.suite, configuration.selection.sources, collector.folders[at]
        _record_provenance(configuration, own)
        place = Place(os.getcwd(), folder / WORKER_LOG, limits.threads)
        solution = own / SOLUTION_FILE if len(sources) == 1 else None
        for number in range(min(limits.shards, len(sources))):
            dealt = sources[number :: limits.shards]  # like cards, since neighbours tend to be alike in size
            shards.append(Shard(configuration.request.overrides, dealt, number, own, solution, limits, place))
    (folder / COMPILING_FLAG).unlink(missing_ok=True)
    with collector.following():
        if shards:
            launch(shards, folder)
    if missing := collector.total - collector.collect():
        raise CentralpathError(f"the jobs ended with {missing} problems left")


def _record_provenance(configuration: Configuration, folder: Path) -> None:
    """A resumed configuration keeps the record of its first rows."""
    if begun := any(folder.glob(journal.PATTERN)) and provenance_beside(folder / PROVENANCE_FILE):
        for change in provenance.changes(begun):
            warnings.warn(f"this sweep resumes an earlier run, but {change}", stacklevel=1)
    else:
        provenance.write(folder, provenance.of(configuration.request, configuration.selection.sources))


def _abandon(state: State, recorder: Recorder) -> None:
    for run in [state.parent, *(run for at, run in enumerate(state.children) if at not in state.recorded)]:
        recorder.abandon(run)


def _cleared(folder: Path, planned: Plan) -> Path:
    """A folder that the user names may hold an older sweep, whose results are not this one's."""
    folder.mkdir(parents=True, exist_ok=True)
    for old in [old for it in planned.configurations for old in (folder / it.folder).glob(journal.PATTERN)]:
        old.unlink()
        old.with_name(SOLUTION_FILE).unlink(missing_ok=True)
    return folder.resolve()
