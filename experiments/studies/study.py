"""What a study is: a sweep, and a reading of its results beside a paper's."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from centralpath.configuration.overrides import parse
from centralpath.errors import CentralpathError, OptionError
from centralpath.experiments.report.document import Block, Document, Section
from centralpath.experiments.report.sections import report_of
from centralpath.experiments.suites import selection
from centralpath.experiments.suites.plan import Plan, plan
from centralpath.experiments.suites.sweep import run_sweep
from centralpath.experiments.tracking.reading import Entry
from centralpath.problem.model import Problem
from centralpath.solver import Solver

TIME_LIMIT = "suite.time_limit=30"


@dataclass(frozen=True)
class Results:
    entries: Sequence[Entry]  # in the order of the study's configurations
    planned: Plan

    def solver(self, name: str) -> Solver:
        return next(it.request.solver for it in self.planned.configurations if it.name == name)

    def load(self, problem: str) -> Problem:
        return selection.load(self._sources[problem], self.planned.configurations[0].request.job)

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

    def run(self, name: str, overrides: Sequence[str]) -> tuple[Document, str]:
        """The report, and the id of the sweep's run if it was tracked."""
        varied = {key for own in self.configurations.values() for key in parse(own)}
        if clashes := varied.intersection(parse(overrides)):
            raise OptionError(f"the study {name} sets {min(clashes)} itself; `centralpath -m` sweeps your own choices")
        common = [TIME_LIMIT, *self.defaults, *overrides]
        planned = plan([[*common, *own] for own in self.configurations.values()], list(self.configurations))
        sweep = run_sweep(self.configurations, common, f"study {name}")
        if not all(entry.rows for entry in sweep.entries):
            raise CentralpathError("the study has no problem to draw on")
        findings, blocks = self.read(Results(sweep.entries, planned))
        setup = "; ".join(f"{label} is {' '.join(own)}" for label, own in self.configurations.items())
        sections = [
            Section("Beside the paper", [self.paper, *blocks]),
            Section("Why the figures differ", self.differences),
            Section("How it was run", [f"centralpath study {' '.join([name, *overrides])}", f"Here {setup}."]),
            *report_of(sweep).sections,
        ]
        return Document(self.title, findings, sections), sweep.run_id


def verdict(holds: bool) -> str:
    return "Holds" if holds else "Does not hold"
