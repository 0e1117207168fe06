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
from centralpath.sqp.subproblem import Subproblem
from centralpath.sqp.working_system import working_system

Sides = NDArray[np.int8]  # for each constraint: 0, or HELD or ELASTIC times +1 at its lower bound and -1 at its upper
HELD, ELASTIC = 1, 2

IGNORED_SHARE = 1e-4  # of its tolerance, by which a constraint may be violated without joining the working set
ROUNDING = 100 * EPSILON
DEPENDENCE = 1e-11  # the relative distance from the members' span at which a normal counts as lying in it
BLOCK = 20  # this many violated constraints are worth trying to add at once
BLOCK_MISSES = 3
CHANGES_PER_CONSTRAINT = 10


class Solution(NamedTuple):
    d: Vector
    multipliers: Vector  # g + B d = C' multipliers
    sides: Sides

    @property
    def elastic(self) -> bool:
        return bool((abs(self.sides) == ELASTIC).any())


class Inconsistent(Exception):
    """The constraints of infinite weight cannot all hold; this one conflicts with the working set."""

    def __init__(self, constraint: int) -> None:
        self.constraint = constraint


class Breakdown(Exception):
    """Rounding has made the system singular or the working set cycle."""


def solve_subproblem(problem: Subproblem, sides: Sides, on_change: Callable[[], None] = lambda: None) -> Solution:
    """Solve from the working set `sides`. `on_change` is called at each change of it, and may raise."""
    return _ActiveSet(problem, on_change).solve(sides)


class _ActiveSet:
    def __init__(self, problem: Subproblem, on_change: Callable[[], None]) -> None:
        self.problem, self.on_change = problem, on_change
        self.system = working_system(problem.hessian, problem.normals)
        self.equality = problem.lower == problem.upper
        self._sizes = problem.normals._replace(jacobian=abs(problem.normals.jacobian))
        self._ignored = IGNORED_SHARE * problem.tolerance
        self._changes_left = CHANGES_PER_CONSTRAINT * (self.equality.size + 10)

    def solve(self, sides: Sides) -> Solution:
        self._start(sides)
        self._add_blocks()
        while True:
            excess, signs = self._excess()
            k = int((excess / self.system.lengths).argmax())
            if excess[k] <= 0:
                return Solution(self.d, self.y, self.sides)
            self._enter(k, int(signs[k]), excess[k])
            self._minimize()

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

    def _add_blocks(self) -> None:
        """Add all violated constraints at once for as long as that raises the dual objective."""
        best, best_value, misses = self.sides, -np.inf, 0
        while True:
            excess, signs = self._excess()
            joining = (excess > 0) & (self.sides == 0)
            few = not BLOCK <= joining.sum() <= self.system.n
            if few and best_value == -np.inf:
                return
            value = self.d @ (self.problem.gradient + 0.5 * self.problem.hessian.times(self.d))
            value += self.y @ np.where(self.sides != 0, self._targets() - self.problem.normals.times(self.d), 0.0)
            if value > best_value:
                best, best_value = self.sides, value
            else:
                misses += 1
            if few or misses == BLOCK_MISSES:
                break
            self._start(np.where(joining, signs, self.sides))
        if best is not self.sides:
            self._start(best)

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
            rate, dy = self._response(k, normal)
            if rate == 0 and untouched and gap <= problem.tolerance[k]:
                self._ignored[k] = 2 * gap
                return
            blocker, blocked_at = self._blocker(k, dy)
            met_at = gap / rate if rate > 0 else np.inf
            step = min(met_at, blocked_at, room)
            if step == np.inf:
                raise Inconsistent(k)
            if step == met_at:
                self.sides[k] = HELD * side
                self.system.toggle(k)
                return
            if step == room:
                self.sides[k] = 0 if was_elastic else ELASTIC * side
                return
            self.y += step * dy
            gap, room, untouched = gap - step * rate, room - step, False
            at_weight = self.equality[blocker] or dy[blocker] * self.sides[blocker] > 0
            self.sides[blocker] = ELASTIC * np.sign(dy[blocker]) if at_weight else 0
            self.system.toggle(blocker)

    def _response(self, k: int, normal: Vector) -> tuple[float, Vector]:
        """For each unit of k's multiplier: how k's value moves (0 if the members fix it), and their multipliers."""
        system = self.system
        dd, dy = system.solve(normal, np.zeros(self.y.size))
        rate = float(normal @ dd)
        if not np.isfinite(rate + dy.sum()):
            raise Breakdown
        distance = np.linalg.norm(system.scale * (normal + self.problem.normals.transpose_times(dy)))
        noise = DEPENDENCE * system.lengths[k] + ROUNDING * abs(dy * system.lengths).max()
        if distance <= noise or system.members.sum() >= system.n:
            return 0.0, dy
        if rate <= 0:
            raise Breakdown
        return rate, dy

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
