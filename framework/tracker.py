"""The interface of the `tracking` group."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from centralpath.part import Part
from centralpath.result import Iteration


class Outcome(NamedTuple):
    metrics: Mapping[str, float] = {}
    tags: Mapping[str, str] = {}
    history: Sequence[Iteration] = ()
    files: Sequence[Path] = ()
    seconds: float | None = None  # that the run's own work took, which is not the time from `start` to `finish`


@dataclass
class Tracker(Part, ABC):
    """Records runs. Only the process that the user started calls it; an exception costs the record and no result."""

    def prepare(self) -> None:
        """A run is coming: begin whatever is slow, and return at once. It is not always called."""

    @abstractmethod
    def start(self, name: str, parameters: Mapping[str, str], tags: Mapping[str, str], parent: str = "") -> str:
        """Begin a run, within the run `parent` if that is given, and return its id."""

    @abstractmethod
    def finish(self, run: str, outcome: Outcome) -> None:
        """Record the outcome of a run, which an earlier process may have begun."""

    def abandon(self, run: str) -> None:
        """The run stopped short. It may still be finished later."""

    def location(self) -> str:
        """Where the runs go, for the user. A resumed sweep keeps its runs only if this is unchanged."""
        return ""
