"""The summary at the head of a report. It names a winner only where the lead is beyond the noise."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

from centralpath.experiments.report import comparison, measures
from centralpath.experiments.report.comparison import FEWEST_DRAWN, is_dearer, ratio
from centralpath.experiments.report.document import counted
from centralpath.experiments.report.measures import ITERATIONS, TIME, Cost, Pair, mean_ratio, pairs
from centralpath.experiments.tracking.reading import Entry
from centralpath.experiments.tracking.rows import Row
from centralpath.experiments.tracking.store import MACHINE_TAG

MOST_NAMED = 4  # configurations in one sentence
NOTABLE_DRIFT = 1.1


def findings(entries: Sequence[Entry]) -> list[str]:
    table, common = measures.by_problem(entries), measures.solved_by_all(entries)
    if len(entries) == 1:
        return [f"“{entries[0].name}” solved {len(common)} of {counted(len(table), 'problem')}."]
    unsolved = sum(not any(row and row.solved for row in rows) for rows in table.values())
    said = [
        f"{len(entries)} configurations of a solver were run on {counted(len(table), 'problem')}: "
        f"{len(common)} solved by all, {unsolved} by none.",
        *_most_solved(entries),
    ]
    if common:
        said += [_cheapest(entries, common, cost) for cost in (TIME, ITERATIONS)]
    return [*said, *_same_path(entries), *_machines(entries)]


def outcome(row: Row) -> list[str]:
    size = f"{counted(row.n, 'variable')} and {counted(row.m, 'constraint')}"
    verdict = "solved" if row.solved else f"not solved ({row.cause})"
    return [
        f"{row.problem}, with {size}: {verdict}. {row.message}",
        f"The objective is {row.objective:.10g} after {counted(row.iterations, 'iteration')} and {row.seconds:.3g} s.",
    ]


def _most_solved(entries: Sequence[Entry]) -> Iterator[str]:
    ranked = sorted(entries, key=_solved, reverse=True)
    best, most, fewest = ranked[0], _solved(ranked[0]), _solved(ranked[-1])
    if most == fewest:
        return
    behind = [entry for entry in ranked[1:] if comparison.solves_more(pairs(best, entry))]
    if len(behind) == len(entries) - 1:
        yield f"Most solved: {most}, by “{best.name}”. The next solved {_solved(ranked[1])}."
    elif behind:
        yield f"They solved from {fewest} to {most}. Beyond chance, {_named(behind)} solved fewer than the most."
    else:
        yield f"They solved from {fewest} to {most}, a difference that is within chance."


def _cheapest(entries: Sequence[Entry], common: set[str], cost: Cost) -> str:
    def shared(first: Entry, second: Entry) -> list[Pair]:
        return pairs(first, second, lambda row: row.problem in common)

    best, *others = sorted(entries, key=lambda entry: mean_ratio(shared(entry, entries[0]), cost))
    level = [entry for entry in others if not is_dearer(shared(entry, best), cost)]
    dearest = others[-1]
    found = ratio(shared(dearest, best), cost)
    if not level:
        factor = ratio(shared(others[0], best), cost)
        return (
            f"{'Least' if cost is TIME else 'Fewest'} {cost.name} on the problems that all solved: “{best.name}”. "
            f"The next, “{others[0].name}”, needs {factor} times that."
        )
    if len(level) < len(others):
        dearest = next(entry for entry in reversed(others) if all(entry is not other for other in level))
        return (
            f"No single winner in {cost.name}: {_named([best, *level])} are within the noise. "
            f"“{dearest.name}” needs {ratio(shared(dearest, best), cost)} times the least."
        )
    if found.interval() is None and (cost is TIME or len(common) > 1):
        remedy = f"suite.repeats={FEWEST_DRAWN}" if len(common) == 1 else f"{FEWEST_DRAWN} problems that all solve"
        return f"No winner in {cost.name}: the widest ratio is {found}, but telling it from noise takes {remedy}."
    return f"No winner in {cost.name}: the widest ratio, {found}, is within the noise."


def _same_path(entries: Sequence[Entry]) -> Iterator[str]:
    counts = {(a.name, b.name): (comparison.same_paths(pairs(a, b)), a, b) for a, b in combinations(entries, 2)}
    if known := [(count, a, b) for count, a, b in counts.values() if count is not None]:
        count, a, b = max(known, key=lambda it: it[0])
        total = len(pairs(a, b))
        lead = "The two" if len(entries) == 2 else f"The most alike, “{a.name}” and “{b.name}”,"
        if not count:
            yield "No two took the same path on any problem."
        else:
            weak = " What sets them apart seldom acts here." if 2 * count > total else ""
            yield f"{lead} took the same path on {count} of {counted(total, 'problem')}.{weak}"


def _machines(entries: Sequence[Entry]) -> Iterator[str]:
    machines = {entry.tags[MACHINE_TAG] for entry in entries if MACHINE_TAG in entry.tags}
    if len(machines) > 1:
        yield f"The times are from {len(machines)} kinds of machine: compare iterations and evaluations."
    paces = [comparison.drift(pairs(entry, entries[0])) for entry in entries]
    if (spread := max(paces) / min(paces)) > NOTABLE_DRIFT:
        yield f"The machine's own speed differed by a factor of {spread:.2f} between them, which counts as noise."


def _solved(entry: Entry) -> int:
    return sum(row.solved for row in entry.rows)


def _named(entries: Sequence[Entry]) -> str:
    names = [f"“{entry.name}”" for entry in entries[:MOST_NAMED]]
    *first, last = names + ([f"{len(entries) - MOST_NAMED} more"] if entries[MOST_NAMED:] else [])
    return f"{', '.join(first)} and {last}" if first else last
