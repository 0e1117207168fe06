"""One row for each problem that a configuration was given, judged by one test whatever the solver said."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from centralpath import optimality
from centralpath.errors import CentralpathError
from centralpath.experiments.tracking.files import FORMAT, check_format, finite_or_null, number, read_json, write_json
from centralpath.experiments.tracking.signatures import objective_error, path_of
from centralpath.problem.model import Problem
from centralpath.result import Result

ROWS_FILE = "rows.json"
SOLVED_TOLERANCE = 1e-6
TIME_SHIFT = 0.01  # seconds; keeps the quickest problems from ruling a geometric mean

# Benson, Shanno and Vanderbei, Table 1. As there, bounds on variables are not constraints, and an LP is a QP.
PROBLEM_CLASSES = tuple(
    f"{rows} {degree}" for degree in ("QP", "NLP") for rows in ("equality", "inequality", "mixed", "unconstrained")
)


@dataclass(frozen=True, kw_only=True)
class Row:
    """`status` is the solver's, or `error` (an exception), `crash`, `memory_limit`, or `time_limit` for a hang.

    A figure that does not exist is NaN. A problem that could not be loaded has n = m = 0 and no class.
    """

    problem: str
    n: int = 0
    m: int = 0
    problem_class: str = ""
    status: str
    solved: bool = False  # every error is at most `SOLVED_TOLERANCE`
    objective: float = math.nan
    infeasibility: float = math.nan
    stationarity: float = math.nan
    complementarity: float = math.nan
    iterations: int = 0
    evaluations: int = 0  # of the objective and constraints together
    counts: Mapping[str, int] = field(default_factory=dict)  # the result's, in which the evaluations are `functions`
    seconds: float = 0.0  # of the solve, without loading the problem or compiling kernels
    linear_solver: str = ""
    cause: str = ""  # empty if solved; otherwise the status, `false_claim`, or `inexact`
    message: str = ""
    objective_error: float = math.nan  # about how far the objective is from that of the solution nearby
    path: float = math.nan  # equal for two runs with the same iterates, in whatever units
    timings: tuple[float, ...] = ()  # of a solve that was repeated; `seconds` is their median
    pace: float = field(default=math.nan, compare=False)  # seconds for a fixed piece of work, at the solve's speed
    started: float = field(default=math.nan, compare=False)  # by the clock, loading and judging included
    ended: float = field(default=math.nan, compare=False)

    def to_record(self) -> dict[str, Any]:
        return {name: finite_or_null(value) for name, value in vars(self).items()} | {"format": FORMAT}

    @classmethod
    def from_record(cls, record: Mapping[str, Any], source: object) -> Row:
        check_format(record, source)
        known = [declared for declared in fields(cls) if declared.name in record]
        values: dict[str, Any] = {it.name: record[it.name] for it in known}
        values |= {it.name: number(record[it.name]) for it in known if it.type == "float"}
        values["timings"] = tuple(record.get("timings", ()))
        return cls(**values)


def problem_class(problem: Problem) -> str:
    equal = problem.cl == problem.cu
    unequal = ~equal & ((problem.cl > -math.inf) | (problem.cu < math.inf))
    rows = ("unconstrained", "equality", "inequality", "mixed")[int(equal.any()) + 2 * int(unequal.any())]
    quadratic = problem.functions.objective_degree <= 2 and problem.functions.linear_rows[equal | unequal].all()
    return f"{rows} {'QP' if quadratic else 'NLP'}"


def judged_row(name: str, problem: Problem, result: Result, seconds: float) -> Row:
    errors = optimality.check(problem, result.x, result.y)
    solved = all(error <= SOLVED_TOLERANCE for error in errors)
    counts = {key: int(count) for key, count in result.counts.items()}
    return Row(
        problem=name,
        n=problem.n,
        m=problem.m,
        problem_class=problem_class(problem),
        status=str(result.status),
        solved=solved,
        objective=float(result.objective),
        **errors._asdict(),
        iterations=result.iterations,
        evaluations=counts.get("functions", 0),
        counts=counts,
        seconds=seconds,
        linear_solver=result.linear_solver,
        cause="" if solved else _cause(result),
        message=result.message,
        objective_error=objective_error(problem, result.x, result.y) if solved else math.nan,
        path=path_of(result.history),
    )


def _cause(result: Result) -> str:
    if result.counts.get("false_claims"):  # a peer's false claim already has the status `failed`
        return "false_claim"
    if result.counts.get("inexact_claims"):
        return "inexact"
    if result.status.solved:
        return "inexact" if max(result.errors) > SOLVED_TOLERANCE else "false_claim"
    return str(result.status)


def summary(rows: Sequence[Row], time_limit: float) -> dict[str, float]:
    """Totals are over the solved problems. In the mean time, an unsolved one counts as the time limit."""
    solved = [row for row in rows if row.solved]
    times = [row.seconds if row.solved else max(row.seconds, time_limit) for row in rows]
    figures: dict[str, float] = {
        "problems": len(rows),
        "solved": len(solved),
        "false_claims": sum(row.cause == "false_claim" for row in rows),
        "iterations": sum(row.iterations for row in solved),
        "evaluations": sum(row.evaluations for row in solved),
        "seconds": sum(row.seconds for row in solved),
    }
    if times:
        figures["shifted_geomean_seconds"] = geometric_mean(time + TIME_SHIFT for time in times) - TIME_SHIFT
    return figures


def duration(rows: Sequence[Row]) -> float:
    """The seconds in which some worker was busy with these rows. Starting workers and pauses are left out."""
    total, reached = 0.0, -math.inf
    for started, ended in sorted((row.started, row.ended) for row in rows if row.started <= row.ended):
        total += max(0.0, ended - max(started, reached))
        reached = max(reached, ended)
    return total + sum(row.seconds for row in rows if not row.started <= row.ended)


def write_rows(path: Path, rows: Sequence[Row]) -> None:
    """In the layout that MLflow shows as a table and `pandas.read_json(path, orient="split")` reads."""
    columns = [*(declared.name for declared in fields(Row)), "format"]
    write_json(path, {"columns": columns, "data": [list(row.to_record().values()) for row in rows]})


def read_rows(path: Path) -> list[Row]:
    table = read_json(path)
    try:
        return [Row.from_record(dict(zip(table["columns"], values, strict=True)), path) for values in table["data"]]
    except (KeyError, TypeError, ValueError):
        raise CentralpathError(f"{path} is not a table of results") from None
