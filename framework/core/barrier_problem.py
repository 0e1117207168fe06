"""The barrier problem, which makes every point and iterate of a run."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import isfinite

import numpy as np

from centralpath.core.bounds import Bounds, list_bounds
from centralpath.core.scaling import ScaledProblem
from centralpath.core.state import Derivatives, Direction, Evaluation, Iterate, Point, Progress, Residuals
from centralpath.numeric import EPSILON, Fields, Vector, kernel
from centralpath.optimality import SIZE_SHARE
from centralpath.part import Journal, Part, setting

RESOLVED_GAP = 1e3 * EPSILON  # relative to a bound, a smaller gap is mostly rounding
FINAL_MU_SHARE = 0.1  # of the tolerance
NOTABLE_RESET = 0.1  # of a slack; the smaller resets that every curved row causes are not logged


@dataclass
class Formulation(Part):
    """How the user's problem becomes a barrier problem."""

    equalities_as_ranges: bool = setting(False, "give each equality two slacks, as a range of width zero")
    split_free_variables: bool = setting(False, "write each free variable as a difference of two positive ones")
    substitute: bool = setting(True, "remove each free variable that only carries the objective into an equality")
    damping: float = setting(1e-5, "slope that the barrier adds to a slack whose bound has no opposite", at_least=0)
    relaxation: float = setting(
        0.0, "widen inequality rows by this share of the tolerance, for models with no interior", at_least=0, below=1
    )
    slack_reset: float | None = setting(
        0.1, "set a trial slack to its bound's true gap when the gap is at least this share of it", above=0
    )
    least_slack: float = setting(
        1e-8, "keep a slack above this share of its bound's violation, lest it be lost in the residual", at_least=0
    )
    largest_multiplier: float | None = setting(
        1e3, "estimate the multipliers anew when they pass this and the Hessian needs a shift", above=0
    )
    dual_spread: float | None = setting(1e10, "largest factor by which a dual may stray from mu / slack", above=1)


class BarrierProblem:
    """Minimize  f(x) + mu * (barrier terms)  subject to the equalities and the equations of `bounds`."""

    def __init__(
        self,
        scaled: ScaledProblem,
        formulation: Formulation,
        tolerance: float,
        journal: Journal | None = None,
        objective_size: Callable[[], float] | None = None,
    ) -> None:
        """`objective_size` gives what the stopping test measures complementarity against, in the user's units."""
        self.scaled, self.formulation, self.tolerance = scaled, formulation, tolerance
        self.n, self.m = scaled.n, scaled.m
        self.journal, self._objective_size = journal or Journal(), objective_size
        self.bounds = list_bounds(scaled.limits, formulation.damping, formulation.equalities_as_ranges)
        if formulation.relaxation:
            of_rows = self.bounds.position >= self.n
            self.bounds.value[:] -= self.bounds.sign * of_rows * (formulation.relaxation * SIZE_SHARE * tolerance)
        self.mu = 0.0
        self._slack_reset, self._least_slack = formulation.slack_reset or np.inf, formulation.least_slack
        self._dual_spread = formulation.dual_spread or np.inf

    def point(self, values: Evaluation, w: Vector, bounds: Bounds | None = None) -> Point | None:
        return self._point(bounds or self.bounds, values, w, np.inf, w)

    def trial(self, current: Iterate, dx: Vector, dw: Vector, length: float) -> Point | None:
        origin = current.point
        x, w = _move(origin.bounds[:], origin.values.x, origin.w, dx, dw, length)
        return self._point(origin.bounds, self.scaled.values(x), w, self._slack_reset, origin.residual)

    def iterate(self, point: Point, y: Vector, z: Vector, derivatives: Derivatives) -> Iterate:
        starts, columns, _ = self.scaled.jacobian_pattern
        bounds, slopes = point.bounds, (derivatives.gradient, starts, columns, derivatives.jacobian)
        signs = bounds.position, bounds.sign, bounds.weight, bounds.equality
        y, reduced_gradient, residuals = _first_order_conditions(signs, slopes, point.w, point.residual, y, z)
        return Iterate(point, y, z, derivatives, reduced_gradient, Residuals(*residuals))

    def stepped(
        self, current: Iterate, trial: Point, direction: Direction, primal_length: float, dual_length: float
    ) -> Iterate | None:
        """The iterate at an accepted point, or None where a derivative is undefined."""
        derivatives = self.scaled.derivatives(trial.values.x)
        if derivatives is None:
            return None
        before, moves = (current.point.w, current.y, current.z), (direction.dw, direction.dy, direction.dz)
        centre = self.mu, trial.w, trial.bounds.weight, self._dual_spread
        y, z, clipped, reset = _move_duals(before, moves, primal_length, dual_length, centre)
        if clipped:
            self.journal.note("dual_clip")
        if reset and self.m and self.formulation.slack_reset:
            self.journal.note("slack_reset")
        return self.iterate(trial, y, z, derivatives)

    def restated(self, current: Iterate, w: Vector, z: Vector, bounds: Bounds | None = None) -> Iterate:
        point = self.point(current.point.values, w, bounds or current.bounds)
        assert point is not None, "slacks must be positive"
        return self.iterate(point, current.y, z, current.derivatives)

    def progress(self, point: Point) -> Progress:
        return Progress(point.values.f + self.mu * point.barrier_terms, point.infeasibility)

    def final_mu(self, current: Iterate) -> float:
        size = self._objective_size() / self.scaled.units.objective if self._objective_size else 0.0
        return FINAL_MU_SHARE * self.tolerance * (size or 1.0)

    def _point(self, bounds: Bounds, values: Evaluation, w: Vector, reset_share: float, before: Vector) -> Point | None:
        w, residual, infeasibility, barrier_terms, raised = _measure(
            bounds[:], values.x, values.c, w, (reset_share, self._least_slack), before
        )
        if raised:
            self.journal.note("slack_floor")
        defined = isfinite(values.f + infeasibility + barrier_terms)
        return Point(values, w, residual, infeasibility, barrier_terms, bounds) if defined else None


