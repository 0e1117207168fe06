"""How far apart two runs went."""

import warnings

import numpy as np
from core.needy import load

from centralpath import solve
from centralpath.part import NoEffectWarning

CLEAR = 0.02  # a distance that one sees in a drawing of both paths


def run(name, *overrides):
    """The result of a run, and its iterates."""
    points = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NoEffectWarning)
        result = solve(load(name), "max_iter=60", *overrides, observers=[lambda step: points.append(step.x)])
    return result, np.array(points)


def path(name, *overrides):
    return run(name, *overrides)[1]


def effect(one, other):
    """In what two runs clearly differ, or None."""
    (a, a_path), (b, b_path) = one, other
    if distance(a_path, b_path) > CLEAR:
        return "path"
    if a.status != b.status:
        return "status"
    if a.linear_solver != b.linear_solver:
        return "linear_solver"
    for count in ("iterations", "factorizations", "linear_iterations"):
        less, more = sorted(it.iterations if count == "iterations" else it.counts.get(count, 0) for it in (a, b))
        if more >= max(1.2 * less, less + 2):
            return count
    return None


def distance(one, other):
    """How far an iterate of either path is from all of the other's, over the smaller path's extent.

    So neither a late digit nor a step of no length makes two paths differ.
    """
    apart = np.linalg.norm(one[:, None] - other[None], axis=2)
    extents = [np.linalg.norm(it - it[0], axis=1).max() for it in (one, other)]
    return max(apart.min(axis=0).max(), apart.min(axis=1).max()) / (min(extents) or max(extents) or 1.0)
