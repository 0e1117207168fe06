"""Functions that are undefined, or have no derivative, where the run ended."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from centralpath.diagnosis.evidence import Evidence
from centralpath.numeric import Mask, Vector
from centralpath.problem.naming import listed
from centralpath.result import Finding

DISTANCES = (3e-4, 3e-5, 3e-6, 3e-7)  # relative, on either side of the point
JUMP = 1e-3  # of a row's largest term
LEAST_SLOPE = 1e-2  # or of this share of the one at the start, since at a solution the gradient is all rounding
STEADY = 0.2  # a smooth derivative's change shrinks with the distance; a jump stays within this share of itself


def undefined(evidence: Evidence) -> Finding | None:
    if np.isfinite(evidence.result.objective) and np.isfinite(evidence.result.errors).all():
        return None
    missing = ~np.isfinite(evidence.values) & np.append(evidence.bounded_rows, True)
    if missing.any():
        culprits = missing[evidence.rows] & evidence.counted & (evidence.slopes != 0)
        return Finding(
            "undefined",
            f"The value of {listed([evidence.row_name(row) for row in np.flatnonzero(missing)[:5]])} is "
            "undefined at this point.",
            "Start inside the domain of every function, and add bounds that keep to it.",
            evidence.variables(evidence.column_sums(culprits)),
            evidence.constraints(missing),
        )
    return _at_entries(evidence, ~np.isfinite(evidence.slopes), "is undefined at this point")


def kink(evidence: Evidence) -> Finding | None:
    if not (evidence.struggled and evidence.may_probe and evidence.result.history):
        return None
    x = evidence.x
    pattern = np.random.default_rng(0).uniform(0.5, 1.0, x.size) * (-1.0) ** np.arange(x.size)
    beside = DISTANCES[-1] * pattern * evidence.sizes
    undefined_beside = ~np.isfinite(evidence.slopes_at(x + beside) - evidence.slopes_at(x - beside))
    if finding := _at_entries(evidence, undefined_beside, "is undefined right beside this point"):
        return finding
    room = np.minimum(
        x - evidence.problem.xl, evidence.problem.xu - x
    )  # a probe cut short at a bound would mimic a jump
    direction = pattern * np.minimum(evidence.sizes, room / (2 * DISTANCES[0]))
    sides = [(evidence.slopes_at(x + far * direction), evidence.slopes_at(x - far * direction)) for far in DISTANCES]
    jumps = np.zeros(evidence.rows.size, bool)
    for wide, narrow in pairwise(sides):
        change = np.subtract(*narrow)
        steady = abs(np.subtract(*wide) - change) <= STEADY * abs(change)
        jumps |= steady & (abs(change) * evidence.sizes[evidence.columns] > JUMP * _size(evidence, narrow))
    matters = np.append(evidence.active_rows | (evidence.violations(evidence.values) != 0), True)
    return _at_entries(evidence, jumps & matters[evidence.rows], "jumps at or very near this point")


def _size(evidence: Evidence, sides: tuple[Vector, Vector]) -> Vector:
    slopes = np.fmax(np.maximum(abs(sides[0]), abs(sides[1])), LEAST_SLOPE * abs(evidence.at_start.slopes))
    return evidence.strongest_of(slopes)[evidence.rows]


def _at_entries(evidence: Evidence, entries: Mask, fault: str) -> Finding | None:
    if not entries.any():
        return None
    row = evidence.rows[entries.argmax()]
    by = evidence.variables(evidence.column_sums(entries & (evidence.rows == row)))
    return Finding(
        "nondifferentiable",
        f"The derivative of {evidence.row_name(row)} by {listed(by)} {fault}.",
        "Restate abs, min, max and conditions with extra variables and inequalities, and keep the arguments of roots, "
        "norms and logarithms away from zero.",
        evidence.variables(evidence.column_sums(entries)),
        evidence.constraints(np.bincount(evidence.rows, entries, evidence.problem.m + 1)),
    )
