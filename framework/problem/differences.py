"""Finite differences that never leave the bounds, with steps that suit each variable and the function's precision.

Neither a variable's scale nor a function's noise is known, so both are read from a ladder of steps: estimates on two
neighbouring rungs agree only where rounding and truncation are both small.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from centralpath.numeric import EPSILON, Vector
from centralpath.problem.bounds import Interval

Function = Callable[[Vector], Vector]

CENTRAL_STEP = EPSILON ** (1 / 3)  # of a variable's size: where truncation and rounding balance in double precision
FORWARD_POWER = 3 / 2  # of that, for differences of first order
LONG_POWER = 3 / 5  # and for those of fourth order
RUNG = np.e**2  # the ratio of neighbouring steps; it is irrational, so that rounded values do not agree by chance
MOST_RUNGS = 12  # downwards: ten decades
STRAIGHT = 1e-3  # a step over which the slope changes by less than this share is not too long
SMOOTH = 1e-2  # a shorter step is trusted only if the next one agrees with it to this
DROWNED_SHARE = 1e-6  # of a slope: more rounding than this is worth a longer formula
HARMLESS_SHARE = 1e-10  # unless it moves the minimum by less than this share of the variable's size
CONFIRMED = 10.0  # times the rounding


class Steps(NamedTuple):
    """The step of a variable is  relative * max(|x|, size)."""

    relative: Vector
    size: Vector

    @classmethod
    def guessed(cls, x0: Vector, box: Interval) -> Steps:
        """From the start and the bounds alone."""
        x = x0.clip(*box)
        return cls(np.full(x.size, CENTRAL_STEP), np.where(x != 0, abs(x), np.minimum(1.0, box.upper - box.lower)))

    def at(self, x: Vector) -> Vector:
        return self.relative * np.maximum(abs(x), self.size)

    @property
    def accuracy(self) -> float:
        """The relative error of a typical slope."""
        return float(np.median(self.relative)) ** 2 if self.relative.size else 0.0


class Estimate(NamedTuple):
    """First and second derivatives, with the steps that gave them."""

    slope: Vector
    bend: Vector
    step: Vector

    def where(self, taken: np.ndarray, other: Estimate) -> Estimate:
        return Estimate(*(np.where(taken, theirs, mine) for mine, theirs in zip(self, other, strict=True)))


class Differences:
    """The partial derivatives at x of a function with a vector of values.

    They are central where there is room, and otherwise one-sided but still of second order. A fixed variable cannot
    be moved, and its derivatives are given as zero. Each method takes entries (rows, columns) in which no row comes
    twice, and a step for each entry that is the same throughout a column.
    """

    def __init__(self, function: Function, x: Vector, value: Vector, box: Interval) -> None:
        self._function, self.x, self.value, self.box = function, x, value, box
        self.longest = (box.upper - box.lower) / 4

    def forward(self, rows: np.ndarray, columns: np.ndarray, step: Vector) -> Vector:
        """Of first order, from one evaluation."""
        near, far = self._offsets(columns, step)
        slopes = self._secant(rows, columns, near)[1]
        if self._has_left_domain(slopes):
            slopes = np.where(np.isfinite(slopes), slopes, self._secant(rows, columns, far)[1])
        return slopes

    def central(self, rows: np.ndarray, columns: np.ndarray, step: Vector) -> Estimate:
        near, far = self._offsets(columns, step)
        estimate = self._parabola(rows, columns, near, far)
        for side in (near, far):  # the edge of the function's domain may lie on the other
            if self._has_left_domain(estimate.slope):
                estimate = estimate.where(~np.isfinite(estimate.slope), self._parabola(rows, columns, side, side / 2))
        return estimate._replace(step=abs(near))

    def adaptive(self, rows: np.ndarray, columns: np.ndarray, steps: Steps) -> Estimate:
        """Central, with shorter steps where a variable has fallen far below its size and the function bends there."""
        shortest = (steps.relative * abs(self.x))[columns]
        best = longer = self.central(rows, columns, steps.at(self.x)[columns])
        open_ = ~(abs(best.bend) * best.step <= STRAIGHT * abs(best.slope))
        least = np.full(rows.size, SMOOTH)
        for rung in range(MOST_RUNGS):
            if not (open_ := open_ & (longer.step / RUNG > shortest)).any():
                break
            shorter = self.central(rows, columns, longer.step / RUNG)
            with np.errstate(all="ignore"):
                change = abs(shorter.slope - longer.slope) + shorter.step * abs(shorter.bend - longer.bend)
                change /= abs(shorter.slope) + shorter.step * abs(shorter.bend)
            better = open_ & (change < least)
            best = best.where(better & ((change > STRAIGHT) | (rung > 0)), shorter)
            open_ &= np.where(better, change > STRAIGHT, (least == SMOOTH) & (change != np.inf))
            longer, least = shorter, np.where(better, change, least)
        return best

    def sharpened(self, estimate: Estimate, steps: Steps) -> Vector:
        """The gradient of a single value, with the entries that noise or rounding harms taken again to fourth order.

        That removes the bias of a noisy function's long steps. It also allows steps that are a hundred times longer,
        which are used where they confirm the entry.
        """
        (slope, bend, step), relative = estimate, steps.relative
        slope = self._extrapolated(slope, step, relative > CENTRAL_STEP)
        with np.errstate(all="ignore"):
            size, rounding = step / relative, relative**3 * abs(self.value[0]) / step
        drowned = rounding > np.maximum(DROWNED_SHARE * abs(slope), HARMLESS_SHARE * abs(bend) * size)
        better = self._extrapolated(slope, relative**LONG_POWER * size, drowned)
        return np.where(abs(better - slope) <= CONFIRMED * rounding, better, slope)

    def _extrapolated(self, gradient: Vector, step: Vector, wanted: np.ndarray) -> Vector:
        """The gradient with the wanted entries by Richardson's extrapolation, where there is room."""
        room = np.minimum(self.box.upper - self.x, self.x - self.box.lower)
        better, row = gradient.copy(), np.zeros(1, int)
        for j in np.flatnonzero(wanted & (step > 0) & (room >= 2 * step))[:, None]:
            near, far = (self._parabola(row, j, it, -it).slope for it in (step[j], 2 * step[j]))
            better[j] = (4 * near - far) / 3
        return np.where(np.isfinite(better), better, gradient)

    def _offsets(self, columns: np.ndarray, step: Vector) -> tuple[Vector, Vector]:
        x, step = self.x[columns], np.minimum(step, self.longest[columns])
        above, below = self.box.upper[columns] - x, x - self.box.lower[columns]
        near = np.where((above >= 2 * step) | (np.minimum(above, below) >= step), step, -step)
        return near, np.where(np.minimum(above, below) >= step, -near, 2 * near)

    def _has_left_domain(self, slopes: Vector) -> bool:
        return not np.isfinite(slopes).all() and bool(np.isfinite(self.value).all())

    def _parabola(self, rows: np.ndarray, columns: np.ndarray, near: Vector, far: Vector) -> Estimate:
        (a, first), (b, second) = self._secant(rows, columns, near), self._secant(rows, columns, far)
        with np.errstate(all="ignore"):
            bend = np.where(a * b * (b - a) != 0, 2 * (second - first) / (b - a), 0.0)
            return Estimate(first - a * bend / 2, bend, abs(a))

    def _secant(self, rows: np.ndarray, columns: np.ndarray, offsets: Vector) -> tuple[Vector, Vector]:
        """How far the variables really moved, after rounding, and the slope over that distance."""
        x = self.x.copy()
        x[columns] = np.minimum(np.maximum(x[columns] + offsets, self.box.lower[columns]), self.box.upper[columns])
        moved = x[columns] - self.x[columns]
        with np.errstate(all="ignore"):
            return moved, np.where(moved != 0, (self._function(x)[rows] - self.value[rows]) / moved, 0.0)
