"""One figure for how well a configuration did on a suite, in which failures count. Less is better."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import geometric_mean

from centralpath.configuration.request import Request
from centralpath.errors import CentralpathError
from centralpath.experiments.tracking.rows import TIME_SHIFT, Row

SHIFTS = {"seconds": TIME_SHIFT, "iterations": 1.0, "evaluations": 1.0}  # keep the easiest problems from ruling
FAILURE_FACTOR = 10  # times the limit, as in the PAR10 score of algorithm configuration


def failure_cost(measure: str, limits: Request) -> float:
    return FAILURE_FACTOR * (limits.job.suite.time_limit if measure == "seconds" else limits.solver.stopping.max_iter)


def cost(row: Row, measure: str, failed: float) -> float:
    """Shifted, and so positive."""
    return (getattr(row, measure) if row.solved else failed) + SHIFTS[measure]


def score(rows: Sequence[Row], measure: str, failed: float) -> float:
    """The shifted geometric mean of a measure, in which an unsolved problem counts as `failed`."""
    if not rows:
        raise CentralpathError("no problem passes the filters, so there is nothing to score")
    return geometric_mean(cost(row, measure, failed) for row in rows) - SHIFTS[measure]
