"""Looks back over each stretch of iterations, for a run that goes nowhere or that goes on for ever."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.monitor import DIVERGED, Monitor, Sample, Stop
from centralpath.numeric import Vector
from centralpath.optimality import measure
from centralpath.result import Iteration, Status

STRETCH = 50
IDLE_STRETCHES = 3  # in a row, after which a run is going nowhere
NEARLY_FEASIBLE = 1e-2
ERROR_GAIN, INFEASIBILITY_GAIN, OBJECTIVE_GAIN = 0.5, 0.8, 1e-9


class Bests(NamedTuple):
    error: float = np.inf
    infeasibility: float = np.inf
    objective: float = np.inf  # to be minimized, among nearly feasible points


class ProgressWatch:
    def __init__(self, monitor: Monitor, impatient: bool) -> None:
        """An `impatient` watch stops a run that goes nowhere, because a restart is waiting."""
        self._monitor, self._impatient = monitor, impatient
        self._sense = -1.0 if monitor.problem.maximize else 1.0
        self._count = self._idle = 0
        self._bests = Bests()
        self._earlier_x: Vector | None = None

    def check(self) -> None:
        """Call after each recorded iterate. May raise `Stop`."""
        self._count += 1
        if self._count % STRETCH or self._monitor.last is None:
            return
        sample, errors, _ = self._monitor.last
        if self._earlier_x is not None and errors.infeasibility <= self._monitor.stopping.acceptable_tol:
            self._follow_ray(sample, sample.x - self._earlier_x)
        self._earlier_x = sample.x
        self._idle = 0 if self._gained(self._monitor.history[-STRETCH:]) else self._idle + 1
        if self._impatient and self._idle >= IDLE_STRETCHES:
            raise Stop(Status.FAILED, f"No progress was made in {IDLE_STRETCHES * STRETCH} iterations.")

    def _gained(self, stretch: list[Iteration]) -> bool:
        old = self._bests
        new = Bests(
            min(max(step.infeasibility, step.stationarity, step.complementarity) for step in stretch),
            min(step.infeasibility for step in stretch),
            min((self._sense * s.objective for s in stretch if s.infeasibility <= NEARLY_FEASIBLE), default=np.inf),
        )
        gained = (
            new.error < ERROR_GAIN * old.error
            or new.infeasibility < INFEASIBILITY_GAIN * old.infeasibility
            or new.objective + OBJECTIVE_GAIN * abs(new.objective) < old.objective
        )
        if gained:  # a run may come back from a point that looked better, so this stretch sets the new marks
            self._bests = Bests(min(new.error, old.error), new.infeasibility, new.objective)
        return gained

    def _follow_ray(self, start: Sample, drift: Vector) -> None:
        """Record a point far along the run's drift, if it is feasible and shows the model to be unbounded."""
        monitor, problem, f = self._monitor, self._monitor.problem, start.f
        for power in range(1, 40):
            x = (start.x + 10.0**power * drift).clip(problem.xl, problem.xu)
            before, (f, c) = f, problem.functions.values(x)
            monitor.counts["functions"] += 1
            if not self._sense * f < self._sense * before:
                return
            sample = Sample(x, start.y, f, c, *problem.functions.derivatives(x))
            monitor.counts["gradients"] += 1
            if measure(problem, *sample)[0].infeasibility > monitor.stopping.acceptable_tol:
                return
            if self._sense * f < -DIVERGED:
                monitor.record(sample, step_norm=float(abs(x - start.x).max()), primal_length=1.0, events=("ray",))
