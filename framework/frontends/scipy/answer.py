"""A `Result` in SciPy's terms."""

from __future__ import annotations

import numpy as np
from scipy.optimize import OptimizeResult

from centralpath.frontends.scipy.model import Model
from centralpath.numeric import Vector
from centralpath.problem.naming import listed
from centralpath.result import Result, Status

CODES = {  # the first five are those of `linprog`, and 99 is SciPy's for a callback that stops a run
    Status.OPTIMAL: 0,
    Status.ITERATION_LIMIT: 1,
    Status.INFEASIBLE: 2,
    Status.UNBOUNDED: 3,
    Status.FAILED: 4,
    Status.TIME_LIMIT: 5,
    Status.ACCEPTABLE: 6,
    Status.INTERRUPTED: 99,
}


def remarks(model: Model, chose_lbfgs: bool) -> list[str]:
    """What was done that the user did not ask for."""
    differenced = [rows for rows in model.rows if rows.first == "differences" and rows.statement.jac is None]
    said = []
    if differenced:
        names = [f"{rows.statement.label}fun" for rows in differenced]
        said.append(f"The derivatives of {listed(names)} came from finite differences.")
    if model.is_noisy:
        said.append(f"Noise in the values leaves the derivatives accurate to about {model.accuracy:.0e}.")
    if chose_lbfgs:
        said.append("For want of second derivatives, hessian=lbfgs was used.")
    if said and (refused := next((rows for rows in model.rows if rows.refusal), None)):
        said.append(f"{refused.statement.label}fun cannot be traced: {refused.refusal.rstrip('.')}.")
    return said


def optimize_result(model: Model, result: Result, bounded: bool) -> OptimizeResult:
    problem, counts, x, z = model.problem, result.counts, result.x, result.z.copy()
    objective = model.rows[0] if model.rows else None
    gradient = np.zeros(problem.n)
    if objective:
        gradient[objective.pattern.columns] = objective.jacobian(x)
    else:
        gradient = problem.functions.derivatives(x)[0]
    if any(rows.first == "differences" and rows.statement.jac != "cs" for rows in model.rows):
        z[problem.xl == problem.xu] = np.nan  # a difference would have to leave the bounds
    violation = np.maximum(problem.cl - result.constraints, result.constraints - problem.cu).max(initial=0.0)
    return OptimizeResult(
        x=x,
        fun=result.objective,
        jac=gradient,
        success=result.status.solved,
        status=CODES[result.status],
        message=" ".join([f"{result.status}:", *(finding.evidence for finding in result.diagnosis), result.message]),
        nit=result.iterations,
        nfev=max(counts.get("functions", 0), objective.calls if objective else 0),
        njev=counts.get("gradients", 0),
        nhev=counts.get("hessians", 0),
        constr=model.split(result.constraints),
        constr_violation=float(violation),
        optimality=result.errors.stationarity,
        v=[*model.split(-result.y), *([-z] if bounded else [])],
        multipliers=_as_in_slsqp(model, result.y),
        result=result,
    )


def _as_in_slsqp(model: Model, y: Vector) -> Vector:
    """The equalities; then, for each constraint, its rows' lower sides and their upper sides, all nonnegative."""
    cl, cu = model.problem.cl, model.problem.cu
    pieces = [y[cl == cu]]
    for own, lower, upper in zip(*map(model.split, (y, cl, cu)), strict=True):
        for sign, side in ((1.0, lower), (-1.0, upper)):
            pieces.append(np.maximum(sign * own, 0.0)[(lower < upper) & np.isfinite(side)])
    return np.concatenate(pieces)
