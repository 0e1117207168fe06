"""Newton's direction."""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.core.interfaces import StepRule
from centralpath.core.state import Direction, Iterate


@dataclass
class Standard(StepRule):
    """Newton's direction to the central path."""

    plain = True

    def direction(self, current: Iterate) -> Direction:
        return self.system.centred(current)
