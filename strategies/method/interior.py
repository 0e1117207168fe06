"""The interior-point method: sets the core loop going on a user's problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NoReturn

from centralpath.core.barrier_problem import BarrierProblem
from centralpath.core.loop import Recipe, Run
from centralpath.core.reporting import Reporter
from centralpath.core.scaling import ScaledProblem
from centralpath.core.splitting import split_free_variables
from centralpath.core.start import cold_start, first_point
from centralpath.core.state import Step
from centralpath.core.warm_start import WARM_PUSH, warm_start
from centralpath.monitor import Monitor
from centralpath.part import setting
from centralpath.problem.model import Problem
from centralpath.solver import Method


@dataclass
class InteriorPoint(Recipe, Method):
    """A primal-dual infeasible interior-point method, composed of one part from each group."""

    sigfig: float | None = setting(None, "also ask this many digits of agreement of primal and dual objective", above=0)

    def run(self, problem: Problem, monitor: Monitor, warm: bool) -> NoReturn:
        formulation, tolerance = self.formulation, monitor.stopping.tol
        if formulation.split_free_variables:
            problem = split_free_variables(problem)
        if self.sigfig is not None:
            tolerance = min(tolerance, 10**-self.sigfig / (problem.n + problem.m + 1))
        scaled = ScaledProblem(problem, monitor.tally)
        push = WARM_PUSH if warm else self.start.push if self.start.bndpush is None else None
        values, derivatives = first_point(scaled, problem.x0, push)
        if formulation.gradient_limit is not None:
            values, derivatives = scaled.limit_gradients(values, derivatives, formulation.gradient_limit)
        barrier_problem = BarrierProblem(scaled, formulation, tolerance)
        run = Run(self, barrier_problem, Reporter(monitor, barrier_problem, self.sigfig))
        try:
            if warm:
                first = warm_start(barrier_problem, values, derivatives)
            else:
                first = cold_start(run.system, values, derivatives, self.start)
            run.report(Step(first))
            steps = run.steps(first)
            while True:
                run.report(next(steps))
        finally:
            monitor.linear_solver = run.system.factorization.solver.description()
