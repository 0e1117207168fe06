"""A failed step ends the run."""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.core.interfaces import Restoration, RunView
from centralpath.core.state import Iterate, Step
from centralpath.result import Status
from centralpath.stopping import Stop

NEAR_BOUNDARY = 1e-4


@dataclass
class NoRestoration(Restoration):
    """No feasibility phase: a failed step ends the run."""

    restores = False

    def restore(self, run: RunView, stuck: Iterate) -> Step:
        if stuck.residuals.primal > run.problem.tolerance and (stuck.w < NEAR_BOUNDARY).any():
            raise Stop(Status.FAILED, "The iterates jammed: steps collapsed at the boundary, at an infeasible point.")
        raise Stop(Status.FAILED, "No step was acceptable, and restoration is off.")
