"""The whole Hessian of a small model, by differences of its gradient."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from centralpath.numeric import Vector
from centralpath.problem.bounds import Interval
from centralpath.problem.differences import CENTRAL_STEP, Differences
from centralpath.problem.model import Problem


def differenced_hessian(problem: Problem, gradient: Callable[[Vector], Vector], x: Vector, sizes: Vector) -> Vector:
    """Two gradients for each variable, within its bounds and in proportion to its size."""
    differences, rows = Differences(gradient, x, gradient(x), Interval(problem.xl, problem.xu)), np.arange(x.size)
    hessian = np.empty((x.size, x.size))
    for j, step in enumerate(CENTRAL_STEP * np.maximum(sizes, abs(x))):
        hessian[j] = differences.central(rows, np.full(x.size, j), np.full(x.size, step)).slope
    return (hessian + hessian.T) / 2
