"""The iteration log and the summary of a result, as text."""

from __future__ import annotations

import textwrap
from typing import NamedTuple

from centralpath.result import Finding, Iteration, Result

WIDTH, LABEL_WIDTH = 118, 12
LINES_PER_HEADING = 30
ADDED_WIDTH = 12  # holds -1.234e-100
MOST_NAMES = 10


class Column(NamedTuple):
    heading: str
    field: str
    width: int
    style: str
    blank_if_zero: bool = True


COLUMNS = (
    Column("iter", "number", 5, "d", blank_if_zero=False),
    Column("objective", "objective", 16, ".7e", blank_if_zero=False),
    Column("infeas", "infeasibility", 9, ".1e", blank_if_zero=False),
    Column("station", "stationarity", 9, ".1e", blank_if_zero=False),
    Column("compl", "complementarity", 9, ".1e", blank_if_zero=False),
    Column("mu", "mu", 9, ".1e"),
    Column("|step|", "step_norm", 9, ".1e"),
    Column("primal", "primal_length", 9, ".1e"),
    Column("dual", "dual_length", 9, ".1e"),
    Column("shift", "hessian_shift", 9, ".1e"),
    Column("trials", "trials", 7, "d"),
    Column("cg", "linear_iterations", 6, "d"),
)


class IterationLog:
    """An observer that prints one aligned line for each iteration, with the columns that parts have added so far."""

    def __init__(self) -> None:
        self._added: dict[str, Column] = {}

    def __call__(self, iteration: Iteration) -> None:
        given = iteration.columns or {}
        new = [name for name in given if name not in self._added]
        for name in new:
            self._added[name] = Column(name, name, max(ADDED_WIDTH, len(name) + 2), ".4g", blank_if_zero=False)
        if new or iteration.number % LINES_PER_HEADING == 0:
            columns = (*COLUMNS, *self._added.values())
            print("\n" + "".join(column.heading.rjust(column.width) for column in columns) + "  events")
        cells = "".join(_cell(column, getattr(iteration, column.field)) for column in COLUMNS)
        cells += "".join(
            _cell(it, given[name]) if name in given else " " * it.width for name, it in self._added.items()
        )
        print(f"{cells}  {' '.join(iteration.events)}".rstrip(), flush=True)


def summary(result: Result) -> str:
    times = {part: seconds for part, seconds in result.seconds.items() if part != "total"}
    lines = [
        labelled("Status", f"{result.status}: {result.message}"),
        *(_finding(finding) for finding in result.diagnosis),
        labelled("Objective", f"{result.objective:.12g}"),
        labelled("Errors", ", ".join(f"{name} {error:.1e}" for name, error in result.errors._asdict().items())),
        labelled("Iterations", f"{result.iterations}"),
        labelled("Counts", ", ".join(f"{_spaced(name)} {count}" for name, count in result.counts.items())),
        labelled("Linsolver", result.linear_solver),
        labelled("Time", f"{result.seconds.get('total', 0):.3f} s: "
                         + ", ".join(f"{_spaced(part)} {seconds:.3f}" for part, seconds in times.items())),
    ]  # fmt: skip
    return "\n".join(filter(None, lines))


def labelled(label: str, text: str, wrap: bool = True) -> str:
    """Empty if the text is."""
    first = label.ljust(LABEL_WIDTH)
    if not wrap:
        return first + text
    return textwrap.fill(text, WIDTH, initial_indent=first, subsequent_indent=" " * LABEL_WIDTH, break_long_words=False)


def _cell(column: Column, value: float) -> str:
    return ("-" if column.blank_if_zero and not value else format(value, column.style)).rjust(column.width)


def _spaced(name: str) -> str:
    return name.replace("_", " ")


def _finding(finding: Finding) -> str:
    lines = [labelled("Diagnosis", f"{_spaced(finding.kind)}: {finding.evidence}")]
    for title, names in (("Variables", finding.variables), ("Constraints", finding.constraints)):
        if names:
            more = f" and {len(names) - MOST_NAMES} more" if len(names) > MOST_NAMES else ""
            lines.append(labelled("", f"{title}: {', '.join(names[:MOST_NAMES])}{more}"))
    return "\n".join(filter(None, [*lines, labelled("", finding.suggestion)]))
