"""Hands each step to the monitor, in the user's own variables and units."""

from __future__ import annotations

from centralpath.core.barrier_problem import BarrierProblem
from centralpath.core.bounds import Bounds
from centralpath.core.progress_watch import ProgressWatch
from centralpath.core.state import Iterate, Step
from centralpath.core.substitution import Substituted
from centralpath.monitor import Monitor, Sample

NEARLY_INSIDE = 1e-5


class Reporter:
    def __init__(self, monitor: Monitor, problem: BarrierProblem, sigfig: float | None, watch: ProgressWatch) -> None:
        self._monitor, self._problem, self._sigfig = monitor, problem, sigfig
        self._watch = watch
        self._bounds: Bounds | None = None
        self._may_cross = False

    def __call__(self, step: Step) -> None:
        """Raises `Stop` when the run is over."""
        self._monitor.record(
            self._sample(step.iterate), self._sigfig is None or self._gap_is_closed(step.iterate, self._sigfig),
            mu=self._problem.mu / abs(self._problem.scaled.objective_scale), step_norm=step.norm,
            primal_length=step.primal_length, dual_length=step.dual_length, hessian_shift=step.hessian_shift,
            trials=step.trials, events=step.events,
        )  # fmt: skip
        self._watch.check()

    def _sample(self, iterate: Iterate) -> Sample:
        user, scaled, bounds = self._monitor.problem, self._problem.scaled, self._problem.bounds
        sample = scaled.sample(iterate.point.values, iterate.derivatives, iterate.y)
        if isinstance(scaled.functions, Substituted):
            sample = scaled.functions.original(sample)
        x, y, f, c, gradient, jacobian = sample
        if scaled.n > user.n:  # split variables and their rows come last
            entries = user.functions.jacobian_pattern.columns.size
            sample = Sample(x[: user.n], y[: user.m], f, c[: user.m], gradient[: user.n], jacobian[:entries])
        if bounds is not self._bounds:
            self._bounds, self._may_cross = bounds, not (bounds.exact | (bounds.position >= scaled.n)).all()
        if self._may_cross:
            # An answer meets its bounds exactly, so a point that could pass the stopping test is judged on them.
            inside = sample.x.clip(user.xl, user.xu)
            if 0 < (abs(inside - sample.x) / (1 + abs(inside))).max() < NEARLY_INSIDE:
                return Sample(inside, sample.y, *user.functions.values(inside), *user.functions.derivatives(inside))
        return sample

    def _gap_is_closed(self, iterate: Iterate, sigfig: float) -> bool:
        """LOQO's test, with the Lagrangian as the dual objective."""
        problem, point, count = self._problem, iterate.point, iterate.z.size
        gap = float(iterate.z @ (point.w + point.residual[:count]) + iterate.y @ point.residual[count:])
        return abs(gap) <= 10**-sigfig * (abs(point.values.f) + abs(problem.scaled.objective_scale))
