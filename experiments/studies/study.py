"""What a study is: a sweep, and a reading of its results beside a paper's."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from centralpath.configuration.overrides import parse
from centralpath.configuration.request import compose_request
from centralpath.errors import CentralpathError, OptionError
from centralpath.experiments.report.document import Block, Cell, Column, Document, Section, Table
from centralpath.experiments.report.sections import report_of
from centralpath.experiments.studies.departures import Change
from centralpath.experiments.suites import selection
from centralpath.experiments.suites.plan import Plan, plan
from centralpath.experiments.suites.sweep import run_sweep
from centralpath.experiments.tracking.reading import Entry
from centralpath.problem.model import Problem
from centralpath.solver import Solver

TIME_LIMIT = "suite.time_limit=30"
DEPARTURES = "departures"  # the name of their table


@dataclass(frozen=True)
class Results:
    entries: Sequence[Entry]  # in the order of the study's configurations
    planned: Plan

    def solver(self, name: str) -> Solver:
        return next(it.request.solver for it in self.planned.configurations if it.name == name)

    def load(self, problem: str) -> Problem:
        return selection.load(self._sources[problem], self.planned.configurations[0].request.job)

    def renamed(self, names: Mapping[str, str]) -> Results:
        """Only these runs, each under the name that maps to it."""
        entries = {entry.name: entry for entry in self.entries}
        planned = {it.name: it for it in self.planned.configurations}
        configurations = [replace(planned[old], name=new) for new, old in names.items()]
        return Results(
            [replace(entries[old], name=new) for new, old in names.items()],
            replace(self.planned, configurations=configurations),
        )

    @cached_property
    def _sources(self) -> dict[str, selection.Source]:
        return {source.name: source for source in self.planned.configurations[0].selection.sources}


class Reading(NamedTuple):
    findings: Sequence[str]
    blocks: Sequence[Block]  # the first table is also printed, and the first figure is the study's picture


@dataclass(frozen=True, kw_only=True)
class Study:
    title: str
    paper: str  # the source, and what it found
    defaults: Sequence[str]  # overrides that the user's replace
    configurations: Mapping[str, Sequence[str]]
    read: Callable[[Results], Reading]
    differences: Sequence[str]  # why our figures are not the paper's
    changes: Sequence[Change] = ()  # the study is run again with each
    headline: Callable[[Results], Mapping[Column, Cell]] = lambda _: {}  # the figures that are shown for each

    def run(self, name: str, overrides: Sequence[str], departures: bool = True) -> tuple[Document, str]:
        """The report, and the id of the sweep's run if it was tracked."""
        varied = {key for own in self.configurations.values() for key in parse(own)}
        if clashes := varied.intersection(parse(overrides)):
            raise OptionError(f"the study {name} sets {min(clashes)} itself; `centralpath -m` sweeps your own choices")
        common = [TIME_LIMIT, *self.defaults, *overrides]
        changes = [change for change in self.changes if departures and self._fits(change, common)]
        runs = self.runs(changes)
        planned = plan([[*common, *own] for own in runs.values()], list(runs))
        sweep = run_sweep(runs, common, f"study {name}")
        if not all(entry.rows for entry in sweep.entries):
            raise CentralpathError("the study has no problem to draw on")
        everything = Results(sweep.entries, planned)
        results = everything.renamed(self._names(None))
        findings, blocks = self.read(results)
        owed = [self.table_of(changes, everything)] if changes else []
        setup = "; ".join(f"{label} is {' '.join(own)}" for label, own in self.configurations.items())
        sections = [
            Section("Beside the paper", [self.paper, *blocks]),
            Section("Why the figures differ", [*self.differences, *owed]),
            Section("How it was run", [f"centralpath study {' '.join([name, *overrides])}", f"Here {setup}."]),
            *report_of(replace(sweep, entries=results.entries)).sections,
        ]
        return Document(self.title, findings, sections), sweep.run_id

    def runs(self, changes: Sequence[Change]) -> dict[str, Sequence[str]]:
        """The configurations, and after them those that each change makes."""
        runs = dict(self.configurations)
        for change in changes:
            changed = {name: new for name, new in self._names(change).items() if new != name}
            runs |= {new: [*runs[name], change.override] for name, new in changed.items()}
        return runs

    def table_of(self, changes: Sequence[Change], everything: Results) -> Table:
        unchanged = self.headline(everything.renamed(self._names(None)))
        rows: list[list[Cell]] = [["none", "", *unchanged.values()]]
        for change in changes:
            rows.append(
                [change.what, change.override, *self.headline(everything.renamed(self._names(change))).values()]
            )
        caption = "What the result owes to each departure from the papers: the study again, with one change at a time."
        return Table(DEPARTURES, caption, [Column("Change"), Column("Override"), *unchanged], rows)

    def _names(self, change: Change | None) -> dict[str, str]:
        """For each configuration, the run that stands for it under this change."""
        changed = (change.runs or self.configurations) if change else ()
        return {name: f"{name}, {change.what}" if change and name in changed else name for name in self.configurations}

    def _fits(self, change: Change, common: Sequence[str]) -> bool:
        """The user may have chosen a part that lacks the setting."""
        try:
            for name in change.runs or self.configurations:
                compose_request([*common, *self.configurations[name], change.override])
        except OptionError:
            return False
        return True


def verdict(holds: bool) -> str:
    return "Holds" if holds else "Does not hold"


def beside(what: str, ours: float, published: float, format: str) -> str:
    """One of our figures, the paper's, and their difference."""
    shown = [f"{value:{format}}" for value in (ours, published)]
    difference = "the same" if shown[0] == shown[1] else f"a difference of {ours - published:+{format}}"
    return f"{what}: {shown[0]} here and {shown[1]} in the paper, {difference}."
