"""Further starts: a Latin hypercube within the bounds, at distances from near to far."""

from __future__ import annotations

import numpy as np

from centralpath.numeric import Vector
from centralpath.problem.model import Problem
from centralpath.sizes import start_sizes

RINGS = 3  # of starts, each in a larger box around the user's: the smallest reaches out by each variable's size,
FARTHEST = 10.0  # and the largest by this many times as much
LOOSE = 1e3  # sizes; a wider range between two bounds is a stand-in for no bound


def variable_sizes(problem: Problem, found: Vector | None) -> Vector:
    """What the start, and the solution found from it, say of each variable's size."""
    sizes = start_sizes(problem)
    return np.minimum(sizes if found is None else np.maximum(sizes, abs(found)), problem.xu - problem.xl)


def spread_starts(problem: Problem, sizes: Vector, count: int, seed: int) -> Vector:
    """One start in each row. Along each variable, each lies in a different slice of its box, in each ring too."""
    random, centre = np.random.default_rng(seed), problem.x0.clip(problem.xl, problem.xu)
    slices = np.tile(np.arange(count)[:, None], problem.n)
    for ring in range(RINGS):
        slices[ring::RINGS] = random.permuted(slices[ring::RINGS], axis=0)
    shares = (slices + random.random(slices.shape)) / count
    remoteness = np.arange(count)[:, None] % RINGS / (RINGS - 1)
    large = np.maximum(sizes, 1.0)  # a small start may be a small variable, or only a guess near zero
    radii = sizes ** (1 - remoteness) * (FARTHEST * large) ** remoteness
    radii[(remoteness > 0) & (problem.xu - problem.xl <= LOOSE * large)] = np.inf  # the whole range
    lower, upper = np.maximum(problem.xl, centre - radii), np.minimum(problem.xu, centre + radii)
    return lower + shares * (upper - lower)
