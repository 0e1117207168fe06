"""NITRO's composite step: Byrd, Hribar and Nocedal (1999), section 3. Equation numbers are theirs.

A step is the vector d = (dx, dw / w), in which the trust region is a ball and a slack's boundary is at -1.
"""

from __future__ import annotations

from collections.abc import Callable
from math import sqrt
from typing import NamedTuple, cast

import numpy as np

from centralpath.core.elimination import Elimination
from centralpath.core.factorization import Factorization
from centralpath.core.inertia import ShiftedKkt
from centralpath.core.shift_search import ShiftSearch
from centralpath.core.state import Derivatives, Point
from centralpath.core.views import BarrierView
from centralpath.linear.matrix import KktMatrix
from centralpath.numeric import Vector
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.sparse import Pattern

TOUCHING = 1 - 1e-9  # a step cut at a boundary reaches it but for rounding


def dot(a: Vector, b: Vector) -> float:
    return cast(float, a @ b)  # NumPy's float, which gives infinity where Python's would raise


class Linearization:
    """The constraints  r + J d = 0  at a point, with the factored augmented system (3.55)."""

    def __init__(self, problem: BarrierView, factorization: Callable[[KktMatrix], Factorization]) -> None:
        scaled, n = problem.scaled, problem.n
        self._problem, self._pattern = problem, scaled.jacobian_pattern
        no_curvature = HessianPattern(Pattern.empty(n, n), Pattern.empty(0, n))
        self._matrix = KktMatrix(no_curvature, self._pattern, problem.bounds.equality)
        self._kkt = ShiftedKkt(factorization(self._matrix), no_curvature, ShiftSearch())
        self.point: Point | None = None

    def move_to(self, point: Point, derivatives: Derivatives) -> None:
        problem = self._problem
        self.point, self._w, self._jacobian, self._bounds = None, point.w, derivatives.jacobian, point.bounds
        # The metric 1 / w^2 is what the Newton system has when z = 1 / w, so the same elimination serves.
        fixed, self._z = problem.scaled.fixed, 1 / point.w
        self._eliminated = Elimination(self._bounds, fixed, self._w, self._z, self._pattern, self._jacobian)
        self._eliminated.diagonal[: problem.n] += 1
        self._matrix.assemble(flat := Hessian(np.zeros(0)), self._jacobian, self._eliminated.diagonal)
        self._kkt.refactor(problem.mu, flat)
        self.point = point

    def times(self, d: Vector) -> Vector:
        bounds, n = self._bounds, self._problem.n
        rows = self._pattern.times(self._jacobian, d[:n])
        slack_rows = bounds.sign * np.concatenate((d[:n], rows))[bounds.position] - self._w * d[n:]
        return np.concatenate((slack_rows, rows * bounds.equality))

    def steepest_descent(self, residual: Vector) -> Vector:
        """Of |r + J d|^2, among the steps that keep the exact slacks exact."""
        bounds, w, n = self._bounds, self._w, self._problem.n
        size, exact = n + self._problem.m, bounds.exact
        pull = np.bincount(bounds.position, bounds.sign * residual[: w.size], size).astype(float)
        gradient = pull[:n] + self._pattern.transpose_times(self._jacobian, pull[n:] + residual[w.size :])
        dx = -gradient / (1 + np.bincount(bounds.position[exact], self._z[exact] ** 2, n))
        slacks = residual[: w.size] * w
        slacks[exact] = (bounds.sign * self._z)[exact] * dx[bounds.position[exact]]
        return np.concatenate((dx, slacks))

    def nearest(self, gradient: Vector, residual: Vector) -> tuple[Vector, Vector]:
        """Minimize  |d|^2 / 2 + gradient @ d  subject to  residual + J d = 0. Returns d and the rows' multipliers."""
        n = self._problem.n
        aim, y = (0.0, gradient[n:], residual), np.zeros(self._problem.m)
        rhs = self._eliminated.right_hand_side(aim, y, gradient[:n])
        direction = self._eliminated.direction(aim, y, gradient[:n], rhs, self._kkt.solve(rhs, 0.0))
        return np.concatenate((direction.dx, direction.dw * self._z)), direction.dy


