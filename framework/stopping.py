"""The limits of a run, and the exception that ends it."""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.part import Part, setting
from centralpath.result import Status

FEASIBLE_SHARE = 0.1  # of `acceptable_tol`


@dataclass
class Stopping(Part):
    """When a run ends."""

    tol: float = setting(1e-8, "largest relative error of an `optimal` point", above=0)
    acceptable_tol: float = setting(1e-6, "largest error of an `acceptable` point, if `tol` is out of reach", above=0)
    acceptable_iter: int = setting(10, "stop after this many acceptable iterates that do not halve the error", above=0)
    stalled_tol: float = setting(
        1e-5, "largest error of a feasible `acceptable` point that no step can improve", above=0
    )
    max_iter: int = setting(10000, "most iterations, restoration and restarts included", at_least=0)
    max_time: float | None = setting(None, "most seconds of wall-clock time, compiling apart", above=0)
    idle_iter: int | None = setting(150, "give up, or restart, after this many iterations without progress", above=2)
    await_shifts: bool = setting(True, "withhold `optimal` while steps with a shifted Hessian keep gaining")
    follow_rays: bool = setting(True, "follow a drift of the iterates far out, to show that the model is unbounded")

    @property
    def feasible_tol(self) -> float:
        """The largest infeasibility of an `acceptable` point. Users hold it against them more than the other errors."""
        return max(FEASIBLE_SHARE * self.acceptable_tol, min(self.tol, self.acceptable_tol))


class Stop(Exception):
    """Ends a run, from however deep inside it."""

    def __init__(self, status: Status, message: str) -> None:
        self.status, self.message = status, message
