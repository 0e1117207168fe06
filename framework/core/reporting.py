"""Hands each step to the monitor, in the user's own variables and units."""

from __future__ import annotations

import numpy as np

from centralpath.core.barrier_problem import BarrierProblem
from centralpath.core.bounds import Bounds
from centralpath.core.state import Iterate, Step
from centralpath.core.substitution import Substituted
from centralpath.monitor import Monitor
from centralpath.problem.model import Problem
from centralpath.result import Slacks
from centralpath.sample import Sample, sample_at

NEARLY_INSIDE = 1e-5  # of a variable's size: a point further outside its bounds cannot pass the stopping test


def as_stated(user: Problem, reformulated: Problem, sample: Sample) -> Sample:
    """A point of the reformulated problem, as one of the user's."""
    if isinstance(reformulated.functions, Substituted):
        sample = reformulated.functions.original(sample)
    if reformulated.n == user.n:
        return sample
    x, y, f, c, gradient, jacobian = sample  # split variables and their rows come last
    entries = user.functions.jacobian_pattern.columns.size
    return Sample(x[: user.n], y[: user.m], f, c[: user.m], gradient[: user.n], jacobian[:entries])


class Reporter:
    def __init__(self, monitor: Monitor, problem: BarrierProblem, sigfig: float | None) -> None:
        self._monitor, self._problem, self._sigfig = monitor, problem, sigfig
        self._bounds: Bounds | None = None
        self._may_cross = False

    def __call__(self, step: Step) -> None:
        """Raises `Stop` when the run is over."""
        iterate = step.iterate
        self._monitor.record(
            self._sample(iterate),
            self._sigfig is None or self._gap_is_closed(iterate, self._sigfig),
            self._slacks(iterate) if self._monitor.observers else None,
            mu=self._problem.mu * self._problem.scaled.units.objective,
            step_norm=step.norm,
            primal_length=step.primal_length,
            dual_length=step.dual_length,
            hessian_shift=step.hessian_shift,
            trials=step.trials,
            events=step.events,
        )

    def _sample(self, iterate: Iterate) -> Sample:
        monitor, scaled, bounds = self._monitor, self._problem.scaled, iterate.point.bounds
        user = monitor.problem
        sample = as_stated(user, scaled.problem, scaled.sample(iterate.point.values, iterate.derivatives, iterate.y))
        if bounds is not self._bounds:
            self._bounds, self._may_cross = bounds, bool(np.count_nonzero((bounds.position < scaled.n) > bounds.exact))
        if self._may_cross:
            # An answer meets its bounds exactly, so a point that could pass the stopping test is judged on them.
            inside = sample.x.clip(user.xl, user.xu)
            if 0 < (abs(inside - sample.x) / monitor.yardstick.sizes(inside)).max() < NEARLY_INSIDE:
                return sample_at(monitor.tallied(user), inside)._replace(y=sample.y)
        return sample

    def _slacks(self, iterate: Iterate) -> Slacks:
        """Those of the user's own bounds."""
        user, n, units, bounds = self._monitor.problem, self._problem.n, self._problem.scaled.units, iterate.bounds
        own = (bounds.position < user.n) | ((bounds.position >= n) & (bounds.position < n + user.m))
        position = bounds.position[own]
        unit = np.concatenate((units.variables, units.rows))[position]
        position = np.where(position < n, position, position - (n - user.n)).astype(np.int32)
        return Slacks(position, bounds.sign[own], iterate.w[own] * unit, iterate.z[own] * units.objective / unit)

    def _gap_is_closed(self, iterate: Iterate, sigfig: float) -> bool:
        """LOQO's test, with the Lagrangian as the dual objective."""
        point, count = iterate.point, iterate.z.size
        gap = float(iterate.z @ (point.w + point.residual[:count]) + iterate.y @ point.residual[count:])
        return abs(gap) <= 10**-sigfig * (abs(point.values.f) + 1)
