"""Constraints that cannot be met, or that leave no multipliers where they are met."""

from __future__ import annotations

import numpy as np

from centralpath.diagnosis.evidence import MINOR, NEARBY, Evidence, largest
from centralpath.numeric import Mask, Vector
from centralpath.problem.naming import listed
from centralpath.result import Finding, Status

BALANCED = 1e-3  # the share of the violated rows' pull that may be left over at a stationary point,
PROVEN = 1e-7  # and in a proof
MOST_REWEIGHED = 1_000_000  # entries of a dense matrix
SCALED_SLOPE = 100.0  # a method may have scaled steeper rows down to this
NEARLY_FEASIBLE = 1e-4
FEWEST_ITERATIONS = 5  # that a multiplier needs to grow
HUGE_FORCE = 1e4  # times the objective's
VANISHED = 1e-3  # a row's gradient, as a share of what it is a variable's size away
RESTATE = (
    "The point may well be a solution at which no multipliers exist. Restate these constraints so that their "
    "gradients are independent and not zero, or relax them a little."
)


def infeasible(evidence: Evidence) -> Finding | None:
    if evidence.feasible or not evidence.struggled or not np.isfinite(evidence.shortfalls).all():
        return None
    if not (violated := evidence.violated).any():
        return None
    violations = np.where(violated, evidence.violations(evidence.values), 0.0)
    left, held = min((_balance(evidence, it) for it in _weightings(evidence, violations)), key=lambda it: it[0])
    linear = evidence.problem.functions.linear_rows[violated].all()
    if linear and left > PROVEN:
        left, held = min((left, held), _balance(evidence, _reweighed(evidence)), key=lambda it: it[0])
    if evidence.result.status is not Status.INFEASIBLE and left > BALANCED:
        return None
    rows, bounds = evidence.constraints(abs(evidence.shortfalls) * violated), evidence.variables(held)
    conflict = listed(rows) + (f" within the bounds of {listed(bounds)}" if bounds else "")
    involved = evidence.column_sums(np.append(violated, False)[evidence.rows] & evidence.counted) > 0
    variables = evidence.variables(involved + 100.0 * held)
    how_far = f"the violation here is up to {abs(violations).max():.3g}"
    if left <= PROVEN and linear:
        return Finding(
            "infeasible",
            f"No point meets {conflict}, which are linear; {how_far}.",
            "Check the data and the signs of these constraints, or relax one of them.",
            variables,
            rows,
        )
    return Finding(
        "infeasible",
        f"The model is locally infeasible: no point nearby meets {conflict}; {how_far}.",
        "Check these constraints and bounds. If they can be met elsewhere, start nearer there.",
        variables,
        rows,
    )


def _weightings(evidence: Evidence, violations: Vector) -> list[Vector]:
    """A method stops where the gradient of its own norm of the violations vanishes. These are the usual norms."""
    steepest = largest(evidence.rows, evidence.slopes, evidence.problem.m + 1)[:-1]
    scales = (np.ones(violations.size), np.minimum(1.0, SCALED_SLOPE / steepest), 1 / evidence.terms)
    return [np.where(violations == 0, 0.0, violations * scale**2) for scale in scales]


def _reweighed(evidence: Evidence) -> Vector:
    """Weights of the violations' signs, with which the gradients cancel if any do (nonnegative least squares)."""
    from scipy.optimize import nnls

    signs = np.where(evidence.violated, np.sign(evidence.shortfalls) / evidence.terms, 0.0)
    entries = np.append(evidence.violated, False)[evidence.rows] & evidence.counted
    rows, columns = (np.unique(places[entries], return_inverse=True) for places in (evidence.rows, evidence.columns))
    if not 0 < columns[0].size * (rows[0].size + columns[0].size) <= MOST_REWEIGHED:
        return signs
    pulls = np.zeros((columns[0].size, rows[0].size))
    pulls[columns[1], rows[1]] = evidence.slopes[entries] * signs[evidence.rows[entries]]
    pulls *= evidence.sizes[columns[0], None]
    lower, upper = (np.eye(columns[0].size)[:, near[columns[0]]] for near in (evidence.at_lower, evidence.at_upper))
    total = np.append(np.ones(rows[0].size), np.zeros(lower.shape[1] + upper.shape[1]))  # which is to be 1
    found = nnls(np.vstack([np.hstack([pulls, -lower, upper]), total]), np.eye(1, len(pulls) + 1, len(pulls))[0])[0]
    signs[rows[0]] *= np.where(found > PROVEN, found, 0.0)[: rows[0].size]
    return signs


