"""Eliminates the slacks and their duals from the Newton system, and recovers their steps.

For bound k on the entry v of (x, c), with sign s, residual r and a target t for the product w z, Newton's method gives

    dw = s dv + r,        z + dz = (t - z dw) / w.

So the new multiplier of v is  pull - stiffness * dv,  where, summed over the bounds of v,

    stiffness = z / w,    pull = s (t - z r) / w.

A variable's stiffness is its entry of D, and an inequality's is the inverse of its entry of E. What is left is

    [ H + D   A' ] [  dx ]   [ pull - (grad f - A'y)                            ]
    [ A      -E  ] [ -dy ] = [ E (pull - y) for an inequality, -r for an equality ]
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.core.bounds import Bounds
from centralpath.core.state import Direction
from centralpath.numeric import Indices, Mask, Vector, kernel


class FirstOrder(NamedTuple):
    """The objective's gradient, and the Jacobian by rows."""

    gradient: Vector
    starts: Indices
    columns: Indices
    jacobian: Vector


class Eliminated(NamedTuple):
    """What one factorization was made from."""

    entries: Vector  # D, then E
    w: Vector
    z: Vector
    y: Vector
    reduced_gradient: Vector


class Aim(NamedTuple):
    """What a direction is to achieve."""

    targets: Vector  # for the products w z
    residual: Vector  # to be removed
    mu: float  # the weight of the damping


@kernel
def diagonal(bounds: Bounds, fixed: Mask, w: Vector, z: Vector) -> Vector:
    """D, then E. A fixed variable and a free row, whose derivatives are zero, get a 1."""
    n = fixed.size
    entries = np.zeros(n + bounds.equality.size)
    for k in range(w.size):
        entries[bounds.position[k]] += z[k] / w[k]
    for j in range(n):
        entries[j] += fixed[j]
    for i in range(bounds.equality.size):
        if not bounds.equality[i]:
            entries[n + i] = 1 / entries[n + i] if entries[n + i] > 0 else 1.0
    return entries


@kernel
def right_hand_side(bounds: Bounds, at: Eliminated, aim: Aim) -> Vector:
    entries, w, z, y, reduced_gradient = at
    targets, residual, mu = aim
    n = reduced_gradient.size
    rhs = np.zeros(entries.size)
    for k in range(w.size):
        rhs[bounds.position[k]] += bounds.sign[k] * ((targets[k] - z[k] * residual[k]) / w[k] - mu * bounds.damping[k])
    for j in range(n):
        rhs[j] -= reduced_gradient[j]
    for i in range(y.size):
        rhs[n + i] = -residual[w.size + i] if bounds.equality[i] else entries[n + i] * (rhs[n + i] - y[i])
    return rhs


@kernel
def recover(bounds: Bounds, at: Eliminated, slopes: FirstOrder, aim: Aim, rhs: Vector, solution: Vector) -> Direction:
    entries, w, z, y, _ = at
    gradient, starts, columns, jacobian = slopes
    targets, residual, _ = aim
    n = gradient.size
    dv, dy, dw, dz = solution.copy(), np.empty(y.size), np.empty(w.size), np.empty(w.size)
    norm = objective_slope = barrier_slope = work = primal_rate = dual_rate = 0.0
    for j in range(n):
        norm = max(norm, abs(dv[j]))
        objective_slope += gradient[j] * dv[j]
    for i in range(y.size):
        dy[i] = -solution[n + i]
        if bounds.equality[i]:
            work += (y[i] + dy[i]) * residual[w.size + i]
        elif entries[n + i] < 1:  # nearly active: z / w would magnify the rounding of A dx
            dv[n + i] = rhs[n + i] + entries[n + i] * solution[n + i]
        else:
            change = 0.0
            for entry in range(starts[i], starts[i + 1]):
                change += jacobian[entry] * solution[columns[entry]]
            dv[n + i] = change
    for k in range(w.size):
        inverse = 1 / w[k]
        dw[k] = bounds.sign[k] * dv[bounds.position[k]] + residual[k]
        dz[k] = (targets[k] - z[k] * dw[k]) * inverse - z[k]
        barrier_slope += (bounds.damping[k] - bounds.weight[k] * inverse) * dw[k]
        work += (z[k] + dz[k]) * residual[k]
        primal_rate, dual_rate = max(primal_rate, -dw[k] * inverse), max(dual_rate, -dz[k] / z[k])
    primal_room, dual_room = 1 / abs(primal_rate), 1 / abs(dual_rate)
    return Direction(dv[:n], dw, dy, dz, primal_room, dual_room, norm, objective_slope, barrier_slope, work)
