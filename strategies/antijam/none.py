"""The plain line search."""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.core.interfaces import Antijam
from centralpath.core.state import Iterate, Step


@dataclass
class NoRemedy(Antijam):
    """No remedy: every step is a line search along the Newton direction."""

    def advance(self, current: Iterate) -> Step | None:
        return self.search.step(current)