class Quadratic(NamedTuple):
    """The model  gradient @ d + d @ G d / 2  of the barrier function, with G of (3.31)."""

    gradient: Vector
    hessian: Hessian
    pattern: HessianPattern
    slack_curvature: Vector

    def times(self, d: Vector) -> Vector:
        n = d.size - self.slack_curvature.size
        return np.concatenate((self.hessian.times(self.pattern, d[:n]), self.slack_curvature * d[n:]))


class Region(NamedTuple):
    """The steps with |d| <= radius whose slack entries, which follow the first n, are at least -fraction: (3.18)."""

    radius: float
    fraction: float
    n: int

    def keeps_slacks(self, d: Vector) -> bool:
        return d.size == self.n or d[self.n :].min() >= -self.fraction

    def touches_slacks(self, d: Vector) -> bool:
        return d.size > self.n and d[self.n :].min() <= -TOUCHING * self.fraction

    def holds(self, d: Vector) -> bool:
        return dot(d, d) <= self.radius**2 and self.keeps_slacks(d)

    def to_sphere(self, start: Vector, direction: Vector) -> float:
        a, b, c = dot(direction, direction), dot(start, direction), min(dot(start, start) - self.radius**2, 0.0)
        root = sqrt(b * b - a * c)
        return np.inf if a == 0 else -c / (b + root) if b > 0 else (root - b) / a

    def to_slack_boundary(self, start: Vector, direction: Vector) -> float:
        falling = direction[self.n :] < 0
        lengths = (-self.fraction - start[self.n :][falling]) / direction[self.n :][falling]
        return max(0.0, lengths.min(initial=np.inf))

    def farthest(self, start: Vector, end: Vector) -> Vector:
        """The last point inside, on the way from `start` to `end`."""
        direction = end - start
        return start + min(1.0, self.to_sphere(start, direction), self.to_slack_boundary(start, direction)) * direction

    def dogleg(self, cauchy: Vector, newton: Vector) -> Vector:
        """The last point inside on the path from 0 by `cauchy` to `newton`, which may leave the region and return."""
        if dot(cauchy, cauchy) <= self.radius**2:
            last = self.farthest(cauchy, newton)
            if self._replace(fraction=self.fraction / TOUCHING).keeps_slacks(last):
                return last
        return self.farthest(np.zeros(cauchy.size), cauchy)


def normal_step(linear: Linearization, residual: Vector, newton: Vector, region: Region) -> Vector:
    """Approximately minimize |r + J v| over the region: the dogleg or the truncated Newton step, (3.19) to (3.24)."""
    origin = np.zeros(newton.size)
    if region.holds(newton):
        return newton
    descent = linear.steepest_descent(residual)
    change = linear.times(descent)
    cauchy = descent * (-(residual @ change) / (change @ change)) if change.any() else origin
    candidates = region.dogleg(cauchy, newton), region.farthest(origin, newton)
    return min(candidates, key=lambda v: np.linalg.norm(residual + linear.times(v)))


def tangential_step(
    linear: Linearization, model: Quadratic, normal: Vector, region: Region, most_iterations: int, reduction: float
) -> tuple[Vector, int]:
    """The whole step and the iterations taken, by projected CG with Steihaug's tests: algorithm III."""
    assert linear.point is not None
    no_residual = np.zeros(linear.point.residual.size)
    # Carrying the projected residual forward keeps rounding out of the null space (Gould, Hribar and Nocedal, 2001).
    downhill, _ = linear.nearest(model.gradient + model.times(normal), no_residual)
    d, direction, squared = normal, downhill, dot(downhill, downhill)
    enough, last_inside, iteration = reduction**2 * squared, (normal, normal), 0
    while squared > enough and iteration < most_iterations:
        iteration += 1
        bent = model.times(direction)
        curvature, room = dot(direction, bent), region.to_sphere(d, direction)
        length = min(squared / curvature, room) if curvature > 0 else room
        previous, d = d, d + length * direction
        if region.keeps_slacks(previous):
            last_inside = previous, d
        if length == room:
            break
        downhill, _ = linear.nearest(length * bent - downhill, no_residual)
        squared, before = dot(downhill, downhill), squared
        direction = downhill + squared / before * direction
    return (d if region.keeps_slacks(d) else region.farthest(*last_inside)), iteration
