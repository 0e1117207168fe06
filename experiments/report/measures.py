"""The arithmetic of a comparison."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

from centralpath.experiments.tracking.reading import Entry
from centralpath.experiments.tracking.rows import Row

# By n + m, as in Table 1 of Benson, Shanno and Vanderbei's paper on jamming.
SIZE_CLASSES = {"small": 100, "medium": 1000, "large": 10_000, "very large": math.inf}
SAME_OPTIMUM = 1e-4  # of |f|, beyond what the two answers leave uncertain
GAP_MARGIN = 2.0  # since that uncertainty is an estimate of first order

Pair = tuple[Row, Row]  # one problem under two configurations


class Cost(NamedTuple):
    name: str
    field: str
    least: float  # a smaller cost counts as this, so that every ratio exists

    def of(self, row: Row) -> float:
        return max(getattr(row, self.field), self.least)


TIME = Cost("time", "seconds", 1e-6)
ITERATIONS = Cost("iterations", "iterations", 1)
EVALUATIONS = Cost("evaluations", "evaluations", 1)
COSTS = (TIME, ITERATIONS, EVALUATIONS)


def size_class(row: Row) -> str:
    """Empty for a problem that could not be loaded."""
    return next(name for name, limit in SIZE_CLASSES.items() if row.n + row.m < limit) if row.problem_class else ""


def by_problem(entries: Sequence[Entry]) -> dict[str, list[Row | None]]:
    """Each problem's rows in the order of the entries; None where an entry was not given it."""
    table: dict[str, list[Row | None]] = {}
    for at, entry in enumerate(entries):
        for row in entry.rows:
            table.setdefault(row.problem, [None] * len(entries))[at] = row
    return table


def solved_by_all(entries: Sequence[Entry]) -> set[str]:
    return {name for name, rows in by_problem(entries).items() if all(row and row.solved for row in rows)}


def pairs(first: Entry, second: Entry, keep: Callable[[Row], bool] = lambda _: True) -> list[Pair]:
    return [(a, b) for a, b in by_problem([first, second]).values() if a and b and keep(a)]


def mean_ratio(given: Iterable[Pair], cost: Cost) -> float:
    """The geometric mean of first over second, where both are solved; NaN if that is nowhere."""
    ratios = [cost.of(a) / cost.of(b) for a, b in given if a.solved and b.solved]
    return geometric_mean(ratios) if ratios else math.nan


def performance_ratios(entries: Sequence[Entry], cost: Cost) -> np.ndarray:
    """Dolan and Moré's cost over the least cost, by entry and problem. A failure's is infinite."""
    table = by_problem(entries).values()
    costs = np.array([[cost.of(row) if row and row.solved else np.inf for row in rows] for rows in table]).T
    least = costs.min(axis=0)
    return costs / np.where(np.isfinite(least), least, 1.0)


class Effect(NamedTuple):
    key: str
    choice: str
    baseline: str
    contrasts: int  # pairs of configurations that differ in nothing else
    pairs: list[Pair]


def effects(entries: Sequence[Entry]) -> Iterator[Effect]:
    """Each swept option's later choices against its first, with the other options held equal."""
    chosen = [dict(re.findall(r"([\w.]+)=(.*?)(?= [\w.]+=|$)", entry.name)) for entry in entries]
    found = {frozenset(choices.items()): entry for choices, entry in zip(chosen, entries, strict=True)}
    for key in dict.fromkeys(key for choices in chosen for key in choices):
        baseline, *others = dict.fromkeys(choices[key] for choices in chosen if key in choices)
        for choice in others:
            contrasts = [
                pairs(entry, twin)
                for choices, entry in zip(chosen, entries, strict=True)
                if choices.get(key) == choice and (twin := found.get(frozenset((choices | {key: baseline}).items())))
            ]
            if contrasts:
                yield Effect(key, choice, baseline, len(contrasts), [pair for some in contrasts for pair in some])


def distinct_optima(entries: Sequence[Entry]) -> dict[str, dict[float, list[str]]]:
    """Where solved runs disagree: who reached each objective, in rising order."""
    disputed = {}
    for problem, rows in by_problem(entries).items():
        reached: dict[float, list[str]] = {}
        answers = [(row, entry.name) for row, entry in zip(rows, entries, strict=True) if row and row.solved]
        level = None
        for row, name in sorted(answers, key=lambda answer: (answer[0].objective, answer[1])):
            if level is None or _differ(row, level):
                level = row
            reached.setdefault(level.objective, []).append(name)
        if len(reached) > 1:
            disputed[problem] = reached
    return disputed


def _differ(a: Row, b: Row) -> bool:
    uncertain = GAP_MARGIN * (a.objective_error + b.objective_error)
    if math.isnan(uncertain):  # a row that was stored without it was also judged on a scale of at least 1
        uncertain = SAME_OPTIMUM
    return abs(a.objective - b.objective) > SAME_OPTIMUM * max(abs(a.objective), abs(b.objective)) + uncertain
