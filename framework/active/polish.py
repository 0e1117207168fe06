"""polish=true: finish a solution with Newton steps on its active set."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

import numpy as np

from centralpath.active.newton import MOST_STEPS, ActiveSetNewton
from centralpath.active.point import Point, Unfit
from centralpath.active.system import Rank
from centralpath.effort import Clock
from centralpath.monitor import Observer, Stop
from centralpath.numeric import Vector
from centralpath.optimality import Yardstick
from centralpath.problem.model import Problem
from centralpath.result import Errors, Iteration, Result, Status

EXACT = 1e-14  # an error that no further step is worth
ROUNDING = 1e-11  # errors below this are equally good
DIVERGED = 1e4  # an error from which no step leads back
KEPT = "Polishing did not improve on the method's own point, which is kept"


class Candidate(NamedTuple):
    point: Point
    z: Vector
    errors: Errors
    curves_upwards: bool  # on the active set


def polish(problem: Problem, result: Result, tol: float, clock: Clock, observers: Sequence[Observer] = ()) -> Result:
    """The result at the polished point; or at its own, with the reason in its message."""
    run = _Polishing(problem, result, tol, clock, observers)
    reason = "its steps found no better one"
    try:
        with np.errstate(all="ignore"):
            run.iterate()
    except Unfit as unfit:
        reason = str(unfit)
    except (KeyboardInterrupt, StopIteration, Stop):  # an observer may raise either of the last two
        reason = "the run was interrupted"
    seconds = perf_counter() - run.started
    result = replace(
        result,
        iterations=result.iterations + len(run.steps),
        history=[*result.history, *run.steps],
        seconds=result.seconds | {"total": result.seconds["total"] + seconds, "polish": seconds},
        counts=result.counts | {"polish_steps": len(run.steps)},
    )
    if run.best is None:
        return replace(result, message=f"{result.message} {KEPT}: {reason}.")
    point, z, errors, curves_upwards = run.best
    if result.optima:
        result = replace(result, optima=(replace(result.optima[0], objective=point.f, x=point.x), *result.optima[1:]))
    message = f"{result.message} The point was polished on its active set."
    if result.status is Status.ACCEPTABLE and max(errors) <= tol and curves_upwards:
        result = replace(result, status=Status.OPTIMAL)
        message = f"{message} The conditions now hold to the tolerance."
    return replace(
        result,
        message=message,
        polished=True,
        objective=point.f,
        x=point.x,
        y=point.y,
        z=z,
        constraints=point.c.copy(),
        errors=errors,
    )


class _Polishing:
    def __init__(
        self, problem: Problem, result: Result, tol: float, clock: Clock, observers: Sequence[Observer]
    ) -> None:
        self._problem, self._result, self._tol, self._clock, self._observers = problem, result, tol, clock, observers
        self.started = perf_counter()
        self.steps: list[Iteration] = []
        self.best: Candidate | None = None

    def iterate(self) -> None:
        """Step until the active set stays as it is and the error has ceased to fall."""
        self._check_limits()
        newton, previous = ActiveSetNewton(self._problem, self._result), np.inf
        yardstick = Yardstick(self._problem)
        error_to_beat = max(*self._result.errors, min(ROUNDING, self._tol))
        while len(self.steps) < MOST_STEPS:
            self._check_limits()
            before, settled = newton.point, newton.step()
            point, upwards = newton.point, newton.system.rank in (Rank.FULL, Rank.DEPENDENT_ROWS)
            candidate = Candidate(point, newton.z, yardstick.measure(point.sample()).errors, upwards)
            if not (error := max(candidate.errors)) < np.inf:
                raise Unfit("the model is undefined on the active set")
            if error <= error_to_beat and not newton.has_strayed():
                self.best, error_to_beat = candidate, max(error, EXACT)
            self._record(candidate, before)
            if error > DIVERGED or (settled and not EXACT < error < previous / 2):
                return
            previous = error if settled else np.inf
        raise Unfit(f"the active set had not settled after {MOST_STEPS} steps")

    def _check_limits(self) -> None:
        if self._clock.left() <= 0:
            raise Unfit("the time limit was reached")

    def _record(self, candidate: Candidate, before: Point) -> None:
        point, z, errors, _ = candidate
        number, moved = self._result.iterations + len(self.steps) + 1, float(abs(point.x - before.x).max(initial=0.0))
        step = Iteration(number, point.f, *errors, step_norm=moved, primal_length=1, dual_length=1, events=("polish",))
        self.steps.append(step)
        for observe in self._observers:
            observe(step._replace(x=point.x.copy(), y=point.y.copy(), z=z.copy()))
