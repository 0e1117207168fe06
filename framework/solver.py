"""A method with its stopping rules, ready to solve any number of problems."""

from __future__ import annotations

import copy
import signal
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import NoReturn

import numpy as np

from centralpath.effort import Effort
from centralpath.errors import ModelError
from centralpath.monitor import Monitor, Observer, Stop, Stopping
from centralpath.part import Part
from centralpath.problem.model import Problem
from centralpath.result import Result, Status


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
        if isinstance(warm_start, Result):
            problem = _started_at(problem, warm_start)
        monitor = Monitor(problem, self.stopping, observers)
        with _deferred_interrupt(monitor), np.errstate(all="ignore"):
            try:
                self.method.fresh().run(problem, monitor, bool(warm_start))
            except Stop as stop:
                return _diagnosed(problem, monitor.result(stop))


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
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def interrupt(*_: object) -> None:
        if monitor.interrupted:
            raise KeyboardInterrupt
        monitor.interrupted = True

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