@kernel
def _move(fields: Fields, x: Vector, w: Vector, dx: Vector, dw: Vector, length: float) -> tuple[Vector, Vector]:
    bounds = Bounds(*fields)
    moved_x, moved_w = np.empty(x.size), np.empty(w.size)
    for j in range(x.size):
        moved_x[j] = x[j] + length * dx[j]
    for k in range(w.size):
        moved_w[k] = w[k] + length * dw[k]
        if bounds.exact[k]:
            j, sign, value = bounds.position[k], bounds.sign[k], bounds.value[k]
            gap = sign * (moved_x[j] - value)
            if gap > RESOLVED_GAP * abs(value):
                moved_w[k] = gap
            else:  # the slack is finer than x can show
                moved_x[j] = value + sign * moved_w[k]
    return moved_x, moved_w


@kernel
def _measure(
    fields: Fields, x: Vector, c: Vector, slacks: Vector, shares: tuple[float, float], before: Vector
) -> tuple[Vector, Vector, float, float, bool]:
    bounds, (reset_share, least_share), raised = Bounds(*fields), shares, False
    w, residual = slacks.copy(), np.zeros(slacks.size + c.size)
    squares = barrier_terms = 0.0
    product = 1.0  # one logarithm serves many slacks
    for k in range(w.size):
        if not bounds.exact[k]:
            at = bounds.position[k]
            gap = bounds.sign[k] * ((x[at] if at < x.size else c[at - x.size]) - bounds.value[k])
            # Only a slack that equalled its gap is reset downwards: the barrier must not jump on a short step.
            if gap >= w[k] * (reset_share if before[k] == 0 else max(reset_share, 1.0)):
                w[k] = gap
            if w[k] < -least_share * gap:
                w[k], raised = -least_share * gap, True
            residual[k] = gap - w[k]
        barrier_terms += bounds.damping[k] * w[k]
        if bounds.weight[k] == 1.0 and 1e-100 < w[k] < 1e100 and 1e-100 < product < 1e100:
            product *= w[k]
        else:
            barrier_terms -= bounds.weight[k] * np.log(w[k]) + np.log(product)
            product = 1.0
    for i in range(c.size):
        residual[w.size + i] = c[i] - bounds.target[i] if bounds.equality[i] else 0.0 * c[i]
    for entry in residual:
        squares += entry * entry
    return w, residual, np.sqrt(squares), barrier_terms - np.log(product), raised


@kernel
def _move_duals(
    before: Fields, moves: Fields, primal_length: float, dual_length: float, centre: Fields
) -> tuple[Vector, Vector, bool, bool]:
    """y; z by Wächter and Biegler (2006), equation (16); whether that held any back; and whether a slack was reset."""
    (w, y, z), (dw, dy, dz), (mu, reached, weight, spread) = before, moves, centre
    moved_y, moved_z, clipped, reset = np.empty(y.size), np.empty(z.size), False, False
    for i in range(y.size):
        moved_y[i] = y[i] + min(primal_length, 1.0) * dy[i]
    for k in range(z.size):
        central, free = mu * weight[k] / reached[k], z[k] + dual_length * dz[k]
        moved_z[k] = max(min(free, central * spread), central / spread)
        clipped |= moved_z[k] != free
        reset |= abs(w[k] + primal_length * dw[k] - reached[k]) > NOTABLE_RESET * reached[k]
    return moved_y, moved_z, clipped, reset


@kernel
def _first_order_conditions(
    signs: Fields, slopes: Fields, w: Vector, residual: Vector, equality_y: Vector, z: Vector
) -> tuple[Vector, Vector, Fields]:
    """y, the reduced gradient, and the `Residuals`."""
    position, sign, weight, equality = signs
    gradient, starts, columns, jacobian = slopes
    n, m = gradient.size, equality_y.size
    y, on_variables, reduced = np.zeros(m), np.zeros(n), gradient.copy()
    dual = primal = products = largest = size = steepest = 0.0
    least = np.inf
    for k in range(w.size):
        at, product = position[k], w[k] * z[k] / weight[k]
        if at < n:
            on_variables[at] += sign[k] * z[k]
        else:
            y[at - n] += sign[k] * z[k]
        products, least, largest, size = products + product, min(least, product), max(largest, product), size + z[k]
    for i in range(m):
        if equality[i]:
            y[i] = equality_y[i]
        size += abs(y[i])
        for entry in range(starts[i], starts[i + 1]):
            reduced[columns[entry]] -= jacobian[entry] * y[i]
    for j in range(n):
        dual, steepest = max(dual, abs(reduced[j] - on_variables[j])), max(steepest, abs(gradient[j]))
    for value in residual:
        primal = max(primal, abs(value))
    return y, reduced, (dual, primal, products / max(w.size, 1), least, largest, size / max(w.size + m, 1), steepest)
