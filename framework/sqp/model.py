"""A scaled problem as SQP sees it: its violations, and the subproblem at a point."""

from __future__ import annotations

from math import isfinite
from time import perf_counter
from typing import NamedTuple

import numpy as np

from centralpath.core.scaling import ScaledProblem
from centralpath.core.state import Derivatives, Evaluation
from centralpath.monitor import Monitor
from centralpath.numeric import Vector
from centralpath.optimality import SIZE_SHARE
from centralpath.sqp.active_set import HELD, IGNORED_SHARE, Sides, Solution, solve_subproblem
from centralpath.sqp.subproblem import LowRank, Normals, Subproblem, violations

TOLERANCE_SHARE = 0.01  # of the stopping tolerance, by which a subproblem may leave a constraint violated


class Site(NamedTuple):
    """A point where the model and its derivatives are defined."""

    values: Evaluation
    derivatives: Derivatives


class Model:
    """Arrays over all constraints hold the n bounds first, then the m rows."""

    def __init__(self, scaled: ScaledProblem, monitor: Monitor) -> None:
        self.scaled, self.monitor = scaled, monitor
        self.n, self.m = scaled.n, scaled.m
        xl, xu, cl, cu = scaled.limits
        self.lower, self.upper = np.concatenate((xl, cl)), np.concatenate((xu, cu))
        self.tolerance = np.full(self.n + self.m, TOLERANCE_SHARE * SIZE_SHARE * monitor.stopping.tol)
        self.linear = np.concatenate((np.ones(self.n, bool), scaled.linear_rows))

    def first_sides(self, site: Site, y: Vector) -> Sides:
        """The working set that a point suggests: the equalities, and whatever is nearer a bound than y is to 0."""
        values = np.concatenate((site.values.x, site.values.c))
        pull = np.concatenate((np.zeros(self.n), y))
        at_lower = (abs(values - self.lower) <= np.maximum(self.tolerance, pull)) | (self.lower == self.upper)
        at_upper = abs(values - self.upper) <= np.maximum(self.tolerance, -pull)
        return np.where(at_lower, HELD, -HELD * at_upper).astype(np.int8)

    def values(self, x: Vector) -> Evaluation | None:
        """The functions at x, moved into the bounds against rounding; None where they are undefined."""
        values = self.scaled.values(x.clip(self.lower[: self.n], self.upper[: self.n]))
        return values if isfinite(values.f + values.c.sum()) else None

    def site(self, values: Evaluation | None) -> Site | None:
        derivatives = values and self.scaled.derivatives(values.x)
        return Site(values, derivatives) if values and derivatives else None

    def violations(self, c: Vector) -> Vector:
        """Of each row, beyond what a subproblem would ignore."""
        slack = 2 * IGNORED_SHARE * self.tolerance[self.n :]
        return violations(c, self.lower[self.n :] - slack, self.upper[self.n :] + slack)

    def largest_violation(self, site: Site) -> float:
        return float(self.violations(site.values.c).max(initial=0.0))

    def normals(self, site: Site) -> Normals:
        return Normals(self.scaled.jacobian_pattern, site.derivatives.jacobian)

    def reduced_gradient(self, site: Site, y: Vector) -> Vector:
        return site.derivatives.gradient - self.scaled.jacobian_pattern.transpose_times(site.derivatives.jacobian, y)

    def subproblem(self, site: Site, hessian: LowRank, weight: float) -> Subproblem:
        """Bounds and linear rows must hold; a nonlinear row may be violated at the price `weight`."""
        values, normals = np.concatenate((site.values.x, site.values.c)), self.normals(site)
        sizes = np.maximum(abs(values), normals.magnitudes().times(abs(site.values.x)))
        return Subproblem(
            site.derivatives.gradient, hessian, normals, self.lower - values, self.upper - values,
            np.where(self.linear, np.inf, weight), self.tolerance * np.maximum(1.0, sizes),
        )  # fmt: skip

    def solve(self, subproblem: Subproblem, sides: Sides) -> Solution:
        started = perf_counter()
        try:
            return solve_subproblem(subproblem, sides, self._on_change)
        finally:
            self.monitor.tally.add("subproblems", "subproblems", started)

    def _on_change(self) -> None:
        self.monitor.counts["minor_iterations"] += 1
        self.monitor.check_limits()
