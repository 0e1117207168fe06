"""The primal-dual interior-point loop."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from centralpath.core.barrier_problem import BarrierProblem, Formulation
from centralpath.core.factorization import Factorization
from centralpath.core.interfaces import (
    Acceptance,
    Antijam,
    BarrierRule,
    Curvature,
    InertiaRule,
    LineSearch,
    Restoration,
    Scaling,
    Start,
    StepRule,
)
from centralpath.core.line_search import Search
from centralpath.core.multipliers import MultiplierGuard
from centralpath.core.newton import NewtonSystem
from centralpath.core.scaling import ScaledProblem
from centralpath.core.state import Beginning, Iterate, Step
from centralpath.core.views import NoDirection
from centralpath.linear.interface import LinearSolver
from centralpath.linear.matrix import KktMatrix
from centralpath.part import Part, chosen_part
from centralpath.problem.model import Problem


@dataclass
class Recipe(Part):
    """One part from each option group, and the form of the barrier problem."""

    strategy: Acceptance = chosen_part()
    antijam: Antijam = chosen_part()
    step: StepRule = chosen_part()
    barrier: BarrierRule = chosen_part()
    linsolver: LinearSolver = chosen_part()
    hessian: Curvature = chosen_part()
    restoration: Restoration = chosen_part()
    linesearch: LineSearch = chosen_part()
    inertia: InertiaRule = chosen_part()
    scaling: Scaling = chosen_part()
    start: Start = chosen_part()
    formulation: Formulation = field(default_factory=Formulation)


class Run:
    """A `RunView`: fresh copies of a recipe's parts, at work on one barrier problem."""

    def __init__(
        self,
        recipe: Recipe,
        problem: BarrierProblem,
        report: Callable[[Step], None],
        restoration: Restoration | None = None,
    ) -> None:
        self.recipe, self.problem, self.report = recipe, problem, report
        employ = problem.journal.employ
        self.system = NewtonSystem(problem, employ(recipe.hessian), employ(recipe.linsolver), employ(recipe.inertia))
        self._restoration = employ(restoration or recipe.restoration)
        self.restores = self._restoration.restores
        self._multipliers = MultiplierGuard(self.system, problem.formulation.largest_multiplier)
        self._next_mu: float | None = None

    def begin(self, beginning: Beginning) -> None:
        recipe, problem, employ = self.recipe, self.problem, self.problem.journal.employ
        problem.mu, self._next_mu = beginning.mu, None
        self.acceptance = employ(recipe.strategy)
        self._barrier, self._antijam = employ(recipe.barrier), employ(recipe.antijam)
        self.search = Search(self.system, employ(recipe.step), employ(recipe.linesearch), self.acceptance)
        self.acceptance.start(problem.progress(beginning.iterate.point))
        self.search.rule.start(self.system, self.acceptance)
        self.search.part.start()
        self._barrier.start(self.system)
        self._antijam.start(self, beginning.iterate)

    def step(self, current: Iterate) -> Step:
        self._update_mu(current)  # 1. choose the barrier problem
        step = self._antijam.advance(current)  # 2. factor, find a direction, and search along it; or get unjammed
        if step is None:
            step = self._restoration.restore(self, current)  # 3. failing that, regain feasibility
        self._pass_on(current, step)  # 4. tell the parts what follows from the step
        return self._multipliers.checked(step) if step.hessian_shift else step

    def end(self) -> None:
        """Cut the references that lead in a circle, so that memory is freed now and not by the next collection."""
        vars(self).pop("_antijam", None)
        self.system.kkt.forget_rhs()

    def nested(self, problem: Problem, restoration: Restoration) -> Run:
        outer = self.problem
        scaled, formulation = ScaledProblem(problem, outer.scaled.tally), outer.formulation
        inner = BarrierProblem(scaled, replace(formulation, equalities_as_ranges=False), outer.tolerance, outer.journal)
        return Run(self.recipe, inner, self.report, restoration)

    def factorization(self, matrix: KktMatrix) -> Factorization:
        return Factorization(matrix, self.problem.journal.employ(self.recipe.linsolver), self.problem.scaled.tally)

    def _update_mu(self, current: Iterate) -> None:
        problem = self.problem
        if not current.z.size:
            problem.mu = problem.final_mu(current)
            return
        try:
            mu = self._next_mu or self._barrier.update(current)
        except NoDirection:
            return
        if mu != problem.mu:
            self.acceptance.reset()
        problem.mu = mu

    def _pass_on(self, current: Iterate, step: Step) -> None:
        self._next_mu = step.next_mu
        if step.iterate.point.bounds is not current.point.bounds:
            self.acceptance.reset()
        if self.system.factored_at is current:
            self.system.kkt.rule.record(step)
            if self.system.shifts.dual:
                self.problem.journal.note("dual_shift")
