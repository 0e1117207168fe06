"""A method with its stopping rules, ready to solve any number of problems."""

from __future__ import annotations

import _signal  # the wrappers of `signal` raise and catch an error in each call, which is 2% of a small solve
import copy
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import NoReturn

import numpy as np

from centralpath.effort import Clock, Effort
from centralpath.errors import ModelError
from centralpath.linear.reuse import solve_scope
from centralpath.monitor import Monitor, Observer, Stop, Stopping
from centralpath.numeric import EPSILON
from centralpath.part import Part
from centralpath.problem.model import Problem
from centralpath.result import Result, Status
from centralpath.succession import Succession


@dataclass
class Method(Part, ABC):
    """A whole algorithm. Its `chosen_part` fields name the option groups that mean something to it."""

    @abstractmethod
    def run(self, problem: Problem, monitor: Monitor, warm: bool) -> NoReturn:
        """Record each iterate with the monitor, and end by raising `Stop`.

        `warm` says that the problem's x0, y0 and z0 are the solution of a problem like it.
        """


@dataclass(frozen=True)
class Solver:
    """Made by `configure`. No state carries over from one solve to the next."""

    method: Method
    stopping: Stopping
    effort: Effort = field(default_factory=Effort)

    def solve(
        self, problem: Problem, *, warm_start: Result | bool = False, observers: Sequence[Observer] = ()
    ) -> Result:
        """Solve from the problem's start, or warm from an earlier result, or (True) from its x0, y0 and z0.

        Each observer is called with every `Iteration`.
        """
        clock = Clock(self.stopping.max_time)
        with np.errstate(all="ignore"):
            result = self._best(problem, warm_start, observers, clock)
            while result.status.solved and (stricter := problem.with_bounds_crossed_at(result.x, result.constraints)):
                problem, result = stricter, self._again(stricter, result, observers, clock)
            if self.effort.polish and result.status.solved:
                from centralpath.active.polish import polish

                with solve_scope():
                    result = polish(problem, result, self.stopping.tol, clock, observers)
        return _diagnosed(problem, result)

    def _best(self, problem: Problem, warm_start: Result | bool, observers: Sequence[Observer], clock: Clock) -> Result:
        started = _started_at(problem, warm_start) if isinstance(warm_start, Result) else problem
        result = run_method(self.method, Monitor(started, self.stopping, observers, problem), bool(warm_start))
        if self.effort.starts == 1:
            return result
        from centralpath.starts.search import ManyStarts

        return ManyStarts(self, problem, observers, clock).best(result)

    def _again(self, stricter: Problem, earlier: Result, observers: Sequence[Observer], clock: Clock) -> Result:
        """The earlier solution lies beyond a bound that was taken for infinity. The limits cover both solves."""
        runs = Succession("restart")
        runs.add(earlier)
        rest = replace(
            self.stopping,
            max_iter=max(self.stopping.max_iter - len(earlier.history) * (self.effort.starts == 1), 0),
            max_time=None if self.stopping.max_time is None else max(clock.left(), EPSILON),
        )
        result = replace(self, stopping=rest)._best(stricter, False, runs.observers(observers), clock)
        runs.add(result)
        remark = "A very large bound was first taken for infinity, and the problem was solved again with it."
        return runs.whole(replace(result, message=f"{result.message} {remark}"))


def run_method(method: Method, monitor: Monitor, warm: bool) -> Result:
    """One run, on the monitor's problem."""
    with _deferred_interrupt(monitor), solve_scope():
        try:
            method.fresh().run(monitor.problem, monitor, warm)
        except Stop as stop:
            return monitor.result(stop.with_traceback(None))  # its frames hold the run, and refer back to it


def _diagnosed(problem: Problem, result: Result) -> Result:
    if result.status is Status.OPTIMAL:
        return result
    from centralpath.diagnosis import diagnose

    return replace(result, diagnosis=diagnose(problem, result))


def _started_at(problem: Problem, earlier: Result) -> Problem:
    if (earlier.x.size, earlier.y.size) != (problem.n, problem.m):
        raise ModelError(
            f"the warm start has {earlier.x.size} variables and {earlier.y.size} constraints, "
            f"but {problem.name} has {problem.n} and {problem.m}"
        )
    started = copy.copy(problem)
    started.x0, started.y0, started.z0 = earlier.x, earlier.y, earlier.z
    return started


@contextmanager
def _deferred_interrupt(monitor: Monitor) -> Iterator[None]:
    """Let Ctrl-C end the run after the current iteration. A second one raises `KeyboardInterrupt` as usual."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or _signal.getsignal(_signal.SIGINT) is not _signal.default_int_handler:
        yield
        return

    def interrupt(*_: object) -> None:
        if monitor.interrupted:
            raise KeyboardInterrupt
        monitor.interrupted = True

    _signal.signal(_signal.SIGINT, interrupt)
    try:
        yield
    finally:
        _signal.signal(_signal.SIGINT, _signal.default_int_handler)
