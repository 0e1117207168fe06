"""The trust region of NITRO: Byrd, Hribar and Nocedal (1999). Equation numbers are theirs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.linalg import norm

from centralpath.core.interfaces import Antijam, RunView
from centralpath.core.state import Derivatives, Iterate, Point, Prediction, Progress, Step
from centralpath.core.views import NoDirection
from centralpath.numeric import Vector
from centralpath.part import setting
from centralpath.progress import Stall
from centralpath.strategies.antijam.composite_step import (
    Linearization,
    Quadratic,
    Region,
    dot,
    normal_step,
    tangential_step,
)

RADIUS_GROWTH = ((0.9, 7.0), (0.3, 2.0))  # (3.54): at this agreement, the radius is at least this times the step
SHRINK = 0.3  # of a rejected step's length; the paper allows 0.1 to 0.5
MOSTLY_TANGENTIAL = 0.1  # procedure SOC
RADIUS_AFTER_NEW_MU = 5.0  # times the last one, since the new barrier problem's solution is further off
LEAST_RADIUS = 1e-14  # a shorter step is lost in rounding
LARGEST_RADIUS = 1e20  # keeps its square finite
FEASIBLE = 1e-8  # below this, a violation that does not halve is no stall
INFEASIBLE = 1e-4  # above this, short steps may be a jam


@dataclass
class TrustRegion(Antijam):
    """NITRO's composite trust-region step, whenever the line search stalls."""

    always: bool = setting(False, "take every step by the trust region")
    version: str = setting("primal_dual", "slack curvature z / w, or mu / w^2", choices=("primal_dual", "primal"))
    stall_length: float = setting(1e-5, "take over when the line search would be shorter than this", above=0, below=1)
    crawl_length: float = setting(1e-2, "or when steps at an infeasible point are shorter than this", above=0, below=1)
    crawl_steps: int = setting(3, "this many times in a row", above=0)
    stay: int = setting(10, "hand back when the infeasibility has halved, or after this many more steps", at_least=0)
    patience: int = setting(30, "give way to restoration after this many steps fail to halve infeasibility", above=0)
    first_radius: float = setting(1.0, "the first radius", above=0)
    normal_share: float = setting(0.8, "share of the radius that the normal step may use", above=0, below=1)
    boundary_fraction: float = setting(0.995, "share of the way to the boundary that a step may go", above=0, below=1)
    cg_iterations: int | None = setting(200, "most CG iterations in a step; null for twice the freedom", above=0)

    @property
    def searches(self) -> bool:
        return not self.always

    def idle_settings(self, method: Any) -> Mapping[str, str]:
        hand_over = ("stall_length", "crawl_length", "crawl_steps", "stay", "patience")
        return dict.fromkeys(hand_over, "the trust region takes every step") if self.always else {}

    def start(self, run: RunView, first: Iterate) -> None:
        super().start(run, first)
        self._run, self._problem, self._acceptance = run, run.problem, run.acceptance
        self._radius, self._mu = self.first_radius, run.problem.mu
        self._stall = Stall()
        self._crawls = self._steps_left = 0
        self._crawl_limit, self._goal = self.crawl_steps, np.inf

    def advance(self, current: Iterate) -> Step | None:
        if not self.always:
            if not self._stays(current):
                if step := self._line_search(current):
                    return step
                self._steps_left = self.stay if current.residuals.primal > INFEASIBLE else 0
                self._goal = 0.5 * current.point.infeasibility
            if self._is_stalled(current):
                return None
        try:
            return self._step(current)
        except NoDirection:
            return None

    def _line_search(self, current: Iterate) -> Step | None:
        step = self.search.step(current, shortest=self.stall_length) if self._crawls < self._crawl_limit else None
        crawled = step and step.primal_length < self.crawl_length and current.residuals.primal > INFEASIBLE
        self._crawls = self._crawls + 1 if crawled else 0
        return step

    def _stays(self, current: Iterate) -> bool:
        if not self._steps_left:
            return False
        at_goal = current.point.infeasibility <= self._goal or self._linear.point is not current.point
        self._steps_left = 0 if at_goal else self._steps_left - 1
        if not self._steps_left:  # where the region does no better, the line search gets longer to crawl
            self._crawl_limit = self.crawl_steps if at_goal else 3 * self._crawl_limit
        return self._steps_left > 0

    @cached_property
    def _linear(self) -> Linearization:
        return Linearization(self._problem, self._run.factorization)

    def _is_stalled(self, current: Iterate) -> bool:
        if current.residuals.primal <= FEASIBLE:
            self._stall = Stall()
        if self._stall.count(current.point.infeasibility) < self.patience:
            return False
        self._stall, self._steps_left = Stall(), 0
        return True

    def _step(self, current: Iterate) -> Step | None:
        """Algorithm II: shrink the region until its step is accepted."""
        current, point, self._trials = self._prepared(current), current.point, 0
        problem, linear, model, here = self._problem, self._linear, self._model(current), self._problem.progress(point)
        newton, _ = linear.nearest(np.zeros(model.gradient.size), point.residual)
        most_iterations = self.cg_iterations or 2 * max(1, problem.n - int(problem.bounds.equality.sum()))
        while self._radius > LEAST_RADIUS:
            region = Region(self._radius, self.boundary_fraction, problem.n)
            inner = Region(self.normal_share * self._radius, self.boundary_fraction / 2, problem.n)
            normal = normal_step(linear, point.residual, newton, inner)
            d, iterations = tangential_step(linear, model, normal, region, most_iterations)
            problem.scaled.tally.counts["linear_iterations"] += iterations
            left = norm(point.residual + linear.times(normal)) / point.infeasibility if point.infeasibility else 1.0
            predicted = Prediction(-dot(model.gradient, d), max(0.0, 1 - float(left)), 0.5 * dot(d, model.times(d)))
            self._acceptance.prepare(here, predicted)
            trial = self._trial(current, d)
            if step := self._if_accepted(trial, d, here, predicted):
                return step
            if trial and trial.infeasibility and norm(normal) <= MOSTLY_TANGENTIAL * norm(d - normal):
                corrected = d + linear.nearest(np.zeros(d.size), trial.residual)[0]
                trial = self._trial(current, corrected) if region.keeps_slacks(corrected) else None
                if step := self._if_accepted(trial, d, here, predicted):
                    return step.marked("correction")
            self._radius = SHRINK * min(self._radius, float(norm(d)))
        return None

    def _prepared(self, current: Iterate) -> Iterate:
        """Factor at this point and fit the radius to any change since the last step of the region."""
        mu, taking_over = self._problem.mu, self._linear.point is not current.point
        if mu < self._mu:
            self._radius *= RADIUS_AFTER_NEW_MU
        if mu < self._mu or taking_over:
            self._radius = max(self._radius, self.first_radius)
        if taking_over or (self.version == "primal" and mu != self._mu):  # (3.15)
            current = self._with_multipliers(current.point, current.derivatives)
        self._mu, self._radius = mu, min(self._radius, LARGEST_RADIUS)
        return current

    def _if_accepted(self, trial: Point | None, d: Vector, here: Progress, predicted: Prediction) -> Step | None:
        if trial is None or not self._acceptance.accepts(here, there := self._problem.progress(trial), predicted):
            return None
        derivatives = self._problem.scaled.derivatives(trial.values.x)
        if derivatives is None:
            return None
        agreement = self._acceptance.agreement(here, there, predicted)
        growth = next((factor for least, factor in RADIUS_GROWTH if agreement >= least), 0.0)
        self._radius = max(self._radius, growth * float(norm(d)))
        self._acceptance.record(here, there, predicted)
        size = float(abs(d[: self._problem.n]).max())
        return Step(self._with_multipliers(trial, derivatives), size, 1.0, 1.0, self._trials, events=("trust_region",))

    def _trial(self, current: Iterate, d: Vector) -> Point | None:
        n, self._trials = self._problem.n, self._trials + 1
        return self._problem.trial(current, d[:n], current.w * d[n:], 1.0)

    def _gradient(self, point: Point, derivatives: Derivatives) -> Vector:
        bounds, mu = point.bounds, self._problem.mu
        return np.concatenate((derivatives.gradient, mu * (bounds.damping * point.w - bounds.weight)))

    def _model(self, current: Iterate) -> Quadratic:
        problem, system = self._problem, self._run.system
        curvature = current.w * current.z if self.version == "primal_dual" else problem.mu * current.bounds.weight
        gradient = self._gradient(current.point, current.derivatives)
        return Quadratic(gradient, system.hessian(current), system.hessian_pattern, curvature)

    def _with_multipliers(self, point: Point, derivatives: Derivatives) -> Iterate:
        """Least-squares multipliers (3.12); one that is not positive gives way to mu / w, as in (3.14)."""
        problem, linear = self._problem, self._linear
        if linear.point is not point:
            linear.move_to(point, derivatives)
        gradient = self._gradient(point, derivatives)
        d, y = linear.nearest(gradient, np.zeros(point.residual.size))
        products = -(gradient + d)[problem.n :]
        z = np.where(products > 0, products, problem.mu * point.bounds.weight) / point.w
        return problem.iterate(point, y, z, derivatives)
