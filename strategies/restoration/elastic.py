"""Feasibility restoration, after Wächter and Biegler (2006), section 3.3, but in the 2-norm.

The 1-norm of the violation has a local minimum at a kink in their own example of jamming. The 2-norm has none there.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.core.interfaces import Restoration, RunView
from centralpath.core.state import Beginning, Iterate, Progress, Step
from centralpath.core.views import BarrierView
from centralpath.part import setting
from centralpath.problem.model import Problem
from centralpath.result import Status
from centralpath.stopping import Stop
from centralpath.strategies.restoration.elastic_functions import ElasticFunctions

TINY_SLACK = 1e-30  # only so that no slack is zero
LARGEST_DUAL = 1e3  # mu / w would be huge for the tiny slacks of a jam
LOCALLY_INFEASIBLE = "The constraints are locally infeasible: no move reduces their violation."


@dataclass
class Elastic(Restoration):
    """Relax each row by an elastic variable and minimize their squares, by the same loop, until the run can go on."""

    reduction: float = setting(0.5, "hand back at this share of the infeasibility", above=0, below=1)
    proximity: float = setting(0.1, "weight of the distance from the point of failure, times mu", at_least=0)
    restarts: int = setting(3, "most restarts, from other points, of a run that fails or goes nowhere", at_least=0)

    def most_restarts(self) -> int:
        return self.restarts

    def restore(self, run: RunView, stuck: Iterate) -> Step:
        problem, here = run.problem, run.problem.progress(stuck.point)
        if stuck.residuals.primal <= 1e-2 * problem.tolerance or not problem.m:
            raise Stop(Status.FAILED, "No step was acceptable, although the point is feasible.")
        functions = ElasticFunctions(problem.scaled, stuck.x, 1 / stuck.residuals.primal)
        inner, beginning = _feasibility_run(run, functions, stuck)
        inner.begin(beginning)
        current = beginning.iterate
        functions.proximity = self.proximity * inner.problem.mu
        while True:
            # It only falls: the current iterate's objective is not evaluated anew, so a rise would reject every trial.
            functions.proximity = min(functions.proximity, self.proximity * inner.problem.mu)
            step = inner.step(current)
            current, converged = step.iterate, step.iterate.error() <= problem.tolerance
            step = step._replace(iterate=_outer_iterate(problem, stuck, current), next_mu=None).marked("restoration")
            if self._hands_back(run, here, step.iterate, converged):
                return step._replace(iterate=run.system.with_estimated_multipliers(step.iterate))
            run.report(step)
            if converged:
                raise Stop(Status.INFEASIBLE, LOCALLY_INFEASIBLE)

    def _hands_back(self, run: RunView, stuck: Progress, restored: Iterate, converged: bool) -> bool:
        there = run.problem.progress(restored.point)
        if there.infeasibility > self.reduction * stuck.infeasibility:
            return False
        if run.acceptance.accepts_restored(stuck, there) or restored.residuals.primal < run.problem.tolerance:
            return True
        if converged:  # no point will suit the rule better, so it has to forget
            run.acceptance.reset()
        return converged


@dataclass
class _GiveUp(Restoration):
    restores = False

    def restore(self, run: RunView, stuck: Iterate) -> Step:
        if stuck.error() <= np.sqrt(run.problem.tolerance):
            raise Stop(Status.INFEASIBLE, LOCALLY_INFEASIBLE)
        raise Stop(Status.FAILED, "No step was acceptable, and restoration failed too.")


def _feasibility_run(run: RunView, functions: ElasticFunctions, stuck: Iterate) -> tuple[RunView, Beginning]:
    """The nested run and its start, at which the elastics make every row hold with a margin."""
    outer = run.problem.scaled
    (xl, xu, cl, cu), free = outer.limits, np.full(outer.m, np.inf)
    x = stuck.x.clip(xl, xu)
    c = outer.values(x).c
    # The barrier terms begin at a fraction of the objective, so that they do not outweigh it.
    mu = 0.1 * stuck.point.infeasibility * (stuck.point.infeasibility * functions.price) / max(1, stuck.w.size)
    margin = np.minimum(np.sqrt(mu / functions.price), 0.25 * (cu - cl))
    elastics = c - c.clip(cl + margin, cu - margin)
    x = np.concatenate((x, np.nan_to_num(elastics)))
    elastic = Problem(functions, x, name=outer.name)
    elastic.xl, elastic.xu, elastic.cl, elastic.cu = np.r_[xl, -free], np.r_[xu, free], cl, cu
    inner = run.nested(elastic, _GiveUp())
    problem = inner.problem
    values, derivatives = problem.scaled.values(x), problem.scaled.derivatives(x)
    w = np.maximum(problem.bounds.gaps(x, values.c), TINY_SLACK)
    point = problem.point(values, w)
    if point is None or derivatives is None:
        raise Stop(Status.FAILED, "No step was acceptable, and restoration could not start.")
    first = problem.iterate(point, -functions.price * elastics, np.minimum(mu / w, LARGEST_DUAL), derivatives)
    return inner, Beginning(first, mu)


def _outer_iterate(problem: BarrierView, stuck: Iterate, restored: Iterate) -> Iterate:
    """The same x in the main problem, with slacks no smaller than the violation that is left can justify."""
    x, elastics = np.split(restored.x, [problem.n])
    values, derivatives = problem.scaled.values(x), problem.scaled.derivatives(x)
    gaps = stuck.bounds.gaps(x, values.c)
    least = 0.1 * np.linalg.norm(elastics) / np.sqrt(max(1, gaps.size))
    w = np.maximum(gaps, np.where(stuck.bounds.exact, TINY_SLACK, max(least, TINY_SLACK)))
    point = problem.point(values, w, stuck.bounds)
    if point is None or derivatives is None:
        raise Stop(Status.FAILED, "Restoration reached a point where the model is undefined.")
    return problem.iterate(point, np.zeros(problem.m), np.minimum(problem.mu / w, LARGEST_DUAL), derivatives)
