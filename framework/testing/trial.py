"""A part at work among plain parts of the other groups, on small problems with known optima."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from centralpath import optimality
from centralpath.configuration.composition import UnusedGroupError, compose
from centralpath.experiments import problems
from centralpath.part import Part
from centralpath.result import Result
from centralpath.solver import Solver

# Between them: no constraints, bounds only, equalities only, inequalities, and a nonconvex mixture.
PROBLEMS = ("hyperbola", "hs005", "hs006", "hs035", "hs071")
COMPANIONS = {"preset": "bare", "method": "interior", "linsolver": "dense", "hessian": "exact"}
ERROR_TOLERANCE = 1e-6  # what `acceptable` allows
OBJECTIVE_TOLERANCE = 1e-5  # the digits to which the optima are published


def require(condition: object, otherwise: str) -> None:
    """Unlike `assert`, this also holds under `python -O`."""
    if not condition:
        raise AssertionError(otherwise)


class Trial:
    def __init__(self, group: str, part: Part | type[Part]) -> None:
        self.group, self._given, self.companions = group, part, dict(COMPANIONS)

    @property
    def part(self) -> Any:
        """A fresh copy."""
        return self._given() if isinstance(self._given, type) else self._given.fresh()

    def solver(self, **changes: Any) -> Solver:
        values = self.companions | {self.group: self._given} | changes
        while True:
            try:
                return compose(values).solver
            except UnusedGroupError as unused:
                del values[unused.group]

    def spy(self, method: str, inspect: Callable[[Any, tuple[Any, ...], Any], None]) -> Part:
        """The part, with `inspect(part, arguments, answer)` called after each call of one of its methods."""
        part = self.part
        original = getattr(type(part), method)

        def watched(self: Any, *arguments: Any) -> Any:
            answer = original(self, *arguments)
            inspect(self, arguments, answer)
            return answer

        part.__class__ = type(type(part).__name__, (type(part),), {method: watched})
        return part

    def watch(self, method: str, inspect: Callable[[Any, tuple[Any, ...], Any], None]) -> None:
        solver = self.solver(**{self.group: self.spy(method, inspect)})
        for name in PROBLEMS:
            solver.solve(problems.load(name))

    def check_solves(self) -> None:
        solver = self.solver()
        part = solver.method if self.group == "method" else getattr(solver.method, self.group)
        before = copy.deepcopy(part)
        first = [_solved(solver, name) for name in PROBLEMS]
        for name, earlier in zip(PROBLEMS, first, strict=True):
            again = solver.solve(problems.load(name))
            same = again.iterations == earlier.iterations and np.allclose(again.x, earlier.x, rtol=1e-10, atol=1e-12)
            second, first_path = ([(it.objective, it.mu) for it in run.history] for run in (again, earlier))
            same = same and np.allclose(second, first_path, rtol=1e-6, atol=1e-12)
            require(same, f"a second solve of {name} differs from the first: state must be set up in `start`")
        require(part == before, "a solve changed the part's settings")


def _solved(solver: Solver, name: str) -> Result:
    problem, optimum = problems.load(name), problems.optimum(name)
    result = solver.solve(problem)
    require(result.status.solved, f"{name} ends as {result.status}: {result.message}")
    error = max(optimality.check(problem, result.x, result.y))
    require(error <= ERROR_TOLERANCE, f"the answer to {name} misses the first-order conditions by {error:.1e}")
    close = abs(result.objective - optimum) <= OBJECTIVE_TOLERANCE * max(1.0, abs(optimum))
    require(close, f"{name} ends at the objective {result.objective:.8g} and not at {optimum:.8g}")
    return result
