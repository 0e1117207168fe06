"""Sets runs of different days side by side, as if they had been one sweep."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from centralpath.errors import CentralpathError
from centralpath.experiments.tracking.reading import Entry, Sweep, differing_keys, labelled, merged

MOST_KEYS = 3  # that are added to a name; beyond that it gets its run's id, and the report's table has the rest


def joined(sweeps: Sequence[Sweep]) -> Sweep:
    """The entries of all, on the problems that all were given. Each name tells what sets its entry apart."""
    if len(sweeps) == 1:
        return sweeps[0]
    keys = differing_keys([entry for sweep in sweeps for entry in sweep.entries])
    origins = [sweep.run_id[:8] or sweep.name for sweep in sweeps]
    named = [
        (_told_apart(entry, sweep, keys, origin), origin)
        for sweep, origin in zip(sweeps, origins, strict=True)
        for entry in sweep.entries
    ]
    # One solver on other problems is one entry. On the same problems it is a second measurement.
    uses = Counter((entry.name, row.problem) for entry, _ in named for row in entry.rows)
    repeated = {name for (name, _), count in uses.items() if count > 1}
    entries = merged([labelled(it, [f"run={origin}"]) if it.name in repeated else it for it, origin in named])
    common, every = _common_problems(entries), {row.problem for entry in entries for row in entry.rows}
    if not common:
        raise CentralpathError(f"the runs {', '.join(origins)} have no problem of one name and size in common")
    notes = [f"{len(every - common)} of {len(every)} problems are left out: not every run was given them."]
    return Sweep(
        " and ".join(dict.fromkeys(sweep.name for sweep in sweeps)),
        [replace(entry, rows=[row for row in entry.rows if row.problem in common]) for entry in entries],
        sweeps[-1].run_id,
        notes if every - common else (),
    )


def _told_apart(entry: Entry, sweep: Sweep, keys: Sequence[str], origin: str) -> Entry:
    """An entry's name already has what differs within its own sweep."""
    shown = {word.partition("=")[0] for word in entry.name.split()}.union(differing_keys(sweep.entries))
    missing = [key for key in keys if key in entry.parameters and key not in shown]
    if len(missing) > MOST_KEYS:
        preset = [f"preset={entry.parameters['preset']}"] if "preset" in missing else []
        return labelled(entry, [*preset, f"run={origin}"])
    return labelled(entry, [f"{key}={entry.parameters[key]}" for key in missing])


def _common_problems(entries: Sequence[Entry]) -> set[str]:
    sizes = defaultdict(set)
    for entry in entries:
        for row in entry.rows:
            if row.problem_class:  # else it was not loaded
                sizes[row.problem].add((row.n, row.m))
    given = set.intersection(*({row.problem for row in entry.rows} for entry in entries))
    return {problem for problem in given if len(sizes[problem]) <= 1}
