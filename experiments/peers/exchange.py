"""What passes between a peer and us: the model's values one way, its iterates and its answer the other."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from time import perf_counter
from typing import Any, NoReturn, TypeVar

import numpy as np

from centralpath.errors import OptionError
from centralpath.monitor import Monitor, Sample, Stop
from centralpath.numeric import Vector
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.model import Problem
from centralpath.result import Iteration, Status

NEAR_MISS = 1e-4  # a peer's test is not ours, so an error up to this is no false claim

T = TypeVar("T")


class Exchange:
    """The peer minimizes `sense * f`, with the Lagrangian `sense * f + multipliers @ c`.

    Nothing is evaluated on the way but what the peer asks for. So the history holds the peer's own measures of its
    errors, except in the last entry, which is our verdict on its answer.
    """

    def __init__(self, peer: str, problem: Problem, monitor: Monitor) -> None:
        self.peer, self.problem, self.monitor = peer, problem, monitor
        self.sense = -1.0 if problem.maximize else 1.0
        self.move_to(problem.x0.copy())
        self._step: dict[str, Any] = {}
        self._halted = False

    def hessian_pattern(self) -> HessianPattern:
        if (pattern := self.problem.functions.hessian_pattern) is None:
            raise OptionError(f"{self.peer} is run with second derivatives, and {self.problem.name} has none")
        return pattern

    def move_to(self, x: Vector) -> None:
        self.x = x
        self._values: tuple[float, Vector] | None = None
        self._derivatives: tuple[Vector, Vector] | None = None

    def at(self, x: Vector) -> Exchange:
        if not np.array_equal(x, self.x):
            self.move_to(x.copy())
        return self

    def values(self) -> tuple[float, Vector]:
        if self._values is None:
            self._values = self._counted("functions", self.problem.functions.values)
        return self._values

    def derivatives(self) -> tuple[Vector, Vector]:
        if self._derivatives is None:
            self._derivatives = self._counted("gradients", self.problem.functions.derivatives)
        return self._derivatives

    def hessian(self, weight: float, multipliers: Vector) -> Hessian:
        return self._counted("hessians", self.problem.functions.hessian, self.sense * weight, multipliers)

    def relay(self, value: float, infeasibility: float, stationarity: float, x: Vector | None, **step: Any) -> bool:
        """Take note of an iterate, and say whether the peer may go on. Only observers need `x`."""
        monitor, self._step = self.monitor, step
        iteration = Iteration(len(monitor.history), self.sense * value, infeasibility, stationarity, step["mu"], **step)
        monitor.history.append(iteration)
        try:
            for observe in monitor.observers:
                observe(iteration._replace(x=x))
            monitor.check_limits()
        except StopIteration:
            self._halted = monitor.interrupted = True
        except Stop:  # `conclude` meets the same limit again
            self._halted = True
        return not self._halted

    def conclude(self, x: Vector, multipliers: Vector, claim: Status, words: str) -> NoReturn:
        """Judge the peer's answer by our stopping test. Its claim decides only how a failure is named."""
        monitor = self.monitor
        sample = Sample(x, -self.sense * multipliers, *self.at(x).values(), *self.derivatives())
        if not self._halted:
            monitor.remarks.append(f"{self.peer} said: {words.rstrip('.')}.")
        del monitor.history[-1:]  # the peer's own account of this point
        monitor.observers = ()
        # Whether rounding is what stopped a peer cannot be known from outside.
        monitor.stopping = replace(monitor.stopping, stalled_tol=monitor.stopping.acceptable_tol)
        errors = monitor.record(sample, **self._step)
        if claim.solved and not monitor.has_acceptable_point:
            monitor.counts["inexact_claims" if max(errors) <= NEAR_MISS else "false_claims"] += 1
            raise Stop(Status.FAILED, f"The answer misses the first-order conditions by {max(errors):.1e}.")
        raise Stop(Status.FAILED if claim.solved else claim, "The answer does not meet the first-order conditions.")

    def _counted(self, count: str, function: Callable[..., T], *arguments: Any) -> T:
        started = perf_counter()
        output = function(self.x, *arguments)
        self.monitor.tally.add(count, "evaluation", started)
        return output
