"""The interior-point method: sets the core loop going on a user's problem."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from centralpath.core.attempt import Attempt, Plan, try_newton
from centralpath.core.interfaces import InertiaRule, LineSearch
from centralpath.core.restarts import Restarts, Variation
from centralpath.core.splitting import split_free_variables
from centralpath.linear.blas import one_blas_thread
from centralpath.monitor import Monitor, Stop
from centralpath.part import warn_of_idle_choices
from centralpath.problem.model import Problem
from centralpath.solver import Method

SEARCH_GROUPS = ("step", "linesearch", "inertia")
LONG_VECTOR = 5000  # OpenBLAS would wake its threads for dot products, and they would slow the factorization


@dataclass
class InteriorPoint(Plan, Method):
    """A primal-dual infeasible interior-point method, composed of one part from each group."""

    def __post_init__(self) -> None:
        super().__post_init__()
        idle_groups = () if self.antijam.searches else SEARCH_GROUPS
        warn_of_idle_choices(self, dict.fromkeys(idle_groups, "no step is a line search"))

    @property
    def line_search(self) -> LineSearch:
        """The name of `linesearch` in release 0.1."""
        return self.linesearch

    @property
    def regularization(self) -> InertiaRule:
        """The name of `inertia` in release 0.1."""
        return self.inertia

    def idle_settings(self, method: Any) -> Mapping[str, str]:
        if not self.hessian.exact:
            return dict.fromkeys(("saddles", "saddle_patience"), "only an exact Hessian shows a saddle")
        return {} if self.saddles else {"saddle_patience": "no saddle is looked for"}

    def run(self, problem: Problem, monitor: Monitor, warm: bool) -> NoReturn:
        problem = monitor.tallied(problem)
        if self.formulation.split_free_variables:
            problem = split_free_variables(problem)
        restarts, variation = Restarts(monitor, self.restoration.most_restarts()), Variation()
        with one_blas_thread(problem.n + problem.m >= LONG_VECTOR):
            if self.equations.applies(problem):
                try_newton(self, problem, monitor)
            while True:
                try:
                    Attempt(self, problem, monitor, variation).finish(warm)
                except Stop as stop:
                    variation, warm = restarts.after(stop), False
