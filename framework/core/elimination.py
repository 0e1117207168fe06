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

import numpy as np

from centralpath.core.bounds import Bounds
from centralpath.core.state import Direction
from centralpath.numeric import Fields, Indices, Mask, Vector, kernel
from centralpath.problem.sparse import Pattern


class Elimination:
    """At one set of slacks and duals. A direction aims at the products  mu * weight - curvature."""

    def __init__(self, bounds: Bounds, fixed: Mask, w: Vector, z: Vector, pattern: Pattern, jacobian: Vector) -> None:
        self.diagonal = _diagonal(bounds.position, bounds.equality, fixed, w, z)  # D, then E
        self._at = bounds.position, bounds.sign, bounds.weight, bounds.damping, bounds.equality, self.diagonal, w, z
        self._rows = pattern.starts, pattern.columns, jacobian

    def right_hand_side(self, aim: Fields, y: Vector, reduced_gradient: Vector) -> Vector:
        """`aim` holds mu, the curvature, which may be empty, and the residual that is to be removed."""
        return _right_hand_side(self._at, aim, y, reduced_gradient)

    def direction(self, aim: Fields, y: Vector, gradient: Vector, rhs: Vector, solution: Vector) -> Direction:
        return Direction(*_recover(self._at, self._rows, aim, y, gradient, rhs, solution))


@kernel
def _diagonal(position: Indices, equality: Mask, fixed: Mask, w: Vector, z: Vector) -> Vector:
    """A fixed variable and a free row, whose derivatives are zero, get a 1."""
    n = fixed.size
    entries = np.zeros(n + equality.size)
    for k in range(w.size):
        entries[position[k]] += z[k] / w[k]
    for j in range(n):
        entries[j] += fixed[j]
    for i in range(equality.size):
        if not equality[i]:
            entries[n + i] = 1 / entries[n + i] if entries[n + i] > 0 else 1.0
    return entries


@kernel
def _right_hand_side(at: Fields, aim: Fields, y: Vector, reduced_gradient: Vector) -> Vector:
    position, sign, weight, damping, equality, entries, w, z = at
    mu, curvature, residual = aim
    n = reduced_gradient.size
    rhs = np.zeros(entries.size)
    for k in range(w.size):
        target = mu * weight[k] - (curvature[k] if curvature.size else 0.0)
        rhs[position[k]] += sign[k] * ((target - z[k] * residual[k]) / w[k] - mu * damping[k])
    for j in range(n):
        rhs[j] -= reduced_gradient[j]
    for i in range(y.size):
        rhs[n + i] = -residual[w.size + i] if equality[i] else entries[n + i] * (rhs[n + i] - y[i])
    return rhs


@kernel
def _recover(
    at: Fields, rows: Fields, aim: Fields, y: Vector, gradient: Vector, rhs: Vector, solution: Vector
) -> Fields:
    position, sign, weight, damping, equality, entries, w, z = at
    starts, columns, jacobian = rows
    mu, curvature, residual = aim
    n = gradient.size
    dv, dy, dw, dz = solution.copy(), np.empty(y.size), np.empty(w.size), np.empty(w.size)
    norm = objective_slope = barrier_slope = work = primal_rate = dual_rate = 0.0
    for j in range(n):
        norm = max(norm, abs(dv[j]))
        objective_slope += gradient[j] * dv[j]
    for i in range(y.size):
        dy[i] = -solution[n + i]
        if equality[i]:
            work += (y[i] + dy[i]) * residual[w.size + i]
        elif entries[n + i] < 1:  # nearly active: z / w would magnify the rounding of A dx
            dv[n + i] = rhs[n + i] + entries[n + i] * solution[n + i]
        else:
            change = 0.0
            for entry in range(starts[i], starts[i + 1]):
                change += jacobian[entry] * solution[columns[entry]]
            dv[n + i] = change
    for k in range(w.size):
        inverse, target = 1 / w[k], mu * weight[k] - (curvature[k] if curvature.size else 0.0)
        dw[k] = sign[k] * dv[position[k]] + residual[k]
        dz[k] = (target - z[k] * dw[k]) * inverse - z[k]
        barrier_slope += (damping[k] - weight[k] * inverse) * dw[k]
        work += (z[k] + dz[k]) * residual[k]
        primal_rate, dual_rate = max(primal_rate, -dw[k] * inverse), max(dual_rate, -dz[k] / z[k])
    primal_room, dual_room = 1 / abs(primal_rate), 1 / abs(dual_rate)
    return dv[:n], dw, dy, dz, primal_room, dual_room, norm, objective_slope, barrier_slope, work
