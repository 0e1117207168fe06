"""Watches a run of any method: counts its steps, applies the stopping test, tells the observers, keeps the best."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from centralpath.numeric import Vector, kernel
from centralpath.optimality import measure
from centralpath.part import Part, setting
from centralpath.problem.model import Problem
from centralpath.result import Errors, Iteration, Result, Status

Observer = Callable[[Iteration], object]  # may raise StopIteration to end the run as `interrupted`

DIVERGED = 1e20
FROZEN = 1e-10  # a relative step this small that does not halve the error is lost in rounding
MOST_FROZEN = 30


@dataclass
class Stopping(Part):
    """When a run ends."""

    tol: float = setting(1e-8, "largest error of an `optimal` point, in the user's units", above=0)
    acceptable_tol: float = setting(1e-6, "largest error of an `acceptable` point, if `tol` is out of reach", above=0)
    acceptable_iter: int = setting(10, "stop after this many acceptable iterates that do not halve the error", above=0)
    stalled_tol: float = setting(
        1e-4, "largest error of a feasible `acceptable` point that no step can improve", above=0
    )
    max_iter: int = setting(10000, "most iterations, restoration and restarts included", at_least=0)
    max_time: float | None = setting(None, "most seconds of wall-clock time", above=0)


class Stop(Exception):
    """Ends a run, from however deep inside it."""

    def __init__(self, status: Status, message: str) -> None:
        self.status, self.message = status, message


class Sample(NamedTuple):
    """A point with the model's values there, all in the user's units."""

    x: Vector
    y: Vector
    f: float
    c: Vector
    gradient: Vector
    jacobian: Vector


class Measured(NamedTuple):
    sample: Sample
    errors: Errors
    z: Vector


class Tally:
    """How often each kind of work was done, and where the time went."""

    def __init__(self) -> None:
        self.counts: defaultdict[str, int] = defaultdict(int)
        self.seconds: defaultdict[str, float] = defaultdict(float)

    def add(self, count: str, heading: str, started: float) -> None:
        """Note one piece of work that began when `perf_counter` read `started`."""
        self.counts[count] += 1
        self.seconds[heading] += perf_counter() - started


class Monitor:
    """A method calls `record` with its start and after every step, until that raises `Stop`."""

    def __init__(self, problem: Problem, stopping: Stopping, observers: Sequence[Observer] = ()) -> None:
        self.problem, self.stopping, self.observers = problem, stopping, observers
        self.history: list[Iteration] = []
        self.tally = Tally()
        self.counts = self.tally.counts
        self.linear_solver = ""
        self.remarks: list[str] = []  # sentences for the end of the result's message
        self.interrupted = False
        self.last: Measured | None = None
        self.best: Measured | None = None
        self._best_rank = (3, 0.0)
        self._error_to_halve, self._stagnant, self._frozen = np.inf, 0.0, 0
        self._previous_x = problem.x0
        self._linear_iterations = 0
        self._started = perf_counter()

    def record(self, sample: Sample, may_stop: bool = True, **step: Any) -> Errors:
        """Take note of an iterate; `step` holds further fields of its `Iteration`.

        A method with a stricter test of its own withholds `optimal` by `may_stop=False`.
        """
        errors, z = measure(self.problem, *sample)
        self.last = Measured(sample, errors, z)
        if linear_iterations := self.counts.get("linear_iterations", 0) - self._linear_iterations:
            self._linear_iterations += linear_iterations
            step["linear_iterations"] = linear_iterations
        iteration = Iteration(len(self.history), sample.f, *errors, **step)
        self.history.append(iteration)
        error = max(errors)
        self._keep_if_best(self.last, error)
        for observe in self.observers:
            try:
                observe(iteration._replace(x=sample.x.copy()))
            except StopIteration:
                self.interrupted = True
        if may_stop and error <= self.stopping.tol:
            self.best = self.last
            raise Stop(Status.OPTIMAL, "The first-order conditions hold to the tolerance.")
        self._check_progress(sample, errors, error)
        self.check_limits()
        return errors

    def restart(self) -> None:
        """The method begins again. The count of iterations and the best point carry over."""
        self._error_to_halve, self._stagnant, self._frozen = np.inf, 0.0, 0
        self.counts["restarts"] += 1

    def check_limits(self) -> None:
        limits = self.stopping
        if self.interrupted:
            raise Stop(Status.INTERRUPTED, "The run was interrupted; this is the best point so far.")
        if len(self.history) > limits.max_iter:
            raise Stop(Status.ITERATION_LIMIT, f"The limit of {limits.max_iter} iterations was reached.")
        if limits.max_time is not None and perf_counter() - self._started > limits.max_time:
            raise Stop(Status.TIME_LIMIT, f"The time limit of {limits.max_time:g} s was reached.")

    @property
    def has_acceptable_point(self) -> bool:
        return self._best_rank <= (0, self.stopping.acceptable_tol)

    @property
    def has_nearly_optimal_point(self) -> bool:
        return self._best_rank[0] == 0

    @property
    def has_feasible_point(self) -> bool:
        return self._best_rank[0] <= 1

    def result(self, stop: Stop) -> Result:
        """The best point, with a status that is true of it."""
        status, message = stop.status, stop.message
        gave_up = status in (Status.FAILED, Status.INFEASIBLE, Status.ITERATION_LIMIT)
        if (gave_up and self.has_acceptable_point) or (status is Status.FAILED and self.has_nearly_optimal_point):
            status, message = Status.ACCEPTABLE, self._acceptable_message()
        elif status is Status.INFEASIBLE and self.has_feasible_point:
            status, message = Status.FAILED, "The run left the feasible region and could not return to it."
        final = self.last if status in (Status.INFEASIBLE, Status.UNBOUNDED) else self.best
        sample, errors, z = final or self._unevaluated_start()
        total, parts = perf_counter() - self._started, self.tally.seconds
        return Result(
            status=status, message=" ".join([message, *self.remarks]), objective=sample.f,
            iterations=max(len(self.history) - 1, 0), x=sample.x.copy(), y=sample.y.copy(), z=z,
            constraints=sample.c.copy(), errors=errors, linear_solver=self.linear_solver,
            seconds={"total": total, **parts, "other": total - sum(parts.values())},
            counts=dict(self.counts), history=self.history,
            variable_names=self.problem.variable_names, constraint_names=self.problem.constraint_names,
        )  # fmt: skip

    def _keep_if_best(self, point: Measured, error: float) -> None:
        """Nearly optimal points rank by error, then feasible ones by objective, then the rest by infeasibility."""
        tolerance = self.stopping.acceptable_tol
        if error <= max(tolerance, self.stopping.stalled_tol) and point.errors.infeasibility <= tolerance:
            rank = (0, error)
        elif point.errors.infeasibility <= tolerance:
            rank = (1, -point.sample.f if self.problem.maximize else point.sample.f)
        else:
            rank = (2, point.errors.infeasibility)
        if rank <= self._best_rank:
            self.best, self._best_rank = point, rank

    def _check_progress(self, sample: Sample, errors: Errors, error: float) -> None:
        tolerance = self.stopping.acceptable_tol
        if (sample.f if self.problem.maximize else -sample.f) > DIVERGED and errors.infeasibility <= tolerance:
            raise Stop(Status.UNBOUNDED, f"The objective passed {DIVERGED:g} in size at a feasible point.")
        previous, self._previous_x = self._previous_x, sample.x
        if error < 0.5 * self._error_to_halve:
            self._error_to_halve, self._stagnant, self._frozen = error, 0.0, 0
        elif errors.infeasibility <= tolerance:
            frozen = _is_frozen(previous, sample.x)
            self._frozen = self._frozen + 1 if frozen else 0
            if error <= tolerance:
                self._stagnant += self.stopping.acceptable_iter / 2 if frozen else 1
            if self._stagnant >= self.stopping.acceptable_iter:
                raise Stop(Status.ACCEPTABLE, self._acceptable_message())
            if self._frozen >= MOST_FROZEN:
                raise Stop(Status.FAILED, "The steps became too small to matter, at a feasible point.")

    def _acceptable_message(self) -> str:
        return f"The first-order conditions hold to {self._best_rank[1]:.1e}, and the run could not do better."

    def _unevaluated_start(self) -> Measured:
        problem, nothing = self.problem, np.zeros(0)
        x = problem.x0.clip(problem.xl, problem.xu)
        sample = Sample(x, np.zeros(problem.m), np.nan, np.full(problem.m, np.nan), nothing, nothing)
        return Measured(sample, Errors(np.inf, np.inf, np.inf), np.zeros(problem.n))


@kernel
def _is_frozen(before: Vector, after: Vector) -> bool:
    frozen = True
    for j in range(after.size):
        frozen &= abs(after[j] - before[j]) <= FROZEN * (1 + abs(after[j]))
    return frozen