def _balance(evidence: Evidence, weights: Vector) -> tuple[float, Mask]:
    """How nearly the violated rows' gradients cancel with these weights (Farkas), and the bounds that help them to."""
    pulls = evidence.slopes * np.append(weights, 0.0)[evidence.rows] * evidence.sizes[evidence.columns]
    net, gross = evidence.column_sums(pulls), evidence.column_sums(abs(pulls))
    held = np.where(net > 0, evidence.at_lower, evidence.at_upper) & (abs(net) > PROVEN * gross)
    shares = np.where(held | (gross == 0), 0.0, abs(net) / gross)
    return float(shares.max(initial=0.0)) if weights.any() else 1.0, held & (abs(net) > MINOR * gross)


def no_qualification(evidence: Evidence) -> Finding | None:
    """Where no multipliers exist, those of a run grow without limit as it closes in."""
    problem, result = evidence.problem, evidence.result
    if not problem.m or not abs(evidence.shortfalls).max() <= NEARLY_FEASIBLE:
        return None
    if not evidence.struggled and result.iterations < FEWEST_ITERATIONS:
        return None
    if not (unit := max(evidence.strongest[-1], MINOR * evidence.first_objective_size)):
        return None  # without an objective, zero is a multiplier
    multipliers = np.where(evidence.active_rows, abs(result.y), 0.0)
    forces = multipliers * evidence.strongest[:-1] / unit
    if forces.max() > HUGE_FORCE:
        return _cancelling(
            evidence, multipliers, np.where(forces > max(MINOR * forces.max(), HUGE_FORCE / 10), forces, 0)
        )
    pulling = (forces > MINOR) & ~problem.functions.linear_rows
    if not (pulling.any() and evidence.may_probe):
        return None
    further = evidence.strongest_of(evidence.slopes_nearby) / NEARBY
    flat = pulling & (evidence.strongest < VANISHED * further)[:-1] & (multipliers * further[:-1] > unit / VANISHED)
    if not (rows := evidence.constraints(forces * flat)):
        return None
    return Finding(
        "constraint_qualification",
        f"The gradient of {listed(rows)} vanishes here, and the multiplier has grown to {multipliers[flat].max():.1e}.",
        RESTATE,
        evidence.variables(evidence.column_sums(np.append(flat, False)[evidence.rows])),
        rows,
    )


def _cancelling(evidence: Evidence, multipliers: Vector, forces: Vector) -> Finding:
    pulls = evidence.slopes * np.append(multipliers, 0.0)[evidence.rows]
    on_variables = largest(evidence.columns, pulls, evidence.problem.n) * evidence.sizes
    on_variables[on_variables <= MINOR * on_variables.max()] = 0.0
    rows = evidence.constraints(forces)
    bounds = evidence.variables(on_variables * (evidence.at_lower | evidence.at_upper))
    return Finding(
        "constraint_qualification",
        f"The gradients of {listed(rows)}{f' and the bounds of {listed(bounds)}' if bounds else ''} are nearly "
        f"dependent here: their multipliers reach {multipliers[forces > 0].max():.1e} and cancel each other.",
        RESTATE,
        evidence.variables(on_variables),
        rows,
    )
