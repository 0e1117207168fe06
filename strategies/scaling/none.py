"""The user's own units."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.core.interfaces import Scaling
from centralpath.core.state import Units
from centralpath.sample import Sample


@dataclass
class NoScaling(Scaling):
    """Work in the user's own units."""

    def units(self, first: Sample) -> Units:
        return Units(1.0, np.ones(first.x.size), np.ones(first.c.size))
