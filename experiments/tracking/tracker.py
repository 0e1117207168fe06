"""tracking=none"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from centralpath.tracker import Outcome, Tracker


@dataclass
class NoTracking(Tracker):
    """Keep only the files in the output folder."""

    def start(self, name: str, parameters: Mapping[str, str], tags: Mapping[str, str], parent: str = "") -> str:
        return ""

    def finish(self, run: str, outcome: Outcome) -> None:
        pass
