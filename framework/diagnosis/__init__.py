"""Why a run did not end `optimal`: the causes that Benson, Shanno and Vanderbei (2000) list in their section 6.1."""

from __future__ import annotations

import logging

import numpy as np

from centralpath.diagnosis.conditioning import bad_scaling, underdetermined
from centralpath.diagnosis.constraints import infeasible, no_qualification
from centralpath.diagnosis.divergence import unbounded, unbounded_face
from centralpath.diagnosis.evidence import Evidence
from centralpath.diagnosis.smoothness import kink, undefined
from centralpath.problem.model import Problem
from centralpath.result import Finding, Result, Status

CONCLUSIVE = (undefined, unbounded)  # where one of these holds, the other tests would see only its symptoms
OTHERS = (infeasible, no_qualification, kink, unbounded_face, bad_scaling, underdetermined)


def diagnose(problem: Problem, result: Result) -> tuple[Finding, ...]:
    """The causes that the evidence points to, the likeliest first. Uses first derivatives only, in the bounds."""
    if result.status in (Status.OPTIMAL, Status.INTERRUPTED):
        return ()
    findings: list[Finding] = []
    try:
        with np.errstate(all="ignore"):
            evidence = Evidence(problem, result)
            for test in (*CONCLUSIVE, *OTHERS):
                if finding := test(evidence):
                    findings.append(finding)
                    if test in CONCLUSIVE:
                        break
    except Exception:  # a model may raise at a point that only we chose, and that must not cost the result
        logging.getLogger(__name__).debug("the diagnosis stopped short", exc_info=True)
    return tuple(findings)
