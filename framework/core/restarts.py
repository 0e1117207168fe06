"""Begins a failed run again from another start. The chosen parts stay the same, and the result says what happened."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from centralpath.core.barrier_problem import Formulation
from centralpath.core.start import Start
from centralpath.monitor import Measured, Monitor, Stop
from centralpath.numeric import Vector
from centralpath.problem.model import Problem
from centralpath.result import Status


class Beginning(NamedTuple):
    x0: Vector
    start: Start
    formulation: Formulation
    warm: bool


class Variation(NamedTuple):
    push: float  # inside the bounds
    gradient_limit: float | None
    noise: float  # added to x0, relative to its size


RELAXATION = 0.5  # gives an interior, and so finite multipliers, to inequalities that only touch
VARIATIONS = (Variation(0.1, 1.0, 0.01), Variation(0.5, None, 0.1), Variation(0.1, 10.0, 1.0))


class Restarts:
    def __init__(self, problem: Problem, monitor: Monitor, most: int) -> None:
        self._problem, self._monitor, self.left = problem, monitor, most
        self._done = 0
        self._infeasible: tuple[Stop, Measured] | None = None

    def after(self, stop: Stop, beginning: Beginning) -> Beginning:
        """The next beginning; or raises the `Stop` that ends the run."""
        monitor = self._monitor
        if stop.status is Status.INFEASIBLE and monitor.last is not None:
            self._infeasible = self._infeasible or (stop, monitor.last)
        if not self._is_worth_another(stop):
            if self._done:
                times = "once" if self._done == 1 else f"{self._done} times"
                monitor.remarks.append(f"The run restarted {times}, from another point with another scaling.")
            if self._infeasible and stop.status in (Status.FAILED, Status.INFEASIBLE, Status.ITERATION_LIMIT):
                stop, monitor.last = self._infeasible
            raise stop
        variation, x0 = VARIATIONS[self._done % len(VARIATIONS)], self._problem.x0
        noise = np.random.default_rng(self._done).uniform(-1, 1, x0.size) * np.maximum(1.0, abs(x0))
        self._done, self.left = self._done + 1, self.left - 1
        monitor.restart()
        return Beginning(
            x0 + variation.noise * noise,
            replace(beginning.start, push=variation.push),
            replace(beginning.formulation, gradient_limit=variation.gradient_limit, relaxation=RELAXATION),
            warm=False,
        )

    def _is_worth_another(self, stop: Stop) -> bool:
        if not self.left or not self._monitor.history:
            return False
        if stop.status is Status.INFEASIBLE:  # linear constraints that are locally infeasible are so everywhere
            return self._monitor.has_feasible_point or not self._problem.functions.linear_rows.all()
        return stop.status is Status.FAILED and not self._monitor.has_nearly_optimal_point
