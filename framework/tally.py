"""The count of a run's work."""

from __future__ import annotations

from collections import defaultdict
from time import perf_counter

from centralpath.numeric import Mask, Vector
from centralpath.problem.functions import Functions, Hessian, HessianPattern


class Tally:
    """How often each kind of work was done, and where the time went."""

    def __init__(self) -> None:
        self.counts: defaultdict[str, int] = defaultdict(int)
        self.seconds: defaultdict[str, float] = defaultdict(float)

    def add(self, count: str, heading: str, started: float) -> None:
        """Note one piece of work that began when `perf_counter` read `started`."""
        self.counts[count] += 1
        self.seconds[heading] += perf_counter() - started


class Tallied(Functions):
    """The same functions, with every evaluation counted and timed."""

    def __init__(self, functions: Functions, tally: Tally) -> None:
        self._functions, self._tally = functions, tally
        self.jacobian_pattern = functions.jacobian_pattern

    def values(self, x: Vector) -> tuple[float, Vector]:
        started = perf_counter()
        values = self._functions.values(x)
        self._tally.add("functions", "evaluation", started)
        return values

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        started = perf_counter()
        derivatives = self._functions.derivatives(x)
        self._tally.add("gradients", "evaluation", started)
        return derivatives

    @property
    def hessian_pattern(self) -> HessianPattern | None:
        started = perf_counter()
        pattern = self._functions.hessian_pattern
        self._tally.seconds["evaluation"] += perf_counter() - started
        return pattern

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        started = perf_counter()
        hessian = self._functions.hessian(x, weight, y)
        self._tally.add("hessians", "evaluation", started)
        return hessian

    @property
    def objective_degree(self) -> int:
        return self._functions.objective_degree

    @property
    def linear_rows(self) -> Mask:
        return self._functions.linear_rows
