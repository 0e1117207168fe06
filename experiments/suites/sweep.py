"""Runs configurations on their problems as one tracked sweep that can be resumed."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from pathlib import Path

from centralpath.errors import CentralpathError
from centralpath.experiments.suites import journal
from centralpath.experiments.suites.collector import Collector
from centralpath.experiments.suites.ledger import State, ledger_of
from centralpath.experiments.suites.plan import Plan, plan
from centralpath.experiments.suites.shard import Shard, dismiss_workers
from centralpath.experiments.suites.supervision import COMPILING_FLAG, Place
from centralpath.experiments.suites.table import results_table
from centralpath.experiments.tracking.reading import Sweep, merged
from centralpath.experiments.tracking.recording import Recorder
from centralpath.experiments.tracking.solution import SOLUTION_FILE
from centralpath.tracker import Outcome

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


def execute(planned: Plan, folder: Path, launch: Launch, identity: Sequence[str] = ()) -> Sweep:
    """`folder` is for a new sweep; a resumed one keeps its own. `identity` tells apart sweeps with one plan."""
    for note in planned.notes:
        print(note, file=sys.stderr)
    first = planned.configurations[0].request
    recorder = Recorder(first.tracker)
    with ledger_of(planned.fingerprint(*identity)) as ledger:
        earlier = ledger.read() if first.job.suite.resume else None
        state = earlier or State(str(_cleared(folder)))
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
            for run in [state.parent, *(run for at, run in enumerate(state.children) if at not in state.recorded)]:
                recorder.abandon(run)
            print(f"The finished rows are in {state.folder}. The same command resumes.", file=sys.stderr)
            raise
        recorder.finish(state.parent, Outcome())
        ledger.close()

    entries = merged([entry for _, entry in sorted(collector.entries.items())])
    print(results_table(entries, first.job.suite.time_limit))
    print(f"\nResults   {state.folder}")
    if tracked := recorder.describe(state.parent):
        print(f"Tracking  {tracked}")
    return Sweep(planned.name, entries, state.parent if tracked else "")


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
        place = Place(os.getcwd(), folder / WORKER_LOG, limits.threads)
        solution = own / SOLUTION_FILE if len(sources) == 1 else None
        for number in range(min(limits.shards, len(sources))):
            dealt = sources[number :: limits.shards]  # like cards, since neighbours tend to be alike in size
            shards.append(Shard(configuration.request.overrides, dealt, number, own, solution, limits, place))
    (folder / COMPILING_FLAG).unlink(missing_ok=True)
    try:
        with collector.following():
            if shards:
                launch(shards, folder)
    finally:
        dismiss_workers()
    if missing := collector.total - collector.collect():
        raise CentralpathError(f"the jobs ended with {missing} problems left")


def _cleared(folder: Path) -> Path:
    """A folder that the user names may hold an older sweep, whose results are not this one's."""
    folder.mkdir(parents=True, exist_ok=True)
    for old in list(folder.glob(f"[0-9]*/{journal.PATTERN}")):
        old.unlink()
        old.with_name(SOLUTION_FILE).unlink(missing_ok=True)
    return folder.resolve()
