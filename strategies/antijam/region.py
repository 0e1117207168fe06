"""The steps of NITRO's trust region, with its radius, model and multipliers.

Byrd, Hribar and Nocedal, in the technical report that preceded their paper of 1999. Equation numbers are its own.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np
from numpy.linalg import norm

from centralpath.core.interfaces import RunView
from centralpath.core.state import Derivatives, Iterate, Point, Prediction, Progress, Step
from centralpath.numeric import Vector
from centralpath.strategies.antijam.composite_step import (
    Linearization,
    Quadratic,
    Region,
    dot,
    normal_step,
    tangential_step,
)

RADIUS_GROWTH = ((0.9, 7.0), (0.3, 2.0))  # (3.54): at this agreement, the radius is at least this times the step
LEAST_SHRINK = 0.1  # section 3.3: the radius after a rejected step is at least this share of its length
MOST_SHRINK = 0.5  # and at most this
MOSTLY_TANGENTIAL = 0.1  # procedure SOC: only a step whose normal part is this small is corrected
LEAST_RADIUS = 1e-14  # a shorter step is lost in rounding
LARGEST_RADIUS = 1e20  # keeps its square finite


class RegionSettings(Protocol):
    """What the region reads of `TrustRegion`, which says what each means."""

    version: str
    first_radius: float
    normal_share: float
    boundary_fraction: float
    cg_iterations: int | None
    cg_reduction: float
    radius_after_mu: float
    shrink: float | None
    slack_reserve: float
    signed_multipliers: bool

    def log_event(self, name: str) -> None: ...


class Proposal(NamedTuple):
    """A step of the subproblem, as (dx, dw / w)."""

    d: Vector
    normal: Vector
    region: Region
    predicted: Prediction


class RegionSteps:
    """Algorithm II on one barrier problem. It may take over from another method at any iterate."""

    def __init__(self, settings: RegionSettings, run: RunView) -> None:
        self._settings, self._system = settings, run.system
        self._problem, self._acceptance = run.problem, run.acceptance
        self._linear = Linearization(run.problem, run.factorization)
        self.radius, self._mu = settings.first_radius, run.problem.mu
        self._signed_y = np.zeros(run.problem.m)  # the rows' least-squares multipliers at the linearization's point
        self._trials = 0

    def reached(self, current: Iterate) -> bool:
        """Whether the region's last step ended at this iterate."""
        return self._linear.point is current.point

    def step(self, current: Iterate) -> Step | None:
        """Shrink the region until its step is accepted. May raise `NoDirection`."""
        current, self._trials = self._prepared(current), 0
        model, here = self._model(current), self._problem.progress(current.point)
        newton, _ = self._linear.nearest(np.zeros(model.gradient.size), current.point.residual)
        while self.radius > LEAST_RADIUS:
            proposal = self._propose(current.point, model, newton)
            predicted, length = proposal.predicted, float(norm(proposal.d))
            self._acceptance.prepare(here, predicted)
            trial = self._trial(current, proposal.d)
            agreement = self._acceptance.agreement(here, self._problem.progress(trial), predicted) if trial else -np.inf
            if step := self._if_accepted(trial, proposal, here):
                growth = next((factor for least, factor in RADIUS_GROWTH if agreement >= least), 0.0)
                self.radius = max(self.radius, growth * length)
                return step
            if trial and (step := self._if_accepted(self._corrected(current, trial, proposal), proposal, here)):
                return step.marked("correction")
            self.radius = self._shrink(agreement) * min(self.radius, length)
        return None

    def _shrink(self, agreement: float) -> float:
        """Where the parabola with the predicted slope and the rejected value is least, as a share of the step."""
        if self._settings.shrink is not None:
            self._settings.log_event("fixed_shrink")
            return self._settings.shrink
        return max(LEAST_SHRINK, MOST_SHRINK / (1 - min(agreement, 0.0)))

    def _prepared(self, current: Iterate) -> Iterate:
        """Factor at this point and fit the radius to any change since the last step of the region."""
        settings, mu, taking_over = self._settings, self._problem.mu, not self.reached(current)
        if mu < self._mu:
            self.radius *= settings.radius_after_mu
        if mu < self._mu or taking_over:
            self.radius = max(self.radius, settings.first_radius)
        if taking_over or (settings.version == "primal" and mu != self._mu):  # (3.15)
            current = self._with_multipliers(current.point, current.derivatives)
        self._mu, self.radius = mu, min(self.radius, LARGEST_RADIUS)
        return current

    def _propose(self, point: Point, model: Quadratic, newton: Vector) -> Proposal:
        settings, problem, linear = self._settings, self._problem, self._linear
        region = Region(self.radius, settings.boundary_fraction, problem.n)
        inner = Region(settings.normal_share * self.radius, (1 - settings.slack_reserve) * region.fraction, problem.n)
        normal = normal_step(linear, point.residual, newton, inner)
        if settings.slack_reserve and inner.touches_slacks(normal):
            settings.log_event("slack_reserve")
        most = settings.cg_iterations or 2 * max(1, problem.n - int(problem.bounds.equality.sum()))
        d, iterations = tangential_step(linear, model, normal, region, most, settings.cg_reduction)
        if iterations == settings.cg_iterations:
            settings.log_event("cg_limit")
        problem.scaled.tally.counts["linear_iterations"] += iterations
        left = norm(point.residual + linear.times(normal)) / point.infeasibility if point.infeasibility else 1.0
        predicted = Prediction(-dot(model.gradient, d), max(0.0, 1 - float(left)), 0.5 * dot(d, model.times(d)))
        return Proposal(d, normal, region, predicted)

    def _corrected(self, current: Iterate, trial: Point, proposal: Proposal) -> Point | None:
        """Procedure SOC."""
        d, normal, region, _ = proposal
        if not trial.infeasibility or norm(normal) > MOSTLY_TANGENTIAL * norm(d - normal):
            return None
        corrected = d + self._linear.nearest(np.zeros(d.size), trial.residual)[0]
        return self._trial(current, corrected) if region.keeps_slacks(corrected) else None

    def _if_accepted(self, trial: Point | None, proposal: Proposal, here: Progress) -> Step | None:
        problem, predicted = self._problem, proposal.predicted
        if trial is None or not self._acceptance.accepts(here, there := problem.progress(trial), predicted):
            return None
        derivatives = problem.scaled.derivatives(trial.values.x)
        if derivatives is None:
            return None
        self._acceptance.record(here, there, predicted)
        size = float(abs(proposal.d[: problem.n]).max())
        return Step(self._with_multipliers(trial, derivatives), size, 1.0, 1.0, self._trials, events=("trust_region",))

    def _trial(self, current: Iterate, d: Vector) -> Point | None:
        n, self._trials = self._problem.n, self._trials + 1
        return self._problem.trial(current, d[:n], current.w * d[n:], 1.0)

    def _gradient(self, point: Point, derivatives: Derivatives) -> Vector:
        bounds, mu = point.bounds, self._problem.mu
        return np.concatenate((derivatives.gradient, mu * (bounds.damping * point.w - bounds.weight)))

    def _model(self, current: Iterate) -> Quadratic:
        settings, system = self._settings, self._system
        primal_dual = settings.version == "primal_dual"
        curvature = current.w * current.z if primal_dual else self._problem.mu * current.bounds.weight
        hessian = system.hessian(current._replace(y=self._signed_y) if settings.signed_multipliers else current)
        return Quadratic(self._gradient(current.point, current.derivatives), hessian, system.hessian_pattern, curvature)

    def _with_multipliers(self, point: Point, derivatives: Derivatives) -> Iterate:
        """Least-squares multipliers (3.12); one that is not positive gives way to mu / w, as in (3.14)."""
        problem, linear, bounds = self._problem, self._linear, point.bounds
        if linear.point is not point:
            linear.move_to(point, derivatives)
        gradient = self._gradient(point, derivatives)
        d, y = linear.nearest(gradient, np.zeros(point.residual.size))
        products = -(gradient + d)[problem.n :]
        if self._settings.signed_multipliers:
            pulls = np.bincount(bounds.position, bounds.sign * products / point.w, problem.n + problem.m)
            self._signed_y = np.where(bounds.equality, y, pulls[problem.n :])
        elif (products[bounds.position >= problem.n] <= 0).any():
            self._settings.log_event("multiplier_replaced")
        z = np.where(products > 0, products, problem.mu * bounds.weight) / point.w
        return problem.iterate(point, y, z, derivatives)
