"""The two public ways to a solver."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from centralpath.configuration.composition import compose, is_solver_key
from centralpath.configuration.overrides import parse
from centralpath.errors import ModelError, OptionError
from centralpath.monitor import Observer
from centralpath.problem.model import Problem
from centralpath.result import Result
from centralpath.solver import Solver


def configure(overrides: Sequence[str] = ()) -> Solver:
    """A solver from Hydra overrides, such as `["strategy=merit", "tol=1e-6"]`. Raises `OptionError` on a bad one."""
    return _solver(parse(overrides.split() if isinstance(overrides, str) else overrides))


def solve(
    problem: Problem, *overrides: str, warm_start: Result | bool = False, observers: Sequence[Observer] = (),
    **options: Any,
) -> Result:  # fmt: skip
    """Configure and solve in one call. Keywords are overrides too, and a group also takes a class or a part."""
    if not isinstance(problem, Problem):
        raise ModelError(f"solve takes a Problem, not a {type(problem).__name__}; read_nl and trace make one")
    cacheable = all(isinstance(value, Hashable) for value in (*overrides, *options.values()))
    solver = (_cached_solver if cacheable else _cached_solver.__wrapped__)(*overrides, **options)
    return solver.solve(problem, warm_start=warm_start, observers=observers)


@lru_cache(maxsize=64, typed=True)
def _cached_solver(*overrides: str, **options: Any) -> Solver:
    return _solver(parse(overrides) | options)


def _solver(values: Mapping[str, Any]) -> Solver:
    values = {key: value for key, value in values.items() if (key, value) != ("tracking", "none")}  # true already
    for key in values:
        if key == "experiment" or not is_solver_key(key):
            raise OptionError(f"{key} is an option of the command line, not of a solver")
    return compose(values).solver
