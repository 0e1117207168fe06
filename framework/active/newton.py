"""Newton's method on the active set of a solution, which it identifies and corrects as it goes.

Every test compares a quantity with one of the same units, so no decision depends on the user's.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.active.point import Limits, Point
from centralpath.active.system import ActiveSystem
from centralpath.numeric import Mask, Vector
from centralpath.problem.functions import Hessian
from centralpath.problem.model import Problem
from centralpath.result import Result

MOST_STEPS = 40  # two or three are usual; the rest are for an active set that has to be corrected
# Tapia's indicator: a Newton step towards complementarity closes all of the gap to an active bound, half of that to
# a weakly active one, and none of that to an inactive one. Holding one too many costs a step, and no more.
CLOSING = 0.2
TOUCHING = 1e-14  # of the terms that decide a gap: a smaller gap is rounding
WEAK = 1e-12  # and likewise a multiplier; larger, so that a bound which just touches is not released again
MOST_RELEASES = 2  # after which a bound must be crossed, not just touched, or it could come and go for ever


class Prediction(NamedTuple):
    """Where a step leads, to first order. Each vector has the variables and then the rows."""

    values: Vector
    forces: Vector


class ActiveSetNewton:
    """`side` is +1 for a variable or row that is held at its lower bound, -1 at its upper, and otherwise 0."""

    def __init__(self, problem: Problem, result: Result) -> None:
        self.problem, self.limits = problem, Limits.of(problem)
        self.point = point = Point(problem, result.x.clip(problem.xl, problem.xu), result.y)
        self.system = ActiveSystem(point)
        lower, upper = self.limits
        self.inequalities = lower < upper
        self.side = np.where(~self.inequalities | (point.values <= lower), 1, -1 * (point.values >= upper))
        self.weak = np.zeros(lower.size, bool)  # met with a multiplier of zero, after the last step
        self._releases = np.zeros(lower.size, int)
        self._first, self._holds = point, True
        claimed = point.sense * np.append(result.z, result.y)
        if result.polished:
            self.side = np.where(claimed == 0, self.side, np.sign(claimed).astype(int))
        self._undecided = (self.side == 0) & (claimed != 0) & np.isfinite(self.limits.on(claimed))
        if not self._undecided.any() and point.y[self.side[problem.n :] == 0].any():
            self._move(Prediction(point.values, point.forces))

    def guess(self) -> bool:
        """Choose the active set without the factorization that identifies it, if every open question is one of a
        variable with curvature: alone, it would end on its bound if its multiplier exceeds curvature times gap."""
        point, n = self.point, self.problem.n
        if not self._undecided.any() or self._undecided[n:].any():
            return False
        curvature, side = self.system.curvature.diagonal(point), np.sign(point.forces).astype(int)
        if not (curvature[self._undecided[:n]] > 0).all():
            return False
        self._undecided[:n] &= abs(point.forces[:n]) > curvature * abs(self.limits.on(side) - point.values)[:n]
        self.side, self._undecided[:] = np.where(self._undecided, side, self.side), False
        self._move(Prediction(point.values, point.forces))
        return True

    def let_go(self) -> None:
        """Hold no inequality from now on. Without an objective, nothing presses on any of them."""
        self.side, self._undecided[:], self._holds = 1 * ~self.inequalities, False, False
        self.point = Point(self.problem, self.point.x, np.zeros(self.problem.m))

    def step(self) -> bool:
        """Move `point`. Returns whether the active set stayed as it was, so that `system` is that of this set."""
        if self._undecided.any():
            self._identify()
            return False
        point, before = self.point, self.side
        held = before != 0
        self.system.factor(point, np.where(held, np.inf, 0.0))
        predicted = self._predict(np.where(held, self.limits.on(before), point.values))
        if (self.inequalities & (np.isfinite(self.limits.lower) | np.isfinite(self.limits.upper))).any():
            self._correct_set(predicted)
        self._move(predicted)
        return bool((self.side == before).all())

    @property
    def z(self) -> Vector:
        """The multipliers of the variables' bounds: zero unless the bound is active and they have its sign."""
        n = self.problem.n
        return np.where(self._pressing(self.point.forces)[:n], self.point.z, 0.0)

    def has_strayed(self) -> bool:
        """Whether the objective is worse than the first point's errors explain, as at another stationary point."""
        return not self.point.sense * (self.point.f - self._first.f) <= self._first.objective_error

    def _identify(self) -> None:
        """Take the primal-dual step with mu = 0, and hold the bounds whose gaps it closes."""
        point, held = self.point, self.side != 0
        side = np.where(held, self.side, np.sign(point.forces).astype(int))
        bounds = self.limits.on(side)
        gaps = abs(bounds - point.values)
        self.system.factor(point, np.where(held, np.inf, abs(point.forces) / gaps))
        predicted = self._predict(bounds)
        closed = side * (point.values - predicted.values) / gaps
        self.side, self._undecided[:] = np.where(held | (closed > CLOSING), side, 0), False
        self._move(predicted)

    def _predict(self, targets: Vector) -> Prediction:
        """The step that sends the rows in the system to these targets. The multipliers of the others go to zero."""
        point, n, pattern = self.point, self.problem.n, self.problem.functions.jacobian_pattern
        step = self.system.solve(np.append(-point.forces[:n], (targets - point.values)[n:]))
        dx, turn = step[:n], step[n:]
        bent = self._finite_hessian().times(self.system.curvature.pattern, dx)
        return Prediction(
            point.values + np.append(dx, pattern.times(point.jacobian, dx)),
            point.forces + np.append(bent + pattern.transpose_times(point.jacobian, turn), -turn),
        )

    def _correct_set(self, predicted: Prediction) -> None:
        """Hold the bounds that the step reaches, and release those whose multipliers change sign."""
        value_sizes, force_sizes = self._term_sizes()
        reach = np.where(self._releases >= MOST_RELEASES, -WEAK, TOUCHING) * value_sizes
        above_lower, below_upper = predicted.values - self.limits.lower, self.limits.upper - predicted.values
        pressure, held = self.side * predicted.forces, self.side != 0
        touching = np.minimum(above_lower, below_upper) <= WEAK * value_sizes
        self.weak = self.inequalities & np.where(held, abs(pressure) <= WEAK * force_sizes, touching)
        releasing = self.inequalities & ~self.weak & (pressure < 0)
        self._releases += releasing
        reached = np.where(above_lower <= reach, 1, -1 * (below_upper <= reach))
        self.side = np.where(held, self.side * ~releasing, reached * self._holds)

    def _term_sizes(self) -> tuple[Vector, Vector]:
        """How far each value and each multiplier would move if all terms of the equations were off by their own size.

        The sizes of the first point count too, since at a solution that is zero every term vanishes.
        """
        point, n, pattern = self.point, self.problem.n, self.problem.functions.jacobian_pattern
        x, slopes = np.maximum(abs(point.x), abs(self._first.x)), abs(point.jacobian)
        hessian = self._finite_hessian()
        bends = Hessian(*map(abs, hessian))

        def forces_of(x: Vector, y: Vector) -> Vector:
            return bends.times(self.system.curvature.pattern, x) + pattern.transpose_times(slopes, y)

        in_forces = abs(point.gradient) + forces_of(x, abs(point.y))
        in_rows = abs(point.c) + pattern.times(slopes, x)
        spread = abs(self.system.spread(np.append(in_forces, in_rows)))
        return (
            np.append(x + spread[:n], in_rows + pattern.times(slopes, spread[:n])),
            np.append(in_forces + forces_of(spread[:n], spread[n:]), spread[n:]),
        )

    def _finite_hessian(self) -> Hessian:
        """What is not finite belongs to variables that are held, as with x ** 1.5 at zero."""
        return Hessian(
            *(it if np.isfinite(it).all() else np.where(np.isfinite(it), it, 0.0) for it in self.system.hessian)
        )

    def _pressing(self, forces: Vector) -> Mask:
        return (self.side * forces > 0) | ~self.inequalities

    def _move(self, predicted: Prediction) -> None:
        problem, n = self.problem, self.problem.n
        x = np.where(self.side == 0, predicted.values, self.limits.on(self.side))[:n].clip(problem.xl, problem.xu)
        y = np.where(self._pressing(predicted.forces), self.point.sense * predicted.forces, 0.0)[n:]
        self.point = Point(problem, x, y)
