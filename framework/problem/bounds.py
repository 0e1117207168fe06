"""Bounds as users write them: crossed by rounding, or with a large number in place of infinity."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from centralpath.errors import ModelError
from centralpath.numeric import EPSILON, Mask, Vector, kernel

CUSTOMARY_INFINITIES = (1e19, 2e19, 1e20, 1e30)  # what modelling systems and solvers write for a missing bound
BEYOND_SINGLE_PRECISION = 1e38  # from here on lie the largest numbers of a format, and the likes of 1e99
OUT_OF_SIGHT = 1e9  # times the size of what it bounds: a number that is nearer is meant, whatever it looks like
ROUNDING = 8 * EPSILON


class Interval(NamedTuple):
    lower: Vector
    upper: Vector

    def restored(self, stated: Interval, values: Vector) -> Interval:
        """With those of the stated bounds that the values cross in place of infinity."""
        return Interval(
            np.where((self.lower == -np.inf) & (values < stated.lower), stated.lower, self.lower),
            np.where((self.upper == np.inf) & (values > stated.upper), stated.upper, self.upper),
        )


def checked(lower: Vector, upper: Vector, names: Sequence[str]) -> Interval:
    """Bounds that cross by no more than rounding become an equality."""
    if not _are_plain(lower, upper):
        possible = (lower <= upper) & (lower < np.inf) & (upper > -np.inf)
        with np.errstate(all="ignore"):
            touching = (lower > upper) & (abs(upper / lower - 1) <= ROUNDING)
        if not (possible := possible | touching).all():
            at = int(possible.argmin())
            low, high = (repr(float(side[at])).removesuffix(".0") for side in (lower, upper))
            raise ModelError(f"no value meets the bounds of {names[at]}: lower {low}, upper {high}")
        lower = np.where(touching, upper, lower)
    return Interval(lower, upper)


def without_infinities(stated: Interval, sizes: Callable[[], Vector]) -> Interval:
    """The bounds less those that stand for infinity, or `stated` itself if none does.

    `sizes` gives the size of each bounded quantity at the start. It is asked only if there is a doubt.
    """
    lower, upper = stated
    if not _has_huge_end(lower, upper):
        return stated
    no_lower, no_upper = _looks_infinite(-lower), _looks_infinite(upper)
    plain_ends = np.maximum(np.where(no_lower, 0.0, abs(lower)), np.where(no_upper, 0.0, abs(upper)))
    with np.errstate(all="ignore"):
        horizon = OUT_OF_SIGHT * np.fmax(plain_ends, sizes())
    return Interval(
        np.where(no_lower & (-lower > horizon), -np.inf, lower), np.where(no_upper & (upper > horizon), np.inf, upper)
    )


def _looks_infinite(upper: Vector) -> Mask:
    return np.isin(upper, CUSTOMARY_INFINITIES) | (upper >= BEYOND_SINGLE_PRECISION)


@kernel
def _are_plain(lower: Vector, upper: Vector) -> bool:
    plain = True
    for at in range(lower.size):
        plain &= lower[at] <= upper[at] and lower[at] < np.inf and upper[at] > -np.inf
    return plain


@kernel
def _has_huge_end(lower: Vector, upper: Vector) -> bool:
    huge = False
    for at in range(lower.size):
        huge |= CUSTOMARY_INFINITIES[0] <= -lower[at] < np.inf or CUSTOMARY_INFINITIES[0] <= upper[at] < np.inf
    return huge
