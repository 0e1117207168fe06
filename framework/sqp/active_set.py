"""A dual active-set solver for the subproblem, after Goldfarb and Idnani, Mathematical Programming 27 (1983).

Every iterate minimizes the objective on its working set, with multipliers of the right sign, so any earlier working
set is a start and no feasibility phase is needed. A weight is a bound on a multiplier: a constraint whose multiplier
reaches it leaves the working set and stays violated, which is elastic mode without elastic variables.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from centralpath.numeric import EPSILON, Vector
from centralpath.sqp.bordered_system import BorderedSystem
from centralpath.sqp.subproblem import Breakdown, Inconsistent, Subproblem
from centralpath.sqp.working_system import DenseSystem

Sides = NDArray[np.int8]  # for each constraint: 0, or HELD or ELASTIC times +1 at its lower bound and -1 at its upper
HELD, ELASTIC = 1, 2

DENSE_VARIABLES = 120  # up to here, a dense factorization costs less than the calls of a sparse update
DENSE_ENTRIES = 1_000_000
IGNORED_SHARE = 1e-4  # of its tolerance, by which a constraint may be violated without joining the working set
ROUNDING = 100 * EPSILON
DEPENDENCE = 1e-11  # the relative distance from the members' span at which a normal counts as lying in it
BLOCK = 20  # this many violated constraints are worth trying to add at once
BLOCK_MISSES = 3
CHANGES_PER_CONSTRAINT = 10
SETBACK, MOST_SETBACKS = 1e-8, 5  # relative falls of the dual objective
MOST_UPDATES = 10  # of d and y, before they are solved for afresh


class Solution(NamedTuple):
    d: Vector
    multipliers: Vector  # g + B d = C' multipliers
    sides: Sides

    @property
    def elastic(self) -> bool:
        return bool((abs(self.sides) == ELASTIC).any())


def solve_subproblem(problem: Subproblem, sides: Sides, on_change: Callable[[], None] = lambda: None) -> Solution:
    """Solve from the working set `sides`. `on_change` is called at each change of it, and may raise."""
    return _ActiveSet(problem, on_change).solve(sides)


class _ActiveSet:
    def __init__(self, problem: Subproblem, on_change: Callable[[], None]) -> None:
        self.problem, self.on_change = problem, on_change
        n, m = problem.gradient.size, problem.normals.pattern.height
        small = n <= DENSE_VARIABLES and m * n <= DENSE_ENTRIES
        self.system = (DenseSystem if small else BorderedSystem)(problem.hessian, problem.normals)
        self.equality = problem.lower == problem.upper
        self._sizes = problem.normals.magnitudes()
        self._ignored = IGNORED_SHARE * problem.tolerance
        self._highest, self._setbacks = -np.inf, 0
        self._changes_left = CHANGES_PER_CONSTRAINT * (self.equality.size + 10)

    def solve(self, sides: Sides) -> Solution:
        self._start(sides)
        self._add_blocks()
        updates = 0
        while True:
            excess, signs = self._excess()
            k = int((excess / self.system.lengths).argmax())
            if excess[k] > 0 and (not updates or (updates < MOST_UPDATES and excess[k] > self.problem.tolerance[k])):
                self._enter(k, int(signs[k]), excess[k])
                updates += 1
            elif updates:
                self._refresh()
                updates = 0
            else:
                return Solution(self.d, self.y, self.sides)

    def _start(self, sides: Sides) -> None:
        """Minimize on this working set, and shed members until every multiplier is within its range."""
        self.sides = sides.copy()
        while True:
            self._count_change()
            self.system.reset(abs(self.sides) == HELD)
            self.sides[(abs(self.sides) == HELD) & ~self.system.members] = 0
            self._minimize()
            least, most = self._ranges()
            outside = self.system.members & ((self.y < least) | (self.y > most))
            if not outside.any():
                return
            reached = self.y.clip(least, most)[outside]
            self.sides[outside] = ELASTIC * np.sign(reached)

    def _refresh(self) -> None:
        """Solve for d and y afresh. The dual objective only rises, unless the members have become nearly dependent."""
        self._minimize()
        if (value := self._dual_objective()) < self._highest - SETBACK * abs(self._highest):
            self._setbacks += 1
            if self._setbacks > MOST_SETBACKS:
                raise Breakdown
            self._start(self.sides)
            value = self._dual_objective()
        self._highest = value

    def _add_blocks(self) -> None:
        """Add violated constraints many at a time, and keep the working set with the highest dual objective."""
        best, best_value, misses = self.sides, -np.inf, 0
        while misses < BLOCK_MISSES and (enlarged := self._with_violated()) is not None:
            best_value = best_value if best_value > -np.inf else self._dual_objective()
            try:
                self._start(enlarged)
            except Breakdown:
                break
            if (value := self._dual_objective()) > best_value:
                best, best_value = self.sides, value
            else:
                misses += 1
        if best is not self.sides:
            self._start(best)

    def _with_violated(self) -> Sides | None:
        """The working set with every violated constraint in it; None if they are too few, or far too many."""
        excess, signs = self._excess()
        joining, system = (excess > 0) & (self.sides == 0), self.system
        if not BLOCK <= joining.sum() <= system.n:
            return None
        sides = np.where(joining, signs, self.sides)
        if (surplus := joining.sum() + system.members.sum() - system.n) > 0:
            loose = np.flatnonzero(system.members & ~self.equality)
            sides[loose[np.argsort(abs(self.y * system.lengths)[loose])[:surplus]]] = 0
        return sides

    def _dual_objective(self) -> float:
        problem, d = self.problem, self.d
        shortfall = self._targets() - problem.normals.times(d)
        return float(d @ (problem.gradient + 0.5 * problem.hessian.times(d)) + self.y @ shortfall)

    def _minimize(self) -> None:
        problem, elastic = self.problem, abs(self.sides) == ELASTIC
        pinned = np.sign(self.sides) * np.where(elastic, problem.weight, 0.0)
        self.d, y = self.system.solve(problem.normals.transpose_times(pinned) - problem.gradient, self._targets())
        self.y = y + pinned
        if not np.isfinite(self.d.sum() + y.sum()):
            raise Breakdown

    def _targets(self) -> Vector:
        return np.where(self.sides > 0, self.problem.lower, np.where(self.sides < 0, self.problem.upper, 0.0))

    def _ranges(self) -> tuple[Vector, Vector]:
        """The least and the most that each member's multiplier may be."""
        weight = self.problem.weight
        least = np.where(self.equality | (self.sides < 0), -weight, 0.0)
        return least, np.where(self.equality | (self.sides > 0), weight, 0.0)

    def _excess(self) -> tuple[Vector, Sides]:
        """How far each constraint is on the wrong side of a bound, beyond rounding, and which bound that is."""
        values = self.problem.normals.times(self.d)
        below, above = self.problem.lower - values, values - self.problem.upper
        free = self.sides == 0
        signs = np.where(free, np.where(below > above, 1, -1), np.sign(self.sides)).astype(np.int8)
        violation = np.where(signs > 0, below, above)
        excess = np.where(free, violation, -violation) - self._ignored - ROUNDING * self._sizes.times(abs(self.d))
        excess[self.system.members] = 0.0
        return excess, signs

    def _enter(self, k: int, side: int, excess: float) -> None:
        """Move k's multiplier until k holds or the multiplier ends its range, removing the members that block it."""
        problem, was_elastic = self.problem, self.sides[k] != 0
        sign = -side if was_elastic else side
        normal, room = sign * problem.normals.row(k), problem.weight[k]
        gap, untouched = excess + self._ignored[k], True
        while True:
            self._count_change()
            rate, dd, dy = self._response(k, normal)
            if rate == 0 and untouched and gap <= problem.tolerance[k]:
                self._ignored[k] = 2 * gap
                return
            blocker, blocked_at = self._blocker(k, dy)
            met_at = gap / rate if rate > 0 else np.inf
            step = min(met_at, blocked_at, room)
            if step == np.inf:
                raise Inconsistent(k)
            self.d += step * dd
            self.y += step * dy
            self.y[k] += step * sign
            if step == met_at:
                self.sides[k] = HELD * side
                self.system.toggle(k)
                return
            if step == room:
                self.sides[k] = 0 if was_elastic else ELASTIC * side
                return
            gap, room, untouched = gap - step * rate, room - step, False
            at_weight = self.equality[blocker] or dy[blocker] * self.sides[blocker] > 0
            self.sides[blocker] = ELASTIC * np.sign(dy[blocker]) if at_weight else 0
            self.system.toggle(blocker)

    def _response(self, k: int, normal: Vector) -> tuple[float, Vector, Vector]:
        """For each unit of k's multiplier, the change in k's value (0 if the members fix it), in d and in y."""
        system = self.system
        dd, dy = system.solve(normal, np.zeros(self.y.size))
        rate = float(normal @ dd)
        if not np.isfinite(rate + dy.sum()):
            raise Breakdown
        distance = np.linalg.norm(system.scale * (normal + self.problem.normals.transpose_times(dy)))
        noise = DEPENDENCE * system.lengths[k] + ROUNDING * abs(dy * system.lengths).max()
        if distance <= noise or system.members.sum() >= system.n:
            return 0.0, np.zeros(dd.size), dy
        if rate <= 0:
            raise Breakdown
        return rate, dd, dy

    def _blocker(self, k: int, dy: Vector) -> tuple[int, float]:
        """The member whose multiplier first leaves its range along dy, and the step at which it does."""
        least, most = self._ranges()
        speeds = abs(dy) * self.system.lengths
        moving = np.flatnonzero(speeds > DEPENDENCE * self.system.lengths[k] + ROUNDING * speeds.max())
        if not moving.size:
            return -1, np.inf
        steps = np.maximum((np.where(dy > 0, most, least) - self.y)[moving] / dy[moving], 0.0)
        ties = np.flatnonzero(steps <= steps.min() * (1 + DEPENDENCE))
        first = ties[speeds[moving[ties]].argmax()]  # the largest pivot keeps the working set well conditioned
        return int(moving[first]), float(steps[first])

    def _count_change(self) -> None:
        self._changes_left -= 1
        if self._changes_left < 0:
            raise Breakdown
        self.on_change()
