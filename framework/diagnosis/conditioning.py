"""Models that are hard for their units, or because the data leave some variables free."""

from __future__ import annotations

import numpy as np

from centralpath.diagnosis.evidence import Evidence, largest
from centralpath.numeric import Vector
from centralpath.problem.naming import listed
from centralpath.result import Finding

SPREAD = 1e8  # between the steepest and the flattest row, or column
OUTLYING = 1e4  # from a derivative of 1
CURVATURE_SPREAD = 1e9
SINGULAR = 1e-8  # of the largest eigenvalue, once the diagonal is 1
DEPENDENT = 1e-13  # the square of a singular value of rows of length 1
TAKES_PART = 0.1  # of the largest entry of a flat direction
RESCALE = "Choose units in which the variables, and the largest derivative of each function, are nearer to 1."


def bad_scaling(evidence: Evidence) -> Finding | None:
    """The one test that is about the user's units."""
    return (_slope_spread(evidence) or _curvature_spread(evidence)) if evidence.struggled and evidence.stalled else None


def _slope_spread(evidence: Evidence) -> Finding | None:
    """A nonlinear function may just happen to be flat here, so of small derivatives only the constant ones count."""
    problem = evidence.problem
    linear = np.append(problem.functions.linear_rows, False)
    curved = evidence.column_sums(~linear[evidence.rows] & (evidence.rows < problem.m)) > 0
    by_variable = largest(evidence.columns, evidence.slopes * (evidence.rows < problem.m), problem.n)
    sizes = np.concatenate((largest(evidence.rows, evidence.slopes, problem.m + 1), by_variable))
    sizes[np.concatenate((~linear, curved)) & (sizes < 1)] = 0.0
    known = np.append(sizes[sizes > 0], 1.0)
    if not SPREAD <= known.max() / known.min() < np.inf:
        return None
    excess = np.where(sizes > 0, np.maximum(sizes, 1 / sizes), 0.0)
    excess[excess < max(OUTLYING, excess.max() / OUTLYING)] = 0.0
    rows, variables = evidence.constraints(excess), evidence.variables(excess[problem.m + 1 :])
    functions = [*(["the objective"] if excess[problem.m] else []), *rows]
    worst = " and ".join(f"{word} {listed(names)}" for word, names in (("of", functions), ("by", variables)) if names)
    return Finding(
        "bad_scaling",
        f"The derivatives {worst} are far from 1 in size: the worst is {sizes[excess.argmax()]:.1e}.",
        RESCALE,
        variables,
        rows,
    )


def _curvature_spread(evidence: Evidence) -> Finding | None:
    if evidence.curvature is None:
        return None
    diagonal = abs(evidence.curvature.diagonal()) * ~(evidence.at_lower | evidence.at_upper)
    if not (known := diagonal[diagonal > 0]).size or known.max() < max(CURVATURE_SPREAD * known.min(), SPREAD):
        return None
    names = tuple(
        evidence.problem.variable_names[int(np.flatnonzero(diagonal == it)[0])] for it in (known.max(), known.min())
    )
    return Finding(
        "bad_scaling",
        f"The curvature is {known.max():.1e} along {names[0]} but {known.min():.1e} along {names[1]}.",
        RESCALE,
        names,
    )


def underdetermined(evidence: Evidence) -> Finding | None:
    """Each variable has curvature of its own, but some combination that the active constraints allow has none."""
    if not (evidence.feasible and evidence.stalled) or (hessian := evidence.curvature) is None:
        return None
    free = (hessian.diagonal() > 0) & ~evidence.at_lower & ~evidence.at_upper
    if free.sum() < 2:
        return None
    scale = hessian.diagonal()[free] ** -0.5
    allowed = _null_space(_active_gradients(evidence)[:, free] * scale)
    values, vectors = np.linalg.eigh(allowed.T @ (hessian[np.ix_(free, free)] * np.outer(scale, scale)) @ allowed)
    if not (flat := abs(values) < SINGULAR * max(1.0, abs(values).max(initial=0.0))).any():
        return None
    shares = np.zeros(free.size)
    shares[free] = np.linalg.norm(allowed @ vectors[:, flat], axis=1)
    names = evidence.variables(shares >= TAKES_PART * shares.max())
    return Finding(
        "underdetermined",
        f"Locally the model does not determine {listed(names)}: they can change together, in "
        f"{flat.sum()} direction{'s' * int(flat.sum() > 1)}, with almost no effect on the objective.",
        "If this is a regression, add data, fix or drop one of these parameters, or add a small penalty on their size.",
        names,
    )


def _active_gradients(evidence: Evidence) -> Vector:
    active = np.append(evidence.active_rows, False)
    entries = active[evidence.rows]
    gradients = np.zeros((active.sum(), evidence.problem.n))
    gradients[(active.cumsum() - 1)[evidence.rows[entries]], evidence.columns[entries]] = evidence.slopes[entries]
    return gradients


def _null_space(rows: Vector) -> Vector:
    lengths = np.linalg.norm(rows, axis=1)
    rows = rows[lengths > 0] / lengths[lengths > 0, None]
    values, vectors = np.linalg.eigh(rows.T @ rows)
    return vectors[:, values <= DEPENDENT]
