"""A test for unboundedness. The curvature of a positive definite Hessian makes steps too short to show it."""

from __future__ import annotations

import numpy as np

from centralpath.monitor import DIVERGED
from centralpath.optimality import measure
from centralpath.sqp.model import Model, Site
from centralpath.sqp.subproblem import violations

LARGE_VARIABLE = 1e6
GROWTH = 1.5
DRIFT = 1e-12  # of a bound or linear row, relative to the step


def far_along(model: Model, before: Site, after: Site) -> Site | None:
    """If the variables are running away: a feasible point on the ray of this step, where the objective has diverged."""
    size, fall = abs(after.values.x).max(), before.values.f - after.values.f
    if size < LARGE_VARIABLE or size < GROWTH * abs(before.values.x).max() or fall <= 0:
        return None
    diverged = DIVERGED * abs(model.scaled.objective_scale)
    step = (after.values.x - before.values.x) * (2 * diverged + abs(after.values.f)) / fall
    values = np.concatenate((after.values.x, after.values.c)) + model.normals(after).times(step)
    if violations(values, model.lower, model.upper)[model.linear].max() > DRIFT * abs(step).max():
        return None
    far = model.site(model.values(after.values.x + step))
    if far is None or far.values.f >= -diverged:
        return None
    errors, _ = measure(model.scaled.problem, *model.scaled.sample(*far, np.zeros(model.m)))
    return far if errors.infeasibility <= model.monitor.stopping.tol else None
