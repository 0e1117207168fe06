"""Begins a failed run again from another start. The chosen parts stay the same, and the result says what happened."""

from __future__ import annotations

from typing import NamedTuple

from centralpath.monitor import Monitor
from centralpath.optimality import Measured
from centralpath.result import Status
from centralpath.stopping import Stop


class Variation(NamedTuple):
    """How an attempt differs from the first."""

    seed: int = 0
    noise: float = 0.0  # added to x0, relative to its size
    push: float = 0.0  # inside the bounds
    objective_unit: float = 1.0  # times the chosen one
    relaxation: float = 0.0  # of inequality rows: it gives an interior to those that only touch
    stated_units: bool = False  # the user's own, in case ours are at fault


VARIATIONS = (
    Variation(noise=0.01, push=0.1, objective_unit=100.0, relaxation=0.02),
    Variation(relaxation=1e-3, stated_units=True),
    Variation(noise=1.0, push=0.1, objective_unit=10.0, relaxation=0.5),
)


class Restarts:
    def __init__(self, monitor: Monitor, most: int) -> None:
        self._monitor, self._most, self._done = monitor, most, 0
        self._infeasible: tuple[Stop, Measured] | None = None
        self._last: tuple[Stop, int] | None = None  # how the attempt before ended, and the iterates up to then

    def after(self, stop: Stop) -> Variation:
        """What to try next; or raises the `Stop` that ends the run."""
        monitor = self._monitor
        if self._last and len(monitor.history) == self._last[1]:  # the model is undefined at the restart's own point
            stop = self._last[0]
        self._last = stop, len(monitor.history)
        if stop.status is Status.INFEASIBLE and monitor.last is not None:
            self._infeasible = self._infeasible or (stop, monitor.last)
        if not self._is_worth_another(stop):
            if self._done:
                times = "once" if self._done == 1 else f"{self._done} times"
                monitor.remarks.append(f"The run restarted {times}, from another point with another scaling.")
            if self._infeasible and stop.status in (Status.FAILED, Status.INFEASIBLE, Status.ITERATION_LIMIT):
                stop, monitor.last = self._infeasible
            raise stop
        monitor.restart()
        monitor.journal.note("restart")
        self._done += 1
        return VARIATIONS[(self._done - 1) % len(VARIATIONS)]._replace(seed=self._done - 1)

    def _is_worth_another(self, stop: Stop) -> bool:
        monitor = self._monitor
        if self._done >= self._most or not 0 < len(monitor.history) <= monitor.stopping.max_iter:
            return False
        if stop.status is Status.INFEASIBLE:  # linear constraints that are locally infeasible are so everywhere
            return monitor.has_feasible_point or not monitor.problem.functions.linear_rows.all()
        return stop.status is Status.FAILED and not monitor.has_nearly_optimal_point
