"""The first phase: the nearest point that satisfies the bounds and the linear constraints."""

from __future__ import annotations

import numpy as np

from centralpath.monitor import Stop
from centralpath.result import Status
from centralpath.sqp.active_set import Sides, Solution
from centralpath.sqp.model import Model, Site
from centralpath.sqp.subproblem import Breakdown, Inconsistent, LowRank, Subproblem, violations

MARGINS = (1e-2, 1e-4, 1e-6)  # kept from the bounds of inequalities, if the model is undefined on them


def linear_constraints_hold(model: Model, site: Site) -> bool:
    nearest = _nearest_point(model, site)
    return bool((violations(np.zeros(nearest.lower.size), nearest.lower, nearest.upper) <= nearest.tolerance).all())


def project(model: Model, start: Site, sides: Sides) -> tuple[Site, Sides]:
    """That point, with its working set."""
    nearest = _nearest_point(model, start)
    for margin in (0.0, *MARGINS):
        inset = margin * np.fmin(1.0, nearest.upper - nearest.lower)
        try:
            inner = nearest._replace(lower=nearest.lower + inset, upper=nearest.upper - inset)
            solution = _solve(model, inner, sides * model.linear)
        except (Inconsistent, Breakdown) as trouble:
            if margin:
                continue
            raise _verdict(model, trouble) from None
        if site := model.site(model.values(start.values.x + solution.d)):
            return site, np.where(model.linear, solution.sides, sides)
    raise Stop(Status.FAILED, "The model is undefined at the nearest points that satisfy the linear constraints.")


def _nearest_point(model: Model, site: Site) -> Subproblem:
    whole = model.subproblem(site, LowRank.identity(model.n), np.inf)
    lower, upper = np.where(model.linear, whole.lower, -np.inf), np.where(model.linear, whole.upper, np.inf)
    return whole._replace(gradient=np.zeros(model.n), lower=lower, upper=upper)


def _solve(model: Model, subproblem: Subproblem, sides: Sides) -> Solution:
    """A guessed working set may be nearly dependent, so a failure counts only if a cold start repeats it."""
    try:
        return model.solve(subproblem, sides)
    except (Inconsistent, Breakdown):
        return model.solve(subproblem, np.zeros_like(sides))


def _verdict(model: Model, trouble: Inconsistent | Breakdown) -> Stop:
    if isinstance(trouble, Breakdown):
        return Stop(Status.FAILED, "The linear constraints are too ill-conditioned to be satisfied.")
    problem, k = model.scaled.problem, trouble.constraint
    name = f"a bound of {problem.variable_names[k]}" if k < model.n else problem.constraint_names[k - model.n]
    return Stop(Status.INFEASIBLE, f"No point satisfies the bounds and linear constraints: {name} is in the conflict.")
