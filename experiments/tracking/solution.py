"""The solution file: the answer with its names, and the history that led to it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from centralpath.errors import ModelError
from centralpath.experiments.tracking.files import FORMAT, check_format, finite_or_null, number, read_json, write_json
from centralpath.numeric import Vector
from centralpath.problem.model import Problem
from centralpath.result import Iteration, Result

SOLUTION_FILE = "solution.json"
HISTORY_COLUMNS = tuple(name for name in Iteration._fields if name not in ("x", "y", "z", "slacks", "columns"))


def write_solution(path: Path, problem: Problem, result: Result) -> None:
    content = {
        "format": FORMAT,
        "problem": problem.name,
        "status": str(result.status),
        "message": result.message,
        "objective": finite_or_null(float(result.objective)),
        "iterations": result.iterations,
        "errors": dict(zip(result.errors._fields, _listed(result.errors), strict=True)),
        "seconds": result.seconds,
        "diagnosis": [asdict(finding) for finding in result.diagnosis],
        "variables": _table(problem.variable_names, result.x, result.z),
        "constraints": _table(problem.constraint_names, result.constraints, result.y),
        "history": {name: _listed(values) for name, values in history_table(result.history).items()},
    }
    write_json(path, content)


def history_table(history: Sequence[Iteration]) -> dict[str, list[Any]]:
    """The history by column: those of every method, and then those that parts added."""
    table = {name: [getattr(step, name) for step in history] for name in HISTORY_COLUMNS}
    for name, values in added_columns(history).items():
        table[f"{name} (added)" if name in table else name] = values
    return table


def added_columns(history: Sequence[Iteration]) -> dict[str, list[float]]:
    """In order of appearance. An iteration that has no number under a name gets NaN."""
    names = dict.fromkeys(name for step in history for name in step.columns or ())
    return {str(name): [_real((step.columns or {}).get(name)) for step in history] for name in names}


def read_history(path: Path) -> list[Iteration]:
    table = _read(path)["history"]
    return [_iteration(dict(zip(table, values, strict=True))) for values in zip(*table.values(), strict=True)]


def start_from(path: Path, problem: Problem) -> None:
    """Make a saved solution the problem's start. Entries are matched by name, so their order may have changed."""
    path = path / SOLUTION_FILE if path.is_dir() else path
    content = _read(path)
    try:
        problem.x0, problem.z0 = _picked(content["variables"], problem.variable_names, path)
        _, problem.y0 = _picked(content["constraints"], problem.constraint_names, path)
    except (KeyError, TypeError, IndexError):
        raise ModelError(f"{path} is not a solution file") from None


def _read(path: Path) -> Mapping[str, Any]:
    content = read_json(path)
    check_format(content, path)
    return content


def _iteration(stored: Mapping[str, Any]) -> Iteration:
    own: dict[str, Any] = {name: number(value) for name, value in stored.items() if name in HISTORY_COLUMNS}
    added = {name: value for name, value in stored.items() if name not in own and value is not None}
    own.update(events=tuple(own["events"]), columns=added or None)
    return Iteration(**own)


def _real(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def _listed(values: Sequence[Any]) -> list[Any]:
    return [finite_or_null(value.item() if isinstance(value, np.generic) else value) for value in values]


def _table(names: Sequence[str], values: Vector, multipliers: Vector) -> dict[str, list[Any]]:
    return {"names": list(names[:]), "values": _listed(values.tolist()), "multipliers": _listed(multipliers.tolist())}


def _picked(table: Mapping[str, Any], names: Sequence[str], path: Path) -> tuple[Vector, Vector]:
    wanted = list(names[:])
    order = list(range(len(wanted)))
    if wanted != table["names"]:
        place = {name: at for at, name in enumerate(table["names"])}
        if missing := [name for name in wanted if name not in place]:
            raise ModelError(f"the warm start {path} has no value for {missing[0]}")
        order = [place[name] for name in wanted]
    values, multipliers = (np.array(table[column], float)[order] for column in ("values", "multipliers"))
    return np.nan_to_num(values), np.nan_to_num(multipliers)
