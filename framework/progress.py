"""Tells, for every method, when a run has stalled and when it is running away."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.numeric import Vector
from centralpath.optimality import Measured, Yardstick
from centralpath.problem.model import Problem
from centralpath.result import Status
from centralpath.sample import Sample
from centralpath.stopping import Stop, Stopping

DIVERGED = 1e20  # times its first size, an objective that has gone to infinity
RUNAWAY = 1e10  # and a variable
SURGE = 1e6  # times its first size, a variable whose next leap is worth following at once
FROZEN = 1e-10  # a relative step this small is lost in rounding
AT_REST = 1e-13  # and so is this relative change of the objective
MOST_FROZEN = 30  # such steps in a row that do not halve the error
CREEP = 1e-11  # of its size: an objective that still falls by this is not at rest
FADED = 1e-11  # of its value: an objective that varies less, without getting nearer an optimum, is on a flat tail
VANISHING = 1e-100  # of its first size: and so is one that shrinks this far
MOST_FADED = 5  # such iterates in a row
STRETCHES = 3  # of which `idle_iter` is made, since a run may come back from a point that looked better
RAY_EVERY = 50  # iterations
RAY_POWERS = 60  # of ten, by which a drift is lengthened
NEARLY_FEASIBLE = 0.3  # 3% of a row's terms: the objective of such a point counts as progress
FEASIBLE = 1e-4
INFEASIBILITY_GAIN = 0.8  # a stretch makes progress if it multiplies the infeasibility by this,
OBJECTIVE_GAIN = 1e-9  # or gains this share of the objective, or halves the error


class Stall:
    """Counts the steps since a measure last halved."""

    def __init__(self) -> None:
        self.steps, self._mark = 0.0, np.inf

    def count(self, measure: float, weight: float = 1.0) -> float:
        if measure < 0.5 * self._mark:
            self.steps, self._mark = 0.0, measure
        else:
            self.steps += weight
        return self.steps


class Bests(NamedTuple):
    error: float = np.inf
    infeasibility: float = np.inf
    objective: float = np.inf  # to be minimized, among nearly feasible points
    feasible_objective: float = np.inf  # and among feasible ones, which the former may undercut for good


class ProgressWatch:
    """Follows one attempt at a problem."""

    def __init__(self, problem: Problem, stopping: Stopping, yardstick: Yardstick, first: Measured) -> None:
        self._problem, self._stopping, self._yardstick = problem, stopping, yardstick
        self._sense = -1.0 if problem.maximize else 1.0
        self._floor = -DIVERGED * max(abs(first.sample.f), first.objective_size)
        self._first_size, self._acceptable_objective = first.objective_size, -np.inf
        self._stall, self._rest, self._faded, self._creeps = Stall(), Stall(), 0, 0
        self._objective = np.inf
        self._count = self._idle = 0
        self._marks = self._stretch = Bests()
        self._anchor = self._previous = first.sample.x

    @property
    def is_creeping(self) -> bool:
        """Whether the objective has kept falling, past one acceptable point after another."""
        return self._creeps >= self._stopping.acceptable_iter

    def check(self, point: Measured) -> None:
        """Raise `Stop` if the run should end. The monitor says whether a failure leaves an acceptable point."""
        limits, errors, error = self._stopping, point.errors, max(point.errors)
        self._count += 1
        self._check_idleness(point, error)
        if errors.infeasibility > limits.acceptable_tol:
            return
        if self._has_diverged(point.sample):
            raise Stop(Status.UNBOUNDED, f"The objective grew over {DIVERGED:g}-fold in size, at feasible points.")
        frozen, objective = point.stride <= FROZEN, self._sense * point.sample.f
        at_rest = frozen or abs(objective - self._objective) <= AT_REST * abs(objective)
        self._objective = objective
        if objective < self._acceptable_objective - CREEP * point.objective_size:  # that point was only on the way
            self._stall, self._acceptable_objective, self._creeps = Stall(), -np.inf, self._creeps + 1
        is_acceptable = error <= limits.acceptable_tol and errors.infeasibility <= limits.feasible_tol
        if is_acceptable and self._acceptable_objective == -np.inf:
            self._acceptable_objective = objective
        weight = 0.0 if self._acceptable_objective == -np.inf else limits.acceptable_iter / 2 if frozen else 1.0
        if self._stall.count(error, weight) >= limits.acceptable_iter:
            raise Stop(Status.ACCEPTABLE, "")
        faded = 0 < point.objective_size < max(FADED * abs(objective), VANISHING * self._first_size)
        self._faded = self._faded + 1 if faded and error > limits.stalled_tol else 0
        if self._faded >= MOST_FADED:
            raise Stop(Status.FAILED, "The objective flattens out without reaching an optimum.")
        self._rest = self._rest if at_rest else Stall()
        if self._rest.count(error) >= MOST_FROZEN:
            raise Stop(Status.FAILED, "The steps became too small to matter, at a feasible point.")

    def far_point(self, point: Measured) -> Sample | None:
        """A feasible point far along the run's drift that shows the model to be unbounded."""
        x, previous, self._previous = point.sample.x, self._previous, point.sample.x
        if not self._stopping.follow_rays or point.errors.infeasibility > self._stopping.acceptable_tol:
            return None
        if self._count % RAY_EVERY == 0:
            previous, self._anchor = self._anchor, x
        elif point.stride < 1 / 3 or not (abs(x) > SURGE * self._yardstick.start_sizes).any():
            return None
        return self._follow(point.sample, x - previous)

    def _has_diverged(self, sample: Sample) -> bool:
        if not self._sense * sample.f < self._floor:
            return False
        limit = np.where(sample.x > 0, self._problem.xu, -self._problem.xl)
        return bool(((limit == np.inf) & (abs(sample.x) > RUNAWAY * self._yardstick.start_sizes)).any())

    def _follow(self, start: Sample, drift: Vector) -> Sample | None:
        problem, f = self._problem, start.f
        for power in range(1, RAY_POWERS):
            x = (start.x + 10.0**power * drift).clip(problem.xl, problem.xu)
            before, (f, c) = f, problem.functions.values(x)
            if not self._sense * f < self._sense * before:
                return None
            sample = Sample(x, start.y, f, c, *problem.functions.derivatives(x))
            errors = self._yardstick.aside(sample).errors
            if errors.infeasibility > self._stopping.acceptable_tol:
                return None
            if self._has_diverged(sample):
                return sample
        return None

    def _check_idleness(self, point: Measured, error: float) -> None:
        if (limit := self._stopping.idle_iter) is None:
            return
        old, best, infeasibility = self._marks, self._stretch, point.errors.infeasibility
        objective = self._sense * point.sample.f
        self._stretch = best = Bests(
            min(best.error, error),
            min(best.infeasibility, infeasibility),
            min(best.objective, objective if infeasibility <= NEARLY_FEASIBLE else np.inf),
            min(best.feasible_objective, objective if infeasibility <= FEASIBLE else np.inf),
        )
        if self._count % (limit // STRETCHES):
            return
        gained = (
            best.error < 0.5 * old.error
            or self._stopping.tol < best.infeasibility < INFEASIBILITY_GAIN * old.infeasibility
            or any(new + OBJECTIVE_GAIN * abs(new) < mark for new, mark in zip(best[2:], old[2:], strict=True))
        )
        self._stretch, self._idle = Bests(), 0 if gained else self._idle + 1
        if gained:
            feasible = min(best.feasible_objective, old.feasible_objective)
            self._marks = best._replace(error=min(best.error, old.error), feasible_objective=feasible)
        elif self._idle >= STRETCHES:
            raise Stop(Status.FAILED, f"No progress was made in {limit} iterations.")
