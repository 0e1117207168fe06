"""Keeps runaway multipliers from stopping a run.

Dependent rows, or bounds that leave no interior, let the multipliers grow without limit. That bends the Hessian, whose
shift then holds every step back.
"""

from __future__ import annotations

import numpy as np

from centralpath.core.newton import NewtonSystem
from centralpath.core.state import Step

SWOLLEN_SHIFT = 100.0  # a smaller Hessian shift may well be due to the objective's own curvature
DEPENDENT_DAMPING = 1e-6  # of the estimate, which dependent rows would otherwise make as large as before
WORTHWHILE = 0.1  # an estimate must be this much smaller, or the multipliers are large for a reason
BACK_OFF = 2.0  # of the limit, after each reset, so that a run which needs large multipliers gets them in the end


class MultiplierGuard:
    def __init__(self, system: NewtonSystem, limit: float | None) -> None:
        self._system, self._limit, self._needed = system, limit, 0.0

    def checked(self, step: Step) -> Step:
        """The same step, with smaller multipliers if those explain the objective as well."""
        system, limit, reached = self._system, self._limit, step.iterate
        if limit is None or step.hessian_shift < SWOLLEN_SHIFT:
            return step
        equality = reached.bounds.equality
        size = abs(reached.y[equality]).max(initial=0.0)
        if size <= max(limit * max(1.0, reached.residuals.steepest), self._needed):
            return step
        z, problem = np.minimum(reached.z, limit), system.problem
        afresh = problem.iterate(reached.point, np.zeros(problem.m), z, reached.derivatives)
        y = system.least_squares_multipliers(afresh, DEPENDENT_DAMPING if system.shifts.dual else 0.0)
        if y is None or abs(y[equality]).max() > WORTHWHILE * size:
            self._needed = size / WORTHWHILE
            return step
        self._needed = BACK_OFF * max(self._needed, limit)
        step = step._replace(iterate=problem.iterate(reached.point, y, z, reached.derivatives))
        return step.marked("multiplier_reset")
