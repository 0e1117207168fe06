"""The size of each variable, from what a model shows at one point. A change of units changes each size with its unit.

A variable that is not zero shows its own size. The others are guessed from the first derivatives, and a guess is then
corrected by how the derivatives change nearby. Where the model shows nothing, the user's unit stands.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.numeric import Mask, Vector, kernel
from centralpath.problem.model import Problem
from centralpath.sample import Outline, Sample, sample_at, within_bounds
from centralpath.size_guess import guessed_sizes

PROBE = 1e-3  # of each variable's size: far above rounding, and near enough that an exponential is still linear
MULTIPLIER, MODULUS = 48271, 2**31 - 1  # Park and Miller's generator: no stencil cancels the moves that it draws
NEARER_PROBES = 4  # each a tenth as far
EXPLOSIVE = 2e3  # times what a probe a tenth as far shows: more than a fifth power, so an exponential has taken off
MOST_BEND = 10.0  # over its size, a variable's curvature may change a function by this many times the function's size
CORRECTIONS = 12  # each costs an evaluation of the derivatives, and gains up to three decades
LARGEST_CORRECTION = 1e3  # the curvature that a far probe shows is only a rough guide


class Slopes(NamedTuple):
    """How much each entry of the gradient and the Jacobian changes when the variables move by their own sizes."""

    gradient: Vector
    jacobian: Vector


def start_sizes(problem: Problem) -> Vector:
    """The sizes at the user's start."""
    x = within_bounds(problem)
    if np.count_nonzero(x) == x.size:
        return abs(x)
    at = sample_at(problem, x)
    sizes, adrift = guessed_sizes(Outline.of(problem), at)
    return corrected_sizes(problem, at, sizes, adrift)[0]


def corrected_sizes(problem: Problem, at: Sample, sizes: Vector, adrift: Mask) -> tuple[Vector, Slopes]:
    """Sizes over which no function bends far more than its own size, none below |x|; and the slopes that go with them.

    Those that are `adrift` have no first-order evidence for them, and also grow until some function bends.
    """
    outline = Outline.of(problem)
    for _ in range(CORRECTIONS):
        slopes = probed_slopes(problem, at, sizes)
        corrected, changed = _corrected(outline, at, slopes, sizes, adrift)
        if not changed:
            break
        sizes = corrected
    return sizes, slopes


def probed_slopes(problem: Problem, at: Sample, sizes: Vector) -> Slopes:
    """From the derivatives at one point nearby, within the bounds. Where those are undefined, they show nothing."""
    gradient, jacobian = problem.functions.derivatives(_probe(at.x, problem.xl, problem.xu, sizes))
    return Slopes(_changes(at.gradient, gradient), _changes(at.jacobian, jacobian))


def checked_slopes(problem: Problem, at: Sample, sizes: Vector) -> Slopes:
    """The same, from ever nearer probes for as long as they differ more than a low power would make them."""
    slopes, share = probed_slopes(problem, at, sizes), 1.0
    for _ in range(NEARER_PROBES):
        share /= 10
        nearer = probed_slopes(problem, at, share * sizes)
        if not _replace_exploded(slopes.gradient, nearer.gradient, share) | _replace_exploded(
            slopes.jacobian, nearer.jacobian, share
        ):
            break
    return slopes


def nudged(x: Vector, reach: Vector, seed: int, upwards: bool = False) -> Vector:
    """x with each entry moved at random by at most its `reach`; `upwards` suits logarithms and roots."""
    return x + reach * np.random.default_rng(seed).uniform(0.5 if upwards else -1.0, 1.0, x.size)


@kernel
def _probe(x: Vector, xl: Vector, xu: Vector, sizes: Vector) -> Vector:
    """Each variable moves away from its nearer bound, or else from zero."""
    moved, drawn = np.empty(x.size), MULTIPLIER
    for j in range(x.size):
        below, above, drawn = x[j] - xl[j], xu[j] - x[j], drawn * MULTIPLIER % MODULUS
        move = PROBE * sizes[j] * (0.5 + drawn / MODULUS)
        upwards = x[j] >= 0 if min(below, above) > 2 * move else above >= below * (1 - PROBE)
        moved[j] = x[j] + min(move, 0.5 * above) if upwards else x[j] - min(move, 0.5 * below)
    return moved


@kernel
def _changes(here: Vector, there: Vector) -> Vector:
    changes = np.empty(here.size)
    for at in range(here.size):
        change = abs(there[at] - here[at]) / PROBE
        changes[at] = change if change < np.inf else 0.0
    return changes


@kernel
def _replace_exploded(slopes: Vector, nearer: Vector, share: float) -> bool:
    exploded = False
    for at in range(slopes.size):
        if slopes[at] * share > EXPLOSIVE * nearer[at] > 0:
            slopes[at], exploded = nearer[at] / share, True
    return exploded


@kernel
def _corrected(model: Outline, at: Sample, slopes: Slopes, sizes: Vector, adrift: Mask) -> tuple[Vector, bool]:
    xl, xu, cl, cu, starts, columns = model
    bend = np.zeros(sizes.size)  # the most that each variable bends any function, over that function's size
    for i in range(cl.size):
        if cl[i] == -np.inf and cu[i] == np.inf:
            continue
        size = max(abs(at.c[i]), abs(min(at.c[i] - cl[i], cu[i] - at.c[i])))
        for entry in range(starts[i], starts[i + 1]):
            size = max(size, abs(at.jacobian[entry]) * sizes[columns[entry]])
        if size > 0:
            for entry in range(starts[i], starts[i + 1]):
                j = columns[entry]
                bend[j] = max(bend[j], slopes.jacobian[entry] * sizes[j] / size)
    size = abs(at.f)
    for j in range(sizes.size):
        size = max(size, abs(at.gradient[j]) * sizes[j])
    corrected, changed = sizes.copy(), False
    for j in range(sizes.size):
        if size > 0:
            bend[j] = max(bend[j], slopes.gradient[j] * sizes[j] / size)
        if xl[j] < xu[j] and (bend[j] > MOST_BEND or (adrift[j] and 0 < bend[j] < 1 / MOST_BEND)):
            factor = min(max(bend[j] ** -0.5, 1 / LARGEST_CORRECTION), LARGEST_CORRECTION)
            corrected[j] = min(max(sizes[j] * factor, abs(at.x[j])), max(abs(xl[j]), abs(xu[j])))
            changed |= corrected[j] != sizes[j]
    return corrected, changed
