"""Why a run did not end `optimal`: singular systems, and the causes in Benson, Shanno and Vanderbei (2000), 6.1."""

from __future__ import annotations

import logging
from collections.abc import Iterator

import numpy as np

from centralpath.diagnosis.conditioning import bad_scaling, underdetermined
from centralpath.diagnosis.constraints import infeasible, no_qualification
from centralpath.diagnosis.divergence import unbounded, unbounded_face
from centralpath.diagnosis.equations import excess_equations, singular_square_system
from centralpath.diagnosis.evidence import Evidence
from centralpath.diagnosis.smoothness import kink, undefined
from centralpath.problem.model import Problem
from centralpath.result import Finding, Result, Status

CONCLUSIVE = (undefined, unbounded)  # where one of these holds, the other tests would see only its symptoms
OTHERS = (excess_equations, no_qualification, kink, unbounded_face, bad_scaling, underdetermined)


def diagnose(problem: Problem, result: Result) -> tuple[Finding, ...]:
    """The causes that the evidence points to, the likeliest first. Uses first derivatives only, in the bounds."""
    if result.status in (Status.OPTIMAL, Status.INTERRUPTED):
        return ()
    findings: list[Finding] = []
    try:
        with np.errstate(all="ignore"):
            findings.extend(_findings(Evidence(problem, result)))  # keeps those that come before an exception
    except Exception:  # a model may raise at a point that only we chose, and that must not cost the result
        logging.getLogger(__name__).debug("the diagnosis stopped short", exc_info=True)
    return tuple(findings)


def _findings(evidence: Evidence) -> Iterator[Finding]:
    for test in CONCLUSIVE:
        if finding := test(evidence):
            yield finding
            return
    singular = list(singular_square_system(evidence))
    yield from (finding for finding in singular if finding.kind != "dependent_rows")
    yield from filter(None, [infeasible(evidence)])
    # Rows are dependent wherever their violation is least, so this explains less than infeasibility does.
    yield from (finding for finding in singular if finding.kind == "dependent_rows")
    yield from filter(None, (test(evidence) for test in OTHERS))
