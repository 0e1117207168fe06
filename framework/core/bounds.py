"""Every finite bound, of a variable or of a row, in flat arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.numeric import Indices, Mask, Vector, kernel


class Limits(NamedTuple):
    """xl <= x <= xu  and  cl <= c(x) <= cu."""

    xl: Vector
    xu: Vector
    cl: Vector
    cu: Vector


class Bounds(NamedTuple):
    """With v = (x, c(x)), bound k is the equation  sign[k] * (v[position[k]] - value[k]) = w[k]  with w[k] > 0.

    It adds  damping[k] * w[k] - weight[k] * log w[k]  to the barrier terms.
    """

    position: Indices
    sign: Vector
    value: Vector
    weight: Vector
    damping: Vector  # keeps a variable with one bound from drifting off where the objective is flat
    exact: Mask  # the bound of a variable whose equation holds at every iterate, so x never crosses it
    equality: Mask  # for each row: it has no slack, and reads  c[i] = target[i]
    target: Vector

    def gaps(self, x: Vector, c: Vector) -> Vector:
        """The slacks that would satisfy their equations. A violated bound has a negative gap."""
        return self.sign * (np.concatenate((x, c))[self.position] - self.value)


def list_bounds(limits: Limits, damping: float, equalities_as_ranges: bool) -> Bounds:
    return Bounds(*_list_bounds(limits, damping, equalities_as_ranges))


@kernel
def _list_bounds(
    limits: Limits, one_sided_damping: float, as_ranges: bool
) -> tuple[Indices, Vector, Vector, Vector, Vector, Mask, Mask, Vector]:
    xl, xu, cl, cu = limits
    n, m = xl.size, cl.size
    most = 2 * (n + m)
    position, sign, value, damping = np.empty(most, np.int32), np.empty(most), np.empty(most), np.empty(most)
    exact, equality, target = np.empty(most, np.bool_), np.zeros(m, np.bool_), np.zeros(m)
    count = 0
    for at in range(n + m):
        lower, upper = (xl[at], xu[at]) if at < n else (cl[at - n], cu[at - n])
        if lower == upper and (at < n or not as_ranges):
            if at >= n:
                equality[at - n], target[at - n] = True, lower
            continue
        for side, bound in ((1.0, lower), (-1.0, upper)):
            if abs(bound) < np.inf:
                position[count], sign[count], value[count], exact[count] = at, side, bound, at < n
                damping[count] = one_sided_damping if at < n and upper - lower == np.inf else 0.0
                count += 1
    return (
        position[:count],
        sign[:count],
        value[:count],
        np.ones(count),
        damping[:count],
        exact[:count],
        equality,
        target,
    )
