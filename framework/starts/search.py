"""Runs the further starts, and makes one result of them and the user's."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from time import perf_counter, time

from centralpath.effort import Clock
from centralpath.monitor import Observer, Stop
from centralpath.numeric import Vector
from centralpath.problem.model import Problem
from centralpath.problem.naming import counted
from centralpath.result import Iteration, Result, Status
from centralpath.solver import Solver
from centralpath.starts.attempt import Attempts, Outcome
from centralpath.starts.optima import Optima
from centralpath.starts.sampling import spread_starts, variable_sizes
from centralpath.succession import Succession

AMPLE = 5  # times the iterations or the seconds of the user's start: what a further start may take
AMPLE_ITERATIONS = 1000  # and it may always take this many


class ManyStarts:
    def __init__(self, solver: Solver, problem: Problem, observers: Sequence[Observer], clock: Clock) -> None:
        self._solver, self._problem, self._observers, self._clock = solver, problem, observers, clock
        self._runs = Succession("start")
        self._endings: Counter[str] = Counter()  # of the starts that found no solution
        self._first_error = ""
        self._observers_error: Exception | None = None
        self._started = perf_counter()

    def best(self, first: Result) -> Result:
        """The best solution; or, if there is none, `first`, which is the result of the user's start."""
        problem = self._problem
        sizes = variable_sizes(problem, first.x if first.status.solved else None)
        first_objective = first.history[0].objective if first.history else 0.0
        optima, solved, cut_short = Optima(problem, sizes, first_objective), 0, "The time limit"
        try:
            for result in self._results(first, sizes):
                self._runs.add(result)
                if result.status.solved:
                    optima.add(result)
                    solved += 1
                else:
                    self._endings[str(result.status)] += 1
                if result.status is Status.INTERRUPTED:
                    raise KeyboardInterrupt
        except KeyboardInterrupt:
            cut_short = "An interruption"
        best, found = optima.ranked() if solved else (first, ())
        if first.status is Status.UNBOUNDED:  # no local optimum is better than that
            best = first
        account = self._account(solved, len(found), cut_short)
        if not best.status.solved:
            account += " This is the result of your own start."
        whole = self._runs.whole(best)
        return replace(
            whole,
            message=f"{best.message} {account}",
            optima=found,
            counts=whole.counts | {"starts": solved + self._endings.total()},
            seconds=whole.seconds | {"total": first.seconds["total"] + perf_counter() - self._started},
        )

    def _results(self, first: Result, sizes: Vector) -> Iterator[Result]:
        yield first
        if first.status is Status.TIME_LIMIT:
            return
        for result, error in self._outcomes(first, sizes):
            if result is not None:
                yield result
            elif error:
                self._endings["with an exception"] += 1
                self._first_error = self._first_error or error

    def _outcomes(self, first: Result, sizes: Vector) -> Iterator[Outcome]:
        stopping, effort = self._solver.stopping, self._solver.effort
        most_iterations = min(stopping.max_iter, max(AMPLE_ITERATIONS, AMPLE * first.iterations))
        attempts = Attempts(
            self._solver.method,
            replace(stopping, max_iter=most_iterations),
            self._problem,
            deadline=None if stopping.max_time is None else time() + self._clock.left(),
            ample_seconds=AMPLE * self._clock.spent(),
        )
        starts = spread_starts(self._problem, sizes, effort.starts - 1, effort.seed)
        if effort.workers != 1:
            yield from attempts.in_processes(starts, effort.workers)
            return
        for x0 in starts:
            outcome = attempts.run(x0, [self._observe] if self._observers else [])
            if self._observers_error and not isinstance(self._observers_error, Stop | StopIteration):
                raise self._observers_error
            yield outcome
            if self._observers_error:
                return

    def _observe(self, iteration: Iteration) -> None:
        """What an observer raises is meant for the whole solve, not for one start."""
        try:
            for observe in self._observers:
                observe(self._runs.continued(iteration))
        except Exception as error:
            self._observers_error = error
            raise

    def _account(self, solved: int, distinct: int, cut_short: str) -> str:
        tried, wanted = solved + self._endings.total(), self._solver.effort.starts
        optima = "one local optimum" if distinct == 1 else f"{distinct} distinct local optima"
        found = f"{solved} led to {optima}" if solved else "none led to a solution"
        sentences = [f"Of {counted(tried, 'start')}, {found}."]
        if solved and self._endings:
            sentences.append(f"The others ended {', '.join(f'{how} ({n})' for how, n in self._endings.items())}.")
        if self._first_error:
            sentences.append(f"The model raised {self._first_error.rstrip('.')}.")
        if tried < wanted:
            sentences.append(f"{cut_short} left {wanted - tried} untried.")
        return " ".join(sentences)
