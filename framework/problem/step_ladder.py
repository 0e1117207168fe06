"""Steps of finite differences that are long enough to rise above a function's noise, found once near the start."""

from __future__ import annotations

import numpy as np

from centralpath.numeric import Vector
from centralpath.problem.bounds import Interval
from centralpath.problem.calling import GOLDEN_RATIO
from centralpath.problem.column_groups import ColumnGroups
from centralpath.problem.differences import CENTRAL_STEP, RUNG, STRAIGHT, Differences, Estimate, Function, Steps

BLIND_RUNG = RUNG**3  # the ratio while a step changes nothing at all
PATIENCE = 3  # rungs without a better agreement that end a climb; noise is irregular, so one is too few
BLIND_REACH = 1e6  # times the larger of the start and 1: the longest step that is tried on a flat function
OFFSET = 0.01  # of each size: steps are chosen this far from the start, which is often a special point
NUDGE = 1e-4  # of a step: too little to reach the next stair, and far above the rounding of x
ACCURATE = 1e-7  # a slope this good needs no longer step
USABLE = 0.1  # two slopes that differ by more than this say nothing
LONGEST_STEP = 0.05  # of a variable's size, however noisy the function


def calibrated(function: Function, groups: ColumnGroups, x0: Vector, box: Interval) -> Steps:
    """The guessed steps, lengthened where the function's noise drowns them. They then depend on nothing but x."""
    guess, x = Steps.guessed(x0, box), x0.clip(*box)
    move = OFFSET * np.minimum(guess.size, box.upper - box.lower) * (1 + np.arange(1, x.size + 1) * GOLDEN_RATIO % 1)
    x = np.where(x + move < box.upper, x + move, x - move)
    differences, relative, size = Differences(function, x, function(x), box), guess.relative.copy(), guess.size.copy()
    for rows, columns in groups:
        own = np.unique(columns)
        ladder, first = _Ladder(differences, rows, columns, guess.size[own]), CENTRAL_STEP * guess.size[own]
        foot, blind = ladder.foot(first)
        step, error = ladder.climb(foot, blind)
        lengthened = (step > first) & (error < np.where(blind, np.inf, USABLE))
        relative[own] = np.where(lengthened & (error > ACCURATE), np.minimum(error**0.5, LONGEST_STEP), CENTRAL_STEP)
        flat = np.maximum(guess.size[own], np.minimum(1.0, (box.upper - box.lower)[own]))
        size[own] = np.where(lengthened, step / relative[own], np.where(blind, flat, guess.size[own]))
    return Steps(relative, size)


class _Ladder:
    """Ever longer steps of one group of columns. Each vector here has an entry for each of them, in order."""

    def __init__(self, differences: Differences, rows: np.ndarray, columns: np.ndarray, size: Vector) -> None:
        own, self._place = np.unique(columns, return_inverse=True)
        self._differences, self._rows, self._columns, self._plain = differences, rows, columns, np.maximum(size, 1.0)
        self._longest = np.minimum(differences.longest[own], BLIND_REACH * self._plain)
        self._latest: tuple[bytes, Estimate] | None = None

    def foot(self, first: Vector) -> tuple[Vector, np.ndarray]:
        """The last step that changes nothing, or else the first, or 0 if none does; and where the first does not."""
        step = first
        blind = open_ = (first > 0) & ~self._any(self._at(first).slope != 0)
        while open_.any():
            following = np.minimum(BLIND_RUNG * step, self._longest)
            step = np.where(open_ & (following <= step), 0.0, step)
            open_ = open_ & (step > 0) & ~self._any(self._at(np.where(open_ & (step > 0), following, 0.0)).slope != 0)
            step = np.where(open_, following, step)
        return step, blind

    def climb(self, step: Vector, blind: np.ndarray) -> tuple[Vector, Vector]:
        """The best step, and the error of its clearest entry; 0 and infinity if there is none."""
        best, least, idle = np.zeros(step.size), np.full(step.size, np.inf), np.zeros(step.size, int)
        open_, shorter, values = step > 0, self._at(step), abs(self._differences.value[self._rows])
        while (open_ := open_ & (RUNG * step <= self._longest)).any():
            # Rounding hides a rise that is small and made of stairs. One beyond a dead zone is not.
            rise, seen = abs(shorter.slope) * shorter.step, self._any(shorter.slope != 0)
            straight = (abs(shorter.bend) * shorter.step**2 <= rise) & (rise > 0)
            straight &= (~blind | (least < np.inf))[self._place]
            stairs = self._are_stairs(shorter, np.where(open_ & seen & ~self._any(straight), step, 0.0))
            hidden = (straight | stairs) & ((rise <= values) | (least < np.inf)[self._place])
            longer, error = self._at(np.where(open_, RUNG * step, 0.0)), np.full(step.size, np.inf)
            with np.errstate(all="ignore"):
                np.fmin.at(error, self._place, np.where(hidden, abs(longer.slope / shorter.slope - 1), np.inf))
            better = open_ & (error < least)
            best, least = np.where(better, step, best), np.where(better, error, least)
            idle = np.where(better, 0, idle + (seen & ~self._any(stairs & hidden)))
            open_ &= (idle < PATIENCE) & (error > ACCURATE)
            step, shorter = RUNG * step, longer
            # Far out, a function can look like a polynomial; so go there only while nothing nearer will do.
            open_ &= (least >= STRAIGHT) | (step <= LONGEST_STEP * self._plain)
        return best, least

    def _are_stairs(self, estimate: Estimate, step: Vector) -> np.ndarray:
        """The entries that rise, and by no more if the step is a little longer."""
        further = self._at((1 + NUDGE) * step)
        rise = estimate.slope * estimate.step
        return abs(further.slope * further.step - rise) < NUDGE / 10 * abs(rise)

    def _at(self, step: Vector) -> Estimate:
        if self._latest is None or self._latest[0] != step.tobytes():
            nothing = Estimate(*np.zeros((len(Estimate._fields), self._rows.size)))
            found = self._differences.central(self._rows, self._columns, step[self._place]) if step.any() else nothing
            self._latest = step.tobytes(), found
        return self._latest[1]

    def _any(self, of_entries: np.ndarray) -> np.ndarray:
        return np.bincount(self._place, of_entries) > 0
