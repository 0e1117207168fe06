"""A warm process that solves the problems it is sent. Tasks come pickled on stdin, and messages leave on stdout."""

from __future__ import annotations

import faulthandler
import os
import pickle
import signal
import sys
import threading
import traceback
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from queue import SimpleQueue
from statistics import median
from time import perf_counter, process_time, time
from timeit import repeat
from typing import Any, BinaryIO, NamedTuple

from centralpath.configuration.job import Job
from centralpath.configuration.request import Request, compose_request
from centralpath.errors import CentralpathError
from centralpath.experiments import problems
from centralpath.experiments.suites.compilation import COMPILING, COMPILING_OR_LOADING, watching
from centralpath.experiments.suites.journal import FILTERED
from centralpath.experiments.suites.selection import Source, in_units, load, passes_filters, ruled_out
from centralpath.experiments.tracking.rows import Row, judged_row, problem_class
from centralpath.experiments.tracking.solution import write_solution
from centralpath.problem.model import Problem
from centralpath.result import Result, Status
from centralpath.solver import Solver

WARM_UP_PROBLEM = "hs071"
GRACE_FACTOR, GRACE_SECONDS = 1.1, 2.0  # past the time limit, for a solver to finish its iteration and stop by itself
PATIENCE = 900.0  # seconds for starting and for compiling, which are no problem's fault
PACE_TERMS = 4000  # a fifth of a millisecond; a change would make stored runs seem to drift


class Task(NamedTuple):
    overrides: tuple[str, ...]
    source: Source
    solution: Path | None = None
    warm_up: bool = True


class Progress(NamedTuple):
    """Kill the worker unless it speaks again within `seconds`."""

    seconds: float
    row: Row | None  # what is known of the problem; None until work on it begins
    compiling: bool = False


class Timing(NamedTuple):
    seconds: float
    stretch: float  # the clock's time over the processor's, which is above 1 where other processes took turns


class Session:
    def __init__(self, channel: BinaryIO) -> None:
        self._channel, self._warm = channel, set[tuple[str, ...]]()
        self._row: Row | None = None
        self._deadline = 0.0

    def serve(self, tasks: SimpleQueue[Task]) -> None:
        with watching(COMPILING, lambda: self._send(Progress(PATIENCE, self._row, compiling=True)), self._resume):
            while True:
                self._send(self._row_of(tasks.get()))

    def _row_of(self, task: Task) -> Row:
        self._row = None
        try:
            return self._run(task, _composed(task.overrides))
        except Exception as error:
            traceback.print_exc()
            status = "memory_limit" if isinstance(error, MemoryError) else "error"
            message = str(error) if isinstance(error, CentralpathError) else f"{type(error).__name__}: {error}"
            row = self._row or Row(problem=task.source.name, status="")
            return replace(row, status=status, cause=status, message=message, ended=time())

    def _run(self, task: Task, request: Request) -> Row:
        name, job, limit = task.source.name, request.job, request.job.suite.time_limit
        stopping = request.solver.stopping
        solver = replace(request.solver, stopping=replace(stopping, max_time=min(stopping.max_time or limit, limit)))
        if task.warm_up and task.overrides not in self._warm:
            self._warm.add(task.overrides)
            self._allow(limit, None)
            with suppress(Exception):  # it only brings in libraries and kernels; a real problem will show any fault
                solver.solve(problems.load(WARM_UP_PROBLEM))

        started = time()
        self._allow(limit, Row(problem=name, status="", started=started))
        if ruled_out(task.source, job):
            return Row(problem=name, status=FILTERED)
        problem = load(task.source, job)
        kind = problem_class(problem)
        self._row = Row(problem=name, n=problem.n, m=problem.m, problem_class=kind, status="", started=started)
        if not passes_filters(problem.n, problem.m, kind, job.suite):
            return Row(problem=name, status=FILTERED)
        result, timings = self._repeated(solver, problem, task.source, job)
        seconds = [timing.seconds for timing in timings]
        pace = _pace() * median(timing.stretch for timing in timings)
        self._allow(limit, self._row)
        if task.solution:
            write_solution(task.solution, problem, result)
        row = judged_row(name, problem, result, median(seconds))
        return replace(row, timings=tuple(seconds) if seconds[1:] else (), pace=pace, started=started, ended=time())

    def _repeated(self, solver: Solver, problem: Problem, source: Source, job: Job) -> tuple[Result, list[Timing]]:
        """The first result, and the time of each solve. A failure's time enters no comparison, so it is taken once."""
        timings = []

        def solve(stated: Problem) -> Result:
            result, timing = self._timed(solver, stated, bool(job.warm_start), job.suite.time_limit)
            timings.append(timing)
            return result

        result = in_units(problem, job.suite, solve)
        for _ in range(job.suite.repeats - 1 if result.status.solved else 0):
            self._allow(job.suite.time_limit, self._row)
            in_units(load(source, job), job.suite, solve)  # loaded anew, since a problem keeps what a solve set up
        return result, timings

    def _timed(self, solver: Solver, problem: Problem, warm: bool, limit: float) -> tuple[Result, Timing]:
        while True:
            self._allow(limit, self._row)
            with watching(COMPILING) as compiling, watching(COMPILING_OR_LOADING) as kernels:
                used, started = process_time(), perf_counter()
                result = solver.solve(problem, warm_start=warm)
                seconds, used = perf_counter() - started, process_time() - used
            if not (result.status is Status.TIME_LIMIT and compiling.seconds):  # else compiling used up its time
                return result, Timing(seconds - kernels.seconds, max(1.0, seconds / (used or seconds)))

    def _allow(self, limit: float, row: Row | None) -> None:
        self._row, self._deadline = row, perf_counter() + GRACE_FACTOR * limit + GRACE_SECONDS
        self._resume(0.0)

    def _resume(self, paused: float) -> None:
        self._deadline += paused
        self._send(Progress(max(self._deadline - perf_counter(), GRACE_SECONDS), self._row))

    def _send(self, message: Any) -> None:
        pickle.dump(message, self._channel)
        self._channel.flush()


def _pace() -> float:
    """How quick the processor is just now, by which a report tells its drift from a difference of methods."""
    return min(repeat(lambda: sum(term * term for term in range(PACE_TERMS)), number=1, repeat=3))


@lru_cache(maxsize=1)
def _composed(overrides: tuple[str, ...]) -> Request:
    return compose_request(overrides)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the supervisor decides when a worker stops
    if "SLURM_JOB_ID" in os.environ:  # Slurm sends it to every process of a job, and it is no crash of this problem
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
    faulthandler.enable()
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever a model prints goes to the log
    sys.stdout = sys.stderr
    tasks: SimpleQueue[Task] = SimpleQueue()
    threading.Thread(target=_listen, args=(inbox, tasks), daemon=True).start()
    Session(outbox).serve(tasks)


def _listen(inbox: BinaryIO, tasks: SimpleQueue[Task]) -> None:
    """Also in mid-solve, the worker ends as soon as its supervisor is gone."""
    try:
        while True:
            tasks.put(pickle.load(inbox))
    finally:
        os._exit(0)
