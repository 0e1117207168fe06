"""The run from one further start, in this process or in another."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from time import time
from typing import NamedTuple

import numpy as np

from centralpath.errors import OptionError
from centralpath.monitor import Monitor, Observer, Stopping
from centralpath.numeric import Vector
from centralpath.problem.model import Problem
from centralpath.result import Result
from centralpath.solver import Method, run_method

TIME_SHARE = 0.5  # of the time that is left, so that a start which wanders leaves some for the others


class Outcome(NamedTuple):
    """With neither field, there was no time left to begin."""

    result: Result | None = None
    error: str = ""


@dataclass(frozen=True)
class Attempts:
    """All that a process needs to run any of the further starts."""

    method: Method
    stopping: Stopping
    problem: Problem
    deadline: float | None  # by `time.time`, the one clock that processes are sure to share
    ample_seconds: float  # a start gets this long even if that is more than its share

    def run(self, x0: Vector, observers: Sequence[Observer] = ()) -> Outcome:
        stopping = self.stopping
        if self.deadline is not None:
            if (left := self.deadline - time()) <= 0:
                return Outcome()
            stopping = replace(stopping, max_time=min(left, max(TIME_SHARE * left, self.ample_seconds)))
        started = copy.copy(self.problem)
        started.x0, started.y0, started.z0 = x0, None, None
        try:
            with np.errstate(all="ignore"):
                return Outcome(run_method(self.method, Monitor(started, stopping, observers, self.problem), warm=False))
        except Exception as error:  # the model may raise at a point that only we chose
            return Outcome(error=f"{type(error).__name__}: {error}")

    def in_processes(self, starts: Vector, workers: int | None) -> Iterator[Outcome]:
        """In the order of the starts, so that the answer does not depend on the number of workers."""
        from pickle import PicklingError

        from joblib import Parallel, delayed

        pool = Parallel(workers or -1, backend="loky", return_as="generator", max_nbytes=None)
        try:
            yield from pool(delayed(self.run)(x0) for x0 in starts)
        except PicklingError as error:
            raise OptionError(
                f"{self.problem.name} or a part of the solver cannot be pickled for other processes; use workers=1"
            ) from error
