"""Variables that run off, with the objective or without it."""

from __future__ import annotations

import numpy as np

from centralpath.diagnosis.evidence import FEASIBLE, STALLED, Evidence
from centralpath.numeric import Vector
from centralpath.problem.naming import listed
from centralpath.result import Finding, Status

ADRIFT = 10.0  # the move of a variable, over the size of its start, that counts as a drift,
FAR = 1e4  # and as running off
LEADING = 1e-3  # of the largest such move
FALLEN = 1e6  # times the size of the first objective
FLAT = 1e-6  # of the objective
FORGOTTEN = 1e-3  # the share of the first objective that stands in for a last one near zero


def unbounded(evidence: Evidence) -> Finding | None:
    result, runaway = evidence.result, _runaway(evidence, FAR)
    in_rows = evidence.column_sums(evidence.counted & (evidence.rows < evidence.problem.m)) > 0
    costly = evidence.sense * evidence.slopes[evidence.rows == evidence.problem.m] * runaway > 0
    runaway[costly & ~in_rows] = 0.0  # these were only carried along
    names, suggestion = (
        evidence.variables(abs(runaway) / evidence.start_sizes),
        "Look for a missing bound or constraint, or a wrong sign.",
    )
    growth = f", while {listed(names)} grew to {abs(evidence.x[runaway != 0]).max():.1e}" if names else ""
    if result.status is Status.UNBOUNDED:
        gains = abs(evidence.slopes[-evidence.problem.n :] * (evidence.x - evidence.start))
        return Finding(
            "unbounded",
            f"The objective reached {result.objective:.1e} at a feasible point{growth}.",
            suggestion,
            names or evidence.variables(gains * (gains >= LEADING * gains.max())),
        )
    if not (names and evidence.feasible and evidence.struggled and not result.status.solved):
        return None
    halfway = evidence.sense * result.history[len(result.history) // 2].objective
    last = evidence.sense * result.objective
    if last >= -FALLEN * evidence.first_objective_size or halfway - last < STALLED * abs(last):
        return None
    return Finding(
        "unbounded",
        f"The model may be unbounded: the objective reached {result.objective:.1e} at a feasible point "
        f"and was still improving{growth}.",
        suggestion,
        names,
    )


def unbounded_face(evidence: Evidence) -> Finding | None:
    """The test is to send the variables on which no force acts as far again: the objective must hardly notice."""
    if not (evidence.feasible and evidence.may_probe and evidence.stalled):
        return None
    drift, f = _runaway(evidence, ADRIFT), evidence.values[-1]
    negligible = FLAT * max(abs(f), FORGOTTEN * evidence.first_objective_size)
    forces = evidence.column_sums(abs(evidence.slopes * np.append(evidence.result.y, 1.0)[evidence.rows]))
    if not (drift := np.where(forces * abs(drift) <= negligible, drift, 0.0)).any():
        return None
    further = evidence.values_at(evidence.x + drift)
    allowed = 2 * abs(evidence.violations(evidence.values)) + FEASIBLE * evidence.terms
    crossed = ~(abs(evidence.violations(further)) <= allowed)
    if not abs(further[-1] - f) <= negligible * np.count_nonzero(drift) or (crossed & evidence.active_rows).any():
        return None
    names = evidence.variables(abs(drift) / evidence.start_sizes)
    beyond = "neither the objective nor an active constraint holds them" if crossed.any() else "twice as far is as good"
    return Finding(
        "unbounded_face",
        f"The best points seem to form a very large or unbounded set: {listed(names)} drifted to "
        f"{abs(evidence.x[drift != 0]).max():.1e}, and {beyond}.",
        "Bound these variables, or add a small penalty on their size.",
        names,
    )


def _runaway(evidence: Evidence, factor: float) -> Vector:
    """The moves of the variables that went far in a direction where they have no bound; zero for the others."""
    moved, problem = evidence.x - evidence.start, evidence.problem
    open_ended = np.isinf(np.where(moved > 0, problem.xu, problem.xl))
    distances = np.where(open_ended, abs(moved) / evidence.start_sizes, 0.0)
    return np.where(distances > max(factor, LEADING * distances.max(initial=0.0)), moved, 0.0)
