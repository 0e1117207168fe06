"""Watches a run of any method: counts its steps, applies the stopping test, tells the observers, keeps the best."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any

import numpy as np

from centralpath.numeric import compile_seconds
from centralpath.optimality import Measured, Yardstick
from centralpath.part import Journal
from centralpath.problem.model import Problem
from centralpath.progress import AT_REST, ProgressWatch
from centralpath.result import Errors, Iteration, Result, Slacks, Status
from centralpath.sample import Sample
from centralpath.stopping import Stop, Stopping
from centralpath.tally import Tallied, Tally

__all__ = ["Measured", "Monitor", "Observer", "Sample", "Stop", "Stopping", "Tally"]

Observer = Callable[[Iteration], object]  # may raise StopIteration to end the run as `interrupted`

FADED_GAIN = 1e-3  # of the gain before: a step that gains less is converging fast
NEARLY_OPTIMAL, FEASIBLE, INFEASIBLE, NO_POINT = range(4)  # the classes of points, best first


class Monitor:
    """A method calls `record` with its start and after every step, until that raises `Stop`."""

    def __init__(
        self, problem: Problem, stopping: Stopping, observers: Sequence[Observer] = (), stated: Problem | None = None
    ) -> None:
        """`stated` is the problem with the user's own start, if the run begins elsewhere. It shows the sizes."""
        self._started, self._compiled_before = perf_counter(), compile_seconds()
        self.problem, self.stopping, self.observers = problem, stopping, observers
        self.history: list[Iteration] = []
        self.tally, self.journal = Tally(), Journal()
        self.counts = self.tally.counts
        self.linear_solver = ""
        self.remarks: list[str] = []  # sentences for the end of the result's message
        self.interrupted = False
        self.last: Measured | None = None
        self.best: Measured | None = None
        self._stated = stated or problem
        self._best_rank = (NO_POINT, 0.0)
        self._yardstick: Yardstick | None = None
        self._watch: ProgressWatch | None = None
        self._linear_iterations = 0
        self._tallied: dict[Problem, Problem] = {}

    def tallied(self, problem: Problem) -> Problem:
        """The same problem, whose evaluations count towards this run."""
        if (counted := self._tallied.get(problem)) is None:
            counted = self._tallied[problem] = copy.copy(problem)
            counted.functions = Tallied(problem.functions, self.tally)
        return counted

    @property
    def yardstick(self) -> Yardstick:
        if self._yardstick is None:
            self._yardstick = Yardstick(self.tallied(self.problem), self.tallied(self._stated), self.stopping.tol)
        return self._yardstick

    def record(self, sample: Sample, may_stop: bool = True, slacks: Slacks | None = None, **step: Any) -> Errors:
        """Take note of an iterate; `step` holds further fields of its `Iteration`.

        A method with a stricter test of its own withholds `optimal` by `may_stop=False`.
        """
        self.last = point = self.yardstick.measure(sample)
        error = max(point.errors)
        if error <= self.stopping.tol and step.get("hessian_shift") and self._still_gains(sample.f):
            self.journal.note("still_gaining")
            may_stop = False
        self._announce(point, slacks, step)
        self._keep_if_best(point, error)
        if may_stop and error <= self.stopping.tol:
            self.best = point
            raise Stop(Status.OPTIMAL, "The first-order conditions hold to the tolerance.")
        if self._watch is None:
            self._watch = ProgressWatch(self.tallied(self.problem), self.stopping, self.yardstick, point)
        self._watch.check(point)
        self.check_limits()
        if far := self._watch.far_point(point):
            self.record(far, step_norm=float(abs(far.x - sample.x).max()), primal_length=1.0, events=("ray",))
        return point.errors

    def begin_again(self) -> None:
        """The next iterate does not follow from the last. The count of iterations and the best point carry over."""
        self._watch = None

    def restart(self) -> None:
        """The method begins again, from a point of its own."""
        self.begin_again()
        self.counts["restarts"] += 1

    def reject_best(self) -> None:
        """The best point meets the first-order conditions, but the method has found that it is no minimum."""
        self._watch = None
        if self.best is not None:
            self._best_rank = self._rank(self.best, np.inf)

    def check_limits(self) -> None:
        limits = self.stopping
        if self.interrupted:
            raise Stop(Status.INTERRUPTED, "The run was interrupted; this is the best point so far.")
        if len(self.history) > limits.max_iter:
            raise Stop(Status.ITERATION_LIMIT, f"The limit of {limits.max_iter} iterations was reached.")
        if limits.max_time is not None and self._seconds_at_work() > limits.max_time:
            raise Stop(Status.TIME_LIMIT, f"The time limit of {limits.max_time:g} s was reached.")

    @property
    def has_acceptable_point(self) -> bool:
        return self._best_rank <= (NEARLY_OPTIMAL, self.stopping.acceptable_tol)

    @property
    def has_nearly_optimal_point(self) -> bool:
        return self._best_rank[0] == NEARLY_OPTIMAL

    @property
    def has_feasible_point(self) -> bool:
        return self._best_rank[0] <= FEASIBLE

    def result(self, stop: Stop) -> Result:
        """The best point, with a status that is true of it."""
        status, message = stop.status, stop.message
        if status is not Status.OPTIMAL and self.best and self.has_nearly_optimal_point:
            self.best = self.yardstick.decide(self.best.sample)
            self._best_rank = self._rank(self.best, max(self.best.errors))
            if status is Status.ACCEPTABLE:
                status, message = Status.FAILED, "The errors stopped falling above the tolerance."
        if status is Status.INFEASIBLE and self.has_feasible_point:
            status, message = Status.FAILED, "The run left the feasible region and could not return to it."
        at_rest = status is Status.ITERATION_LIMIT and not (self._watch and self._watch.is_creeping)
        if (at_rest and self.has_acceptable_point) or (status is Status.FAILED and self.has_nearly_optimal_point):
            status = Status.ACCEPTABLE
            message = f"The first-order conditions hold to {self._best_rank[1]:.1e}, and the run could not do better."
        final = self.last if status in (Status.INFEASIBLE, Status.UNBOUNDED) else self.best
        sample, errors, z, *_ = final or self._unevaluated_start()
        total, parts = perf_counter() - self._started, self.tally.seconds
        return Result(
            status=status,
            message=" ".join([message, *self.remarks]),
            objective=sample.f,
            iterations=max(len(self.history) - 1, 0),
            x=sample.x.copy(),
            y=sample.y.copy(),
            z=z,
            constraints=sample.c.copy(),
            errors=errors,
            linear_solver=self.linear_solver,
            seconds={"total": total, **parts, "other": total - sum(parts.values())},
            counts=dict(self.counts),
            history=self.history,
            variable_names=self.problem.variable_names,
            constraint_names=self.problem.constraint_names,
        )

    def _still_gains(self, objective: float) -> bool:
        """On the floor of a steep valley, only the gains of shifted steps show that there is far to go."""
        if not self.stopping.await_shifts or len(self.history) < 2:
            return False
        sense, earlier, last = -1.0 if self.problem.maximize else 1.0, *(it.objective for it in self.history[-2:])
        return sense * (last - objective) > max(FADED_GAIN * sense * (earlier - last), AT_REST * abs(objective))

    def _seconds_at_work(self) -> float:
        return perf_counter() - self._started - (compile_seconds() - self._compiled_before)

    def _announce(self, point: Measured, slacks: Slacks | None, step: dict[str, Any]) -> None:
        """Add the iterate to the history, with what the parts have said since the last one, and tell the observers."""
        journal, sample = self.journal, point.sample
        if linear_iterations := self.counts.get("linear_iterations", 0) - self._linear_iterations:
            self._linear_iterations += linear_iterations
            step["linear_iterations"] = linear_iterations
        if journal.events:
            step["events"], journal.events = tuple(dict.fromkeys((*step.get("events", ()), *journal.events))), []
        if journal.columns:
            step["columns"], journal.columns = journal.columns | (step.get("columns") or {}), {}
        iteration = Iteration(len(self.history), sample.f, *point.errors, **step)
        self.history.append(iteration)
        for observe in self.observers:
            try:
                observe(iteration._replace(x=sample.x.copy(), y=sample.y.copy(), z=point.z.copy(), slacks=slacks))
            except StopIteration:
                self.interrupted = True

    def _keep_if_best(self, point: Measured, error: float) -> None:
        rank = self._rank(point, error)
        if self.best is not None and (self._best_rank[0], rank[0]) == (NEARLY_OPTIMAL, FEASIBLE):
            demoted = self._rank(self.best, np.inf)
            if rank[1] < demoted[1] - self.stopping.acceptable_tol * self.best.objective_size:  # it was only on the way
                self._best_rank = demoted
        if rank <= self._best_rank:
            self.best, self._best_rank = point, rank

    def _rank(self, point: Measured, error: float) -> tuple[int, float]:
        """Nearly optimal points rank by error, then feasible ones by objective, then the rest by infeasibility."""
        limits, infeasibility = self.stopping, point.errors.infeasibility
        if infeasibility > limits.acceptable_tol:
            return INFEASIBLE, infeasibility
        if error <= max(limits.acceptable_tol, limits.stalled_tol) and infeasibility <= limits.feasible_tol:
            return NEARLY_OPTIMAL, error
        return FEASIBLE, -point.sample.f if self.problem.maximize else point.sample.f

    def _unevaluated_start(self) -> Measured:
        problem, nothing = self.problem, np.zeros(0)
        x = problem.x0.clip(problem.xl, problem.xu)
        sample = Sample(x, np.zeros(problem.m), np.nan, np.full(problem.m, np.nan), nothing, nothing)
        return Measured(sample, Errors(np.inf, np.inf, np.inf), np.zeros(problem.n))
