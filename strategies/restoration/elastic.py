"""Feasibility restoration, after Wächter and Biegler (2006), section 3.3, but in the 2-norm.

The 1-norm of the violation has a local minimum at a kink in their own example of jamming. The 2-norm has none there.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from centralpath.core.barrier_problem import BarrierProblem
from centralpath.core.interfaces import Restoration
from centralpath.core.loop import Run
from centralpath.core.scaling import ScaledProblem
from centralpath.core.start import with_estimated_multipliers
from centralpath.core.state import Iterate, Step
from centralpath.monitor import Stop
from centralpath.numeric import Mask, Vector
from centralpath.part import setting
from centralpath.problem.functions import Functions, Hessian, HessianPattern
from centralpath.problem.model import Problem
from centralpath.problem.sparse import Pattern
from centralpath.result import Status

TINY_SLACK = 1e-30
LARGEST_DUAL = 1e3


@dataclass
class Elastic(Restoration):
    """Relax each row by an elastic variable and minimize their squares, by the same loop, until the run can go on."""

    reduction: float = setting(0.5, "hand back at this share of the infeasibility", above=0, below=1)
    proximity: float = setting(1e-3, "weight of the distance from the point of failure, times mu", at_least=0)
    restarts: int = setting(
        3, "most new beginnings, from other starts, of a run that fails or goes nowhere", at_least=0
    )

    def most_restarts(self) -> int:
        return self.restarts

    def restore(self, run: Run, stuck: Iterate) -> Step:
        problem, here = run.problem, run.problem.progress(stuck.point)
        if stuck.residuals.primal <= 1e-2 * problem.tolerance or not problem.m:
            raise Stop(Status.FAILED, "No step was acceptable, although the point is feasible.")
        functions = ElasticFunctions(problem.scaled, stuck.x, 1 / stuck.residuals.primal)
        inner, first = _feasibility_run(run, functions, stuck)
        steps = inner.steps(first)
        functions.proximity = self.proximity * inner.problem.mu
        while True:
            # It only falls: the current iterate's objective is not evaluated anew, so a rise would reject every trial.
            functions.proximity = min(functions.proximity, self.proximity * inner.problem.mu)
            step = next(steps)
            restored = _outer_iterate(problem, inner.problem, step.iterate)
            outer, there = step._replace(iterate=restored).marked("restoration"), problem.progress(restored.point)
            reduced = there.infeasibility <= self.reduction * here.infeasibility
            converged = step.iterate.error() <= problem.tolerance
            if reduced and (
                run.acceptance.accepts_restored(here, there) or restored.residuals.primal < problem.tolerance
            ):
                return outer._replace(iterate=with_estimated_multipliers(run.system, restored))
            if reduced and converged:
                run.acceptance.reset()
                return outer._replace(iterate=with_estimated_multipliers(run.system, restored))
            run.report(outer)
            if converged:
                raise Stop(
                    Status.INFEASIBLE, "The constraints are locally infeasible: no move reduces their violation."
                )


@dataclass
class _GiveUp(Restoration):
    def restore(self, run: Run, stuck: Iterate) -> Step:
        if stuck.error() <= np.sqrt(run.problem.tolerance):
            raise Stop(Status.INFEASIBLE, "The constraints are locally infeasible: no move reduces their violation.")
        raise Stop(Status.FAILED, "No step was acceptable, and restoration failed too.")


def _feasibility_run(run: Run, functions: ElasticFunctions, stuck: Iterate) -> tuple[Run, Iterate]:
    outer, given = run.problem, run.problem.scaled.problem
    scale = np.where(outer.scaled.row_scale > 0, outer.scaled.row_scale, 1.0)
    cl, cu, free = scale * given.cl, scale * given.cu, np.full(outer.m, np.inf)
    x = stuck.x.clip(given.xl, given.xu)
    c = outer.scaled.values(x).c
    mu = 0.1 * stuck.point.infeasibility * (stuck.point.infeasibility * functions.price) / max(1, stuck.w.size)
    margin = np.minimum(np.sqrt(mu / functions.price), 0.25 * (cu - cl))
    elastics = c - c.clip(cl + margin, cu - margin)
    x = np.concatenate((x, np.nan_to_num(elastics)))
    elastic = Problem(
        functions, x, xl=np.concatenate((given.xl, -free)), xu=np.concatenate((given.xu, free)), cl=cl, cu=cu,
        name=given.name,
    )  # fmt: skip
    scaled = ScaledProblem(elastic, outer.scaled.tally, nested=True)
    problem = BarrierProblem(scaled, replace(outer.formulation, equalities_as_ranges=False), outer.tolerance)
    problem.mu = mu
    values, derivatives = scaled.values(x), scaled.derivatives(x)
    w = np.maximum(problem.bounds.gaps(x, values.c), TINY_SLACK)
    point = problem.point(values, w)
    if point is None or derivatives is None:
        raise Stop(Status.FAILED, "No step was acceptable, and restoration could not start.")
    inner = Run(replace(run.recipe, restoration=_GiveUp()), problem, run.report)
    return inner, problem.iterate(point, -functions.price * elastics, np.minimum(mu / w, LARGEST_DUAL), derivatives)


def _outer_iterate(problem: BarrierProblem, inner: BarrierProblem, restored: Iterate) -> Iterate:
    x, elastics = np.split(restored.x, [problem.n])
    values, derivatives = problem.scaled.values(x), problem.scaled.derivatives(x)
    gaps = problem.bounds.gaps(x, values.c)
    least = 0.1 * np.linalg.norm(elastics) / np.sqrt(max(1, gaps.size))
    w = np.maximum(gaps, np.where(problem.bounds.exact, TINY_SLACK, max(least, TINY_SLACK)))
    point = problem.point(values, w)
    if point is None or derivatives is None:
        raise Stop(Status.FAILED, "Restoration reached a point where the model is undefined.")
    return problem.iterate(point, np.zeros(problem.m), np.minimum(problem.mu / w, LARGEST_DUAL), derivatives)


class ElasticFunctions(Functions):
    """The objective  price / 2 |e|^2 + proximity / 2 |D (x - centre)|^2  and the rows  c(x) - e,  of (x, e)."""

    def __init__(self, scaled: ScaledProblem, centre: Vector, price: float) -> None:
        self._scaled, self.price, self.proximity = scaled, price, 0.0
        pattern, n, m = scaled.jacobian_pattern, scaled.n, scaled.m
        self._n, self._centre = n, np.concatenate((centre, np.zeros(m)))
        self._closeness = 1 / np.maximum(1.0, abs(centre)) ** 2
        columns = np.insert(pattern.columns, pattern.starts[1:], np.arange(n, n + m))
        self.jacobian_pattern = Pattern((pattern.starts + np.arange(m + 1)).astype(np.int32), columns, n + m)

    def values(self, x: Vector) -> tuple[float, Vector]:
        values, moved = self._scaled.values(x[: self._n]), x - self._centre
        undefined = 0.0 * values.f  # the run has to go on from here, so the objective must exist too
        return 0.5 * (self._weights() * moved * moved).sum() + undefined, values.c - x[self._n :]

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        gradient, derivatives = self._weights() * (x - self._centre), self._scaled.derivatives(x[: self._n])
        if derivatives is None:
            return gradient, np.full(self.jacobian_pattern.columns.size, np.nan)
        return gradient, np.insert(derivatives.jacobian, self._scaled.jacobian_pattern.starts[1:], -1.0)

    @cached_property
    def hessian_pattern(self) -> HessianPattern | None:
        pattern, size = self._scaled.hessian_pattern, self._centre.size
        if pattern is None:
            return None
        keys = pattern.lower.rows().astype(np.int64) * size + pattern.lower.columns
        keys, self._places = np.unique(np.concatenate((keys, np.arange(size) * (size + 1))), return_inverse=True)
        lower = Pattern.from_sorted(keys // size, keys % size, size, size)
        return HessianPattern(lower, pattern.outer._replace(width=size))

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        hessian = self._scaled.hessian(x[: self._n], 0.0, -y)
        entries = np.concatenate((hessian.lower, weight * self._weights()))
        return hessian._replace(lower=np.bincount(self._places, entries).astype(float, copy=False))

    @property
    def linear_rows(self) -> Mask:
        return self._scaled.functions.linear_rows

    def _weights(self) -> Vector:
        return np.concatenate((self.proximity * self._closeness, np.full(self._scaled.m, self.price)))
