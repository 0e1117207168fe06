"""Constraints that cannot be met, or that leave no multipliers where they are met."""

from __future__ import annotations

import numpy as np

from centralpath.diagnosis.evidence import FEASIBLE, Evidence, largest, listed
from centralpath.numeric import Mask, Vector
from centralpath.problem.calling import probe_point
from centralpath.result import Finding, Status

MINOR = 1e-4  # of the worst violation or the largest force; what is smaller takes no part
BALANCED, PROVEN = 1e-3, 1e-7  # shares of the violated rows' pull that may be left over
SCALED_SLOPE = 100.0  # a method may have scaled steeper rows down to this
NEARLY_FEASIBLE = 1e-4
HUGE_FORCE = 1e4  # times the objective's gradient
VANISHED = 1e-3


def infeasible(evidence: Evidence) -> Finding | None:
    if evidence.feasible or not evidence.struggled:
        return None
    violations = evidence.violations(evidence.values)
    worst = abs(violations).max(initial=0.0)
    if not FEASIBLE < worst < np.inf:
        return None
    scaled = violations * np.minimum(1.0, SCALED_SLOPE / evidence.steepest[:-1]) ** 2
    violations = np.where(abs(violations) > max(MINOR * worst, FEASIBLE / 10), violations, 0.0)
    left, held = min((_balance(evidence, it * (violations != 0)) for it in (violations, scaled)), key=lambda it: it[0])
    if evidence.result.status is not Status.INFEASIBLE and left > BALANCED:
        return None
    rows, bounds = evidence.constraints(abs(violations)), evidence.variables(held)
    conflict = listed(rows) + (f" within the bounds of {listed(bounds)}" if bounds else "")
    involved = evidence.column_sums(np.append(violations != 0, False)[evidence.rows] & evidence.counted) > 0
    variables = evidence.variables(involved + 100.0 * held)
    how_far = f"the violation here is up to {worst:.3g}"
    if left <= PROVEN and evidence.problem.functions.linear_rows[violations != 0].all():
        return Finding(
            "infeasible", f"No point meets {conflict}, which are linear; {how_far}.",
            "Check the data and the signs of these constraints, or relax one of them.", variables, rows,
        )  # fmt: skip
    return Finding(
        "infeasible", f"The model is locally infeasible: no point nearby meets {conflict}; {how_far}.",
        "Check these constraints and bounds. If they can be met elsewhere, start nearer there.", variables, rows,
    )  # fmt: skip


def _balance(evidence: Evidence, weights: Vector) -> tuple[float, Mask]:
    """How nearly the violated rows' gradients cancel with these weights (Farkas), and the bounds that help them to."""
    pulls = evidence.slopes * np.append(weights, 0.0)[evidence.rows]
    net, gross = evidence.column_sums(pulls), evidence.column_sums(abs(pulls))
    held = np.where(net > 0, evidence.at_lower, evidence.at_upper) & (abs(net) > MINOR * gross.max(initial=0.0))
    shares = np.where(held | (gross == 0), 0.0, abs(net) / gross)
    return float(shares.max(initial=0.0)), held


def no_qualification(evidence: Evidence) -> Finding | None:
    """Where no multipliers exist, those of a run grow without limit as it closes in."""
    problem, y = evidence.problem, evidence.result.y
    if not problem.m or not evidence.result.errors.infeasibility <= NEARLY_FEASIBLE:
        return None
    if not evidence.struggled and evidence.result.iterations < 5:
        return None
    sizes, unit = np.where(evidence.active_rows, abs(y), 0.0), max(1.0, evidence.steepest[-1])
    forces = sizes * evidence.steepest[:-1]
    suggestion = (
        "The point may well be a solution at which no multipliers exist. Restate these constraints so that their "
        "gradients are independent and not zero, or relax them a little."
    )
    if forces.max() > HUGE_FORCE * unit:
        forces = np.where(forces > max(MINOR * forces.max(), unit / VANISHED), forces, 0.0)
        on_variables = largest(evidence.columns, evidence.slopes * np.append(sizes, 0.0)[evidence.rows], problem.n)
        on_variables[on_variables <= MINOR * forces.max()] = 0.0
        rows, bounds = (
            evidence.constraints(forces),
            evidence.variables(on_variables * (evidence.at_lower | evidence.at_upper)),
        )
        return Finding(
            "constraint_qualification",
            f"The gradients of {listed(rows)}{f' and the bounds of {listed(bounds)}' if bounds else ''} are nearly "
            f"dependent here: their multipliers reach {sizes[forces > 0].max():.1e} and cancel each other.",
            suggestion, evidence.variables(on_variables), rows,
        )  # fmt: skip
    flat = (sizes > unit / VANISHED) & (forces > MINOR * evidence.steepest[-1]) & ~problem.functions.linear_rows
    if not flat.any() or not evidence.may_probe:
        return None
    nearby = evidence.slopes_at(probe_point(evidence.x, {"xl": problem.xl, "xu": problem.xu}))
    flat &= evidence.steepest[:-1] < 0.1 * largest(evidence.rows, nearby, problem.m + 1)[:-1]
    if not (rows := evidence.constraints(sizes * flat)):
        return None
    return Finding(
        "constraint_qualification",
        f"The gradient of {listed(rows)} vanishes here, and the multiplier has grown to {sizes[flat].max():.1e}.",
        suggestion, evidence.variables(evidence.column_sums(np.append(flat, False)[evidence.rows])), rows,
    )  # fmt: skip
