"""Why a solution has no derivative, and where."""

from __future__ import annotations

import numpy as np

from centralpath.active.newton import ActiveSetNewton
from centralpath.active.point import Unfit
from centralpath.active.system import NEGATIVE_CURVATURE, Rank
from centralpath.errors import ModelError
from centralpath.numeric import Vector
from centralpath.problem.naming import TAKES_PART, heaviest, leading, listed
from centralpath.result import Finding

SINGULAR_HESSIAN = "singular_hessian"


class SensitivityError(ModelError):
    """A solution has no derivative. `finding` names the place, if there is one."""

    def __init__(self, message: str, finding: Finding | None = None) -> None:
        super().__init__(message)
        self.finding = finding


def degeneracy(newton: ActiveSetNewton) -> Finding | None:
    """From the system of a step that left the active set as it was."""
    if newton.system.rank is Rank.INDEFINITE:
        raise Unfit(NEGATIVE_CURVATURE)
    if newton.system.rank is Rank.FLAT:
        return _flat(newton, newton.system.null_vector())
    if newton.system.rank is Rank.DEPENDENT_ROWS:
        return _dependent(newton, newton.system.null_vector())
    return _weak(newton) if newton.weak.any() else None


def degeneracy_ahead(newton: ActiveSetNewton, direction: Vector) -> Finding:
    """Newton's method closes in slowly, on a solution at which the system is singular along this direction."""
    of_variables = abs(direction).argmax() < newton.problem.n
    return (_flat if of_variables else _dependent)(newton, direction)


def _flat(newton: ActiveSetNewton, direction: Vector) -> Finding:
    names = heaviest(newton.problem.variable_names, leading(direction[: newton.problem.n]))
    return Finding(
        SINGULAR_HESSIAN,
        f"The reduced Hessian is singular: the objective has no curvature along a move of {listed(names)} that the "
        "active constraints allow.",
        "Fix one of these variables, add data, or add a small penalty on their size.",
        names,
    )


def _dependent(newton: ActiveSetNewton, direction: Vector) -> Finding:
    problem, pattern, jacobian = newton.problem, newton.problem.functions.jacobian_pattern, newton.point.jacobian
    shares = leading(direction[problem.n :])
    weights = np.where(shares > 0, newton.system.in_users_units(direction)[problem.n :], 0.0)
    net, gross = pattern.transpose_times(jacobian, weights), pattern.transpose_times(abs(jacobian), abs(weights))
    rows = heaviest(problem.constraint_names, shares)
    bounds = heaviest(problem.variable_names, (newton.side[: problem.n] != 0) & (abs(net) > TAKES_PART * gross))
    if bounds:
        evidence = f"The gradients of {listed(rows)} and of the bounds of {listed(bounds)} are dependent"
    elif len(rows) > 1:
        evidence = f"The gradients of {listed(rows)} are dependent"
    else:
        evidence = f"The gradient of {listed(rows)} vanishes"
    return Finding(
        "dependent_rows",
        f"{evidence} at the solution, so the multipliers are not unique.",
        "Remove the constraint or bound that the others imply, or restate it.",
        bounds,
        rows,
    )


def _weak(newton: ActiveSetNewton) -> Finding:
    problem = newton.problem
    variables = heaviest(problem.variable_names, newton.weak[: problem.n])
    rows = heaviest(problem.constraint_names, newton.weak[problem.n :])
    return Finding(
        "weakly_active",
        f"The bound of {listed([*variables, *rows])} is weakly active: it is met, with a multiplier of zero, so the "
        "solution may leave it for a change in one direction and not in the other.",
        "Remove the bound or make it an equality, whichever side you want.",
        variables,
        rows,
    )
