"""The primal-dual interior-point loop."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from centralpath.core.barrier_problem import BarrierProblem, Formulation
from centralpath.core.inertia import NoDirection, Regularization
from centralpath.core.interfaces import Acceptance, Antijam, BarrierRule, Curvature, Restoration, StepRule
from centralpath.core.line_search import Backtracking, LineSearch
from centralpath.core.newton import NewtonSystem
from centralpath.core.start import Start
from centralpath.core.state import Iterate, Step
from centralpath.linear.interface import LinearSolver
from centralpath.part import Part, chosen_part


@dataclass
class Recipe(Part):
    """One part from each option group, and the settings of the core."""

    strategy: Acceptance = chosen_part()
    antijam: Antijam = chosen_part()
    step: StepRule = chosen_part()
    barrier: BarrierRule = chosen_part()
    linsolver: LinearSolver = chosen_part()
    hessian: Curvature = chosen_part()
    restoration: Restoration = chosen_part()
    formulation: Formulation = field(default_factory=Formulation)
    start: Start = field(default_factory=Start)
    regularization: Regularization = field(default_factory=Regularization)
    line_search: Backtracking = field(default_factory=Backtracking)


class Run:
    """Fresh copies of a recipe's parts, at work on one barrier problem."""

    def __init__(self, recipe: Recipe, problem: BarrierProblem, report: Callable[[Step], None]) -> None:
        self.recipe, self.problem, self.report = recipe, problem, report
        self.system = NewtonSystem(problem, recipe.hessian.fresh(), recipe.linsolver.fresh(), recipe.regularization)
        self.acceptance = recipe.strategy.fresh()
        self.search = LineSearch(self.system, recipe.step.fresh(), self.acceptance, recipe.line_search)

    def steps(self, current: Iterate) -> Iterator[Step]:
        """Steps without end: whoever takes them decides when to stop."""
        recipe = self.recipe
        barrier, antijam, restoration = recipe.barrier.fresh(), recipe.antijam.fresh(), recipe.restoration.fresh()
        self.acceptance.start(self.problem.progress(current.point))
        self.search.rule.start(self.system, self.acceptance)
        barrier.start(self.system)
        antijam.start(self, current)
        while True:
            self._update_mu(barrier, current)  # 1. choose the barrier problem
            step = antijam.advance(current)  # 2. factor, find a direction, and search along it; or get unjammed
            if step is None:
                step = restoration.restore(self, current)  # 3. failing that, regain feasibility
            yield step  # 4. the stopping test and the observers
            current = step.iterate

    def _update_mu(self, barrier: BarrierRule, current: Iterate) -> None:
        try:
            mu = barrier.update(current) if current.z.size else self.problem.final_mu(current)
        except NoDirection:
            return
        if mu != self.problem.mu and current.z.size:
            self.acceptance.reset()
        self.problem.mu = mu
