"""The interior-point method: sets the core loop going on a user's problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NoReturn

from centralpath.core.barrier_problem import BarrierProblem
from centralpath.core.loop import Recipe, Run
from centralpath.core.progress_watch import ProgressWatch
from centralpath.core.reporting import Reporter
from centralpath.core.restarts import Beginning, Restarts
from centralpath.core.scaling import ScaledProblem
from centralpath.core.splitting import split_free_variables
from centralpath.core.start import cold_start, first_point
from centralpath.core.state import Step
from centralpath.core.substitution import substitute_objective_variables
from centralpath.core.warm_start import WARM_PUSH, warm_start
from centralpath.linear.blas import one_blas_thread
from centralpath.monitor import Monitor, Stop
from centralpath.part import setting
from centralpath.problem.model import Problem
from centralpath.solver import Method

LONG_VECTOR = 5000  # OpenBLAS would wake its threads for dot products, and they would slow the factorization


@dataclass
class InteriorPoint(Recipe, Method):
    """A primal-dual infeasible interior-point method, composed of one part from each group."""

    sigfig: float | None = setting(None, "also ask this many digits of agreement of primal and dual objective", above=0)

    def run(self, problem: Problem, monitor: Monitor, warm: bool) -> NoReturn:
        if self.formulation.split_free_variables:
            problem = split_free_variables(problem)
        restarts = Restarts(problem, monitor, self.restoration.most_restarts())
        beginning = Beginning(problem.x0, self.start, self.formulation, warm)
        with one_blas_thread(problem.n + problem.m >= LONG_VECTOR):
            while True:
                try:
                    self._attempt(problem, monitor, beginning, impatient=restarts.left > 0)
                except Stop as stop:
                    beginning = restarts.after(stop, beginning)

    def _attempt(self, problem: Problem, monitor: Monitor, beginning: Beginning, impatient: bool) -> NoReturn:
        x0, start, formulation, warm = beginning
        scaled = ScaledProblem(problem, monitor.tally)
        push = WARM_PUSH if warm else start.push if start.bndpush is None else None
        values, derivatives = first_point(scaled, x0, push)
        if formulation.substitute and self.hessian.exact and problem.m:
            reduced = substitute_objective_variables(problem, derivatives.unscaled)
            if reduced is not problem:
                scaled = ScaledProblem(reduced, monitor.tally)
                values, derivatives = first_point(scaled, values.x, push)
        if formulation.gradient_limit is not None:
            values, derivatives = scaled.limit_gradients(values, derivatives, formulation.gradient_limit)
        barrier_problem = BarrierProblem(scaled, formulation, self._tolerance(problem, monitor))
        report = Reporter(monitor, barrier_problem, self.sigfig, ProgressWatch(monitor, impatient))
        run = Run(self, barrier_problem, report)
        try:
            if warm:
                first = warm_start(barrier_problem, values, derivatives)
            else:
                first = cold_start(run.system, values, derivatives, start)
            report(Step(first, events=("restart",) if monitor.history else ()))
            steps = run.steps(first)
            while True:
                report(next(steps))
        finally:
            monitor.linear_solver = run.system.factorization.solver.description()

    def _tolerance(self, problem: Problem, monitor: Monitor) -> float:
        if self.sigfig is None:
            return monitor.stopping.tol
        return min(monitor.stopping.tol, 10**-self.sigfig / (problem.n + problem.m + 1))  # the gap is a sum
