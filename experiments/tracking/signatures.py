"""Figures by which a report tells whether two runs reached the same optimum, or took the same path, in any units."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from centralpath.numeric import EPSILON, Vector
from centralpath.problem.model import Problem
from centralpath.result import Iteration

ROUNDING = 100 * EPSILON  # of the objective at the start, which stands in for the size of terms that may cancel


def objective_error(problem: Problem, x: Vector, y: Vector) -> float:
    """The duality gap: each multiplier times the distance to its bound, where no distance exceeds the variable.

    It lets two objectives near zero be compared with no absolute threshold.
    """
    functions, sense = problem.functions, -1.0 if problem.maximize else 1.0
    with np.errstate(all="ignore"):
        c, (gradient, jacobian) = functions.values(x)[1], functions.derivatives(x)
        pattern = functions.jacobian_pattern
        z, sizes = gradient - pattern.transpose_times(jacobian, y), pattern.times(abs(jacobian), abs(x))
        to_bounds = abs(x - np.where(sense * z > 0, problem.xl, problem.xu))
        to_sides = abs(c - np.where(sense * y > 0, problem.cl, problem.cu))
        gap = abs(z) @ np.minimum(to_bounds, abs(x)) + abs(y) @ np.minimum(to_sides, np.maximum(sizes, abs(c)))
        first = functions.values(problem.x0.clip(problem.xl, problem.xu))[0]
    return float(gap + ROUNDING * abs(first) if math.isfinite(first) else gap)


def path_of(history: Sequence[Iteration]) -> float:
    """A sum over the steps of figures without units. Square roots keep the first steps from hiding the later ones."""
    steps = np.array([(step.objective, step.infeasibility, step.primal_length) for step in history]).reshape(-1, 3)
    objective, infeasibility, length = np.nan_to_num(steps, posinf=0.0, neginf=0.0).T
    changes = abs(np.diff(objective / (abs(objective).max(initial=0.0) or 1.0)))
    return float(np.sqrt(changes).sum() + np.sqrt(infeasibility / (1 + infeasibility)).sum() + length.sum())
