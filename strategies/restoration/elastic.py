"""Feasibility restoration, after Wächter and Biegler (2006), section 3.3, but in the 2-norm.

The 1-norm of the violation has a local minimum at a kink in their own example of jamming. The 2-norm has none there.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from centralpath.core.barrier_problem import BarrierProblem
from centralpath.core.interfaces import Restoration
from centralpath.core.loop import Run
from centralpath.core.scaling import ScaledProblem
from centralpath.core.start import with_estimated_multipliers
from centralpath.core.state import Iterate, Progress, Step
from centralpath.monitor import Stop
from centralpath.part import setting
from centralpath.problem.model import Problem
from centralpath.result import Status
from centralpath.strategies.restoration.elastic_functions import ElasticFunctions

TINY_SLACK = 1e-30
LARGEST_DUAL = 1e3
LOCALLY_INFEASIBLE = "The constraints are locally infeasible: no move reduces their violation."


@dataclass
class Elastic(Restoration):
    """Relax each row by an elastic variable and minimize their squares, by the same loop, until the run can go on."""

    reduction: float = setting(0.5, "hand back at this share of the infeasibility", above=0, below=1)
    proximity: float = setting(1e-3, "weight of the distance from the point of failure, times mu", at_least=0)
    restarts: int = setting(3, "most restarts, from other points, of a run that fails or goes nowhere", at_least=0)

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
            step, error = step._replace(iterate=_outer_iterate(problem, step.iterate)), step.iterate.error()
            step, converged = step.marked("restoration"), error <= problem.tolerance
            if self._hands_back(run, here, step.iterate, converged):
                return step._replace(iterate=with_estimated_multipliers(run.system, step.iterate))
            run.report(step)
            if converged:
                raise Stop(Status.INFEASIBLE, LOCALLY_INFEASIBLE)

    def _hands_back(self, run: Run, stuck: Progress, restored: Iterate, converged: bool) -> bool:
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
    def restore(self, run: Run, stuck: Iterate) -> Step:
        if stuck.error() <= np.sqrt(run.problem.tolerance):
            raise Stop(Status.INFEASIBLE, LOCALLY_INFEASIBLE)
        raise Stop(Status.FAILED, "No step was acceptable, and restoration failed too.")


def _feasibility_run(run: Run, functions: ElasticFunctions, stuck: Iterate) -> tuple[Run, Iterate]:
    """The nested run and its start, at which the elastics make every row hold with a margin."""
    outer, given = run.problem, run.problem.scaled.problem
    scale = np.where(outer.scaled.row_scale > 0, outer.scaled.row_scale, 1.0)
    cl, cu, free = scale * given.cl, scale * given.cu, np.full(outer.m, np.inf)
    x = stuck.x.clip(given.xl, given.xu)
    c = outer.scaled.values(x).c
    # The barrier terms begin at a fraction of the objective, so that they do not outweigh it.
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


def _outer_iterate(problem: BarrierProblem, restored: Iterate) -> Iterate:
    """The same x in the main problem, with slacks no smaller than the violation that is left can justify."""
    x, elastics = np.split(restored.x, [problem.n])
    values, derivatives = problem.scaled.values(x), problem.scaled.derivatives(x)
    gaps = problem.bounds.gaps(x, values.c)
    least = 0.1 * np.linalg.norm(elastics) / np.sqrt(max(1, gaps.size))
    w = np.maximum(gaps, np.where(problem.bounds.exact, TINY_SLACK, max(least, TINY_SLACK)))
    point = problem.point(values, w)
    if point is None or derivatives is None:
        raise Stop(Status.FAILED, "Restoration reached a point where the model is undefined.")
    return problem.iterate(point, np.zeros(problem.m), np.minimum(problem.mu / w, LARGEST_DUAL), derivatives)
