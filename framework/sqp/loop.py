"""The major iterations of SQP, after the account of SNOPT in Benson, Shanno and Vanderbei's comparative study."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from centralpath.core.interfaces import Acceptance, Curvature, Scaling
from centralpath.monitor import Stop
from centralpath.numeric import Vector
from centralpath.part import Part, chosen_part, setting
from centralpath.result import Status
from centralpath.sizes import nudged
from centralpath.sqp.active_set import Solution
from centralpath.sqp.curvature import QuasiNewton
from centralpath.sqp.model import Model, Site
from centralpath.sqp.projection import linear_constraints_hold, project
from centralpath.sqp.search import Caution, Descent, Move, Search, progress
from centralpath.sqp.subproblem import Breakdown, Inconsistent, Subproblem

WEIGHT_GROWTH = 10.0  # of a price that is too low to make the step restore feasibility
LARGEST_WEIGHT = 1e12  # beyond this, the objective is lost in rounding
ELASTIC_GAIN = 0.01  # the share of the violation that an elastic step must promise to remove, or the weight grows
STATIONARY = 1e-6  # the slope of the violation below which it has stopped falling
NUDGES = (1e-2, 1e-1, 1.0)  # relative moves off such a point
RETREAT = 0.1  # an earlier point with this share of its violation is worth going back to, and not exceeding again
SHORT_STEP = 0.1  # steps cut below this suggest that the rule remembers too much


@dataclass
class Recipe(Part):
    """The parts and settings of a run."""

    strategy: Acceptance = chosen_part()
    hessian: Curvature = chosen_part()
    scaling: Scaling = chosen_part()
    elastic_weight: float = setting(1e4, "first price of a violation, and so the largest multiplier", above=0)
    step_limit: float = setting(2.0, "longest step, relative to 1 + the largest variable", above=0)
    violation_limit: float = setting(10.0, "largest violation, relative to the first or to 1", above=1)
    noise: float | None = setting(
        1e-6, "judge a rejected step by its slopes if it changes the objective by less than this share", above=0
    )


class Run:
    def __init__(self, recipe: Recipe, model: Model, start: Site, y: Vector) -> None:
        self.recipe, self.model, self.monitor = recipe, model, model.monitor
        self.rule = self.monitor.journal.employ(recipe.strategy)
        self.curvature = QuasiNewton(recipe.hessian, model, start)
        self.move, self.y, self.sides = Move(start), y, model.first_sides(start, y)
        self._least_violated = start
        self._nudges = list(NUDGES)
        self._short_steps, self._patience = 0, 1

    def finish(self) -> NoReturn:
        self._satisfy_linear_constraints()
        self._begin_at(self.move.site)
        while True:
            site, earlier_y = self.move.site, self.y
            try:
                direction = self._direction(site)
            finally:  # a point waits for the multipliers of its subproblem, but is recorded even if that is cut short
                self._record(earlier_y)
            self.move = self._advance(site, *direction) or self._after_failure(site)
            self.curvature.update(self.move.site, self.y)
            self._loosen_rule(self.move)
            self._least_violated = min(self._least_violated, self.move.site, key=self.model.largest_violation)

    def _satisfy_linear_constraints(self) -> None:
        start = self.move.site
        if not linear_constraints_hold(self.model, start):
            self._record(self.y)
            site, self.sides = project(self.model, start, self.sides)
            self.move = Move(site, float(abs(site.values.x - start.values.x).max()), 1.0, 1, ("projection",))

    def _begin_at(self, site: Site) -> None:
        self.weight, self._least_violated = self.recipe.elastic_weight, site
        self._violation_limit = self.recipe.violation_limit * max(1.0, self.model.largest_violation(site))
        self.curvature.reset(site)
        self._restart_rule(site)

    def _direction(self, site: Site) -> tuple[Subproblem, Solution]:
        subproblem, solution = self._solve(site)
        if solution.elastic and self.weight < LARGEST_WEIGHT and self._gains_little(site, subproblem, solution):
            self.weight *= WEIGHT_GROWTH
            subproblem, solution = self._solve(site)
        self.y = solution.multipliers[self.model.n :]
        return subproblem, solution

    def _solve(self, site: Site) -> tuple[Subproblem, Solution]:
        """If rounding defeats the solver, try again without the curvature learned, then without the working set."""
        for sides in (self.sides, self.sides, np.zeros_like(self.sides)):
            subproblem = self.model.subproblem(site, self.curvature.matrix, self.weight)
            try:
                solution = self.model.solve(subproblem, sides)
            except (Breakdown, Inconsistent):
                self.curvature.reset(site)
            else:
                self.sides = solution.sides
                return subproblem, solution
        raise Stop(Status.FAILED, "The quadratic subproblem is too ill-conditioned to be solved.")

    def _gains_little(self, site: Site, subproblem: Subproblem, solution: Solution) -> bool:
        linearized = site.values.c + subproblem.normals.times(solution.d)[self.model.n :]
        return self.model.violations(linearized).sum() > (1 - ELASTIC_GAIN) * self.model.violations(site.values.c).sum()

    def _advance(self, site: Site, subproblem: Subproblem, solution: Solution) -> Move | None:
        """Search by the user's rule; in elastic mode, or if that fails, on the exact penalty function."""
        model, limits = self.model, Caution(self.recipe.step_limit, self._violation_limit, self.recipe.noise)
        if solution.elastic:
            slope = abs(subproblem.hessian.times(solution.d)).max() / self.weight
            if self.weight >= LARGEST_WEIGHT and slope <= STATIONARY and self._gains_little(site, subproblem, solution):
                return self._restart(site)
            price = self.weight
        elif move := Search(model, site, subproblem, solution, self.rule).move(limits):
            return move
        elif not (price := 2 * float(abs(self.y).max(initial=0.0))) or not model.violations(site.values.c).any():
            return None
        if move := Search(model, site, subproblem, solution, Descent(), price).move(limits):
            self._restart_rule(move.site)
        return move and move._replace(events=(*move.events, "elastic"))

    def _after_failure(self, site: Site) -> Move:
        """Forget the curvature and the rule's history, and raise the weight for as long as it binds."""
        while True:
            self.curvature.reset(site)
            self._restart_rule(site)
            subproblem, solution = self._direction(site)
            if move := self._advance(site, subproblem, solution):
                return move._replace(events=(*move.events, "hessian_reset"))
            if not solution.elastic:
                raise Stop(Status.FAILED, "The line search found no better point.")
            if self.weight >= LARGEST_WEIGHT:
                return self._restart(site)
            self.weight *= WEIGHT_GROWTH

    def _restart(self, site: Site) -> Move:
        """The violation has stopped falling. Go back to a far better point, or nudge this one: it may be a saddle."""
        model, x = self.model, site.values.x
        if self.monitor.last and self.monitor.last.errors.infeasibility <= self.monitor.stopping.acceptable_tol:
            raise Stop(Status.FAILED, "The multipliers grow without bound: the constraints are degenerate here.")
        stuck_at, earlier = model.largest_violation(site), self._least_violated
        if model.largest_violation(earlier) < RETREAT * stuck_at:
            self.monitor.restart()
            self._begin_at(earlier)
            self._violation_limit = RETREAT * stuck_at
            return Move(earlier, float(abs(earlier.values.x - x).max()), 1.0, 0, ("restart",))
        while self._nudges:
            reach = self._nudges.pop(0) * np.maximum(1.0, abs(x))
            if nearby := model.site(model.values(nudged(x, reach, len(self._nudges)))):
                nearby, self.sides = project(model, nearby, self.sides)
                self.monitor.restart()
                self._begin_at(nearby)
                return Move(nearby, float(abs(nearby.values.x - x).max()), 1.0, 1, ("restart",))
        worst = model.scaled.problem.constraint_names[int(model.violations(site.values.c).argmax())]
        raise Stop(Status.INFEASIBLE, f"The violation has reached a local minimum, where {worst} is violated most.")

    def _loosen_rule(self, move: Move) -> None:
        """A penalty or filter from far away can hold back every step. Forget it, each time more reluctantly."""
        self._short_steps = self._short_steps + 1 if move.length < SHORT_STEP and move.trials > 1 else 0
        if self._short_steps > self._patience:
            self._short_steps, self._patience = 0, self._patience + 1
            self._restart_rule(move.site)

    def _restart_rule(self, site: Site) -> None:
        self.rule.start(progress(self.model, site.values.f, site.values.c))

    def _record(self, earlier_y: Vector) -> None:
        """Record the point with the newest multipliers, or the earlier ones if those fit it better."""
        site, norm, length, trials, events = self.move
        sample = self.model.scaled.sample(*site, self.y)
        if earlier_y.any():
            candidates = (sample, self.model.scaled.sample(*site, earlier_y))
            sample = min(candidates, key=lambda candidate: max(self.monitor.yardstick.aside(candidate).errors))
        self.monitor.record(
            sample, step_norm=norm, primal_length=length, dual_length=length, trials=trials, events=events
        )
