"""How far apart two runs went."""

import warnings

import numpy as np

from centralpath import solve
from centralpath.experiments import problems
from centralpath.part import NoEffectWarning

CLEAR = 0.02  # a distance that one sees in a drawing of both paths


def path(name, *overrides):
    """The iterates of a run on a built-in problem."""
    points = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NoEffectWarning)
        solve(problems.load(name), "max_iter=60", *overrides, observers=[lambda step: points.append(step.x)])
    return np.array(points)


def distance(one, other):
    """How far an iterate of either path is from all of the other's, over the smaller path's extent.

    So neither a late digit nor a step of no length makes two paths differ.
    """
    apart = np.linalg.norm(one[:, None] - other[None], axis=2)
    extents = [np.linalg.norm(it - it[0], axis=1).max() for it in (one, other)]
    return max(apart.min(axis=0).max(), apart.min(axis=1).max()) / (min(extents) or max(extents) or 1.0)
