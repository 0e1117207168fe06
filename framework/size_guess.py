"""A first guess at the sizes of the variables that start at zero.

Each derivative a of a function of size R suggests the size R / |a|. The sizes of variables and functions that best fit
all suggestions are found by least squares on their logarithms, as in the matrix scaling of Curtis and Reid (1972).
In a large model the best fit costs too much, and drifts along a mesh; there the user's units are changed only as far as
the nearest suggestions rule them out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.numeric import EPSILON, Indices, Mask, Vector, kernel
from centralpath.sample import Outline, Sample

LOOSE_WEIGHT = 0.1  # of what may be an arbitrary number: a bound, a constant in the objective, an inequality's room
CANCELLED = 1e4 * EPSILON  # a residual this small beside its terms is rounding, and shows nothing
LOCAL_STEPS = 6  # of conjugate gradients, which reconcile each size with its neighbours
MOST_WORK = 20_000  # equations times steps, for going on to the best fit
DOUBT = np.log(1e3)  # of a local fit: a mesh's small coefficients make sizes look this wrong although they are right
REWEIGHTINGS = 2
LEAST_WEIGHT = 1e-2  # of a term that is small beside the others in its function, and so says little about its variable
FIT_ACCURACY = 1e-3  # of the logarithms
LARGEST_LOGARITHM = 200.0  # keeps the square of a size finite


class _Suggestions(NamedTuple):
    """Equation k asks, with a weight, that  log s[variable] + offset = log R[function].

    The unknowns are the n variables, the m rows, the objective, and last a constant zero.
    """

    variable: Indices
    function: Indices
    offset: Vector
    weight: Vector


@kernel
def guessed_sizes(model: Outline, at: Sample) -> tuple[Vector, Mask]:
    """|x| with its zeros filled in; and which of those are adrift, tied by no suggestion to any known size."""
    sizes, unknowns = np.abs(at.x), at.x.size + at.c.size + 2
    equations = _suggestions(model, at, sizes)
    logarithms, adrift = _fitted(equations, unknowns), _adrift(equations, unknowns)[: sizes.size]
    for j in range(sizes.size):
        adrift[j] &= sizes[j] == 0
        if sizes[j] == 0:
            farthest = max(abs(model.xl[j]), abs(model.xu[j]))
            guess = np.exp(min(max(logarithms[j], -LARGEST_LOGARITHM), LARGEST_LOGARITHM))
            sizes[j] = min(guess, farthest) if farthest > 0 else 1.0
    return sizes, adrift


@kernel
def _fitted(equations: _Suggestions, unknowns: int) -> Vector:
    """The logarithms of the sizes."""
    variable, function, offset, weight = equations
    logarithms, steps = np.zeros(unknowns), max(LOCAL_STEPS, MOST_WORK // max(1, offset.size))
    if not _least_squares(equations, logarithms, steps):
        if steps > LOCAL_STEPS:
            logarithms[:] = 0.0
            _least_squares(equations, logarithms, LOCAL_STEPS)
        for at in range(unknowns):
            logarithms[at] -= min(max(logarithms[at], -DOUBT), DOUBT)
        return logarithms
    for _ in range(REWEIGHTINGS):
        lessened = np.empty(offset.size)
        for k in range(offset.size):
            excess = logarithms[variable[k]] + offset[k] - logarithms[function[k]]
            lessened[k] = weight[k] * max(np.exp(min(excess, 0.0)), LEAST_WEIGHT)
        _least_squares(_Suggestions(variable, function, offset, lessened), logarithms, steps)
    return logarithms


@kernel
def _adrift(equations: _Suggestions, unknowns: int) -> Mask:
    """The unknowns that no chain of equations joins to the last one."""
    parent = np.arange(unknowns)
    for k in range(equations.offset.size):
        one, other = _root(parent, equations.variable[k]), _root(parent, equations.function[k])
        parent[min(one, other)] = max(one, other)
    adrift = np.empty(unknowns, np.bool_)
    for at in range(unknowns):
        adrift[at] = _root(parent, at) != unknowns - 1
    return adrift


@kernel
def _root(parent: np.ndarray, at: int) -> int:
    while parent[at] != at:
        parent[at] = parent[parent[at]]
        at = parent[at]
    return at


@kernel
def _suggest(found: _Suggestions, count: int, variable: int, function: int, factor: float, weight: float) -> int:
    """Add an equation, unless its factor shows nothing. Returns how many there are."""
    if not 0 < abs(factor) < np.inf:
        return count
    found.variable[count], found.function[count] = variable, function
    found.offset[count], found.weight[count] = np.log(abs(factor)), weight
    return count + 1


@kernel
def _suggestions(model: Outline, at: Sample, known: Vector) -> _Suggestions:
    n, m = known.size, at.c.size
    objective, zero, most = n + m, n + m + 1, 2 * n + 2 * m + at.jacobian.size + 2
    found = _Suggestions(np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most), np.empty(most))
    count = int(np.int64(0))  # Numba would compile `_suggest` once more for a literal

    for i in range(m):
        if model.cl[i] == -np.inf and model.cu[i] == np.inf:
            continue
        largest = 0.0
        for entry in range(model.starts[i], model.starts[i + 1]):
            j = model.columns[entry]
            if known[j] > 0:
                largest = max(largest, abs(at.jacobian[entry]) * known[j])
            elif model.xl[j] < model.xu[j]:
                count = _suggest(found, count, j, n + i, at.jacobian[entry], 1.0)
        count = _suggest(found, count, zero, n + i, largest, 1.0)
        room = min(at.c[i] - model.cl[i], model.cu[i] - at.c[i])
        weight = 1.0 if room < 0 else LOOSE_WEIGHT
        if abs(room) > CANCELLED * max(largest, abs(at.c[i])):
            count = _suggest(found, count, zero, n + i, room, weight)
    largest = 0.0
    for j in range(n):
        if model.xl[j] == model.xu[j]:
            continue
        if known[j] > 0:
            largest = max(largest, abs(at.gradient[j]) * known[j])
            continue
        count = _suggest(found, count, j, objective, at.gradient[j], 1.0)
        lower, upper = abs(model.xl[j]), abs(model.xu[j])
        bound = max(lower, upper) if lower + upper < np.inf else min(lower, upper)
        count = _suggest(found, count, j, zero, 1 / bound, LOOSE_WEIGHT)
    count = _suggest(found, count, zero, objective, largest, 1.0)
    count = _suggest(found, count, zero, objective, at.f, LOOSE_WEIGHT)
    return _Suggestions(found.variable[:count], found.function[:count], found.offset[:count], found.weight[:count])


@kernel
def _least_squares(equations: _Suggestions, solution: Vector, steps: int) -> bool:
    """Improve `solution` by conjugate gradients on the normal equations, and say whether they converged."""
    variable, function, offset, weight = equations
    unknowns = solution.size
    residual, diagonal = np.zeros(unknowns), np.zeros(unknowns)
    for k in range(offset.size):
        excess = solution[variable[k]] + offset[k] - solution[function[k]]
        residual[variable[k]] -= weight[k] * excess
        residual[function[k]] += weight[k] * excess
        diagonal[variable[k]] += weight[k]
        diagonal[function[k]] += weight[k]
    inverse, direction, image = np.zeros(unknowns), np.zeros(unknowns), np.empty(unknowns)
    for at in range(unknowns - 1):
        inverse[at] = 1 / diagonal[at] if diagonal[at] > 0 else 0.0
    before = np.inf
    for _ in range(steps):
        squared = largest = 0.0
        for at in range(unknowns):
            squared += inverse[at] * residual[at] ** 2
            largest = max(largest, inverse[at] * abs(residual[at]))
        if largest <= FIT_ACCURACY:
            return True
        for at in range(unknowns):
            direction[at], image[at] = inverse[at] * residual[at] + squared / before * direction[at], 0.0
        before, curvature = squared, 0.0
        for k in range(offset.size):
            change = direction[variable[k]] - direction[function[k]]
            image[variable[k]] += weight[k] * change
            image[function[k]] -= weight[k] * change
            curvature += weight[k] * change * change
        for at in range(unknowns):
            solution[at] += squared / curvature * direction[at]
            residual[at] -= squared / curvature * image[at]
    return False
