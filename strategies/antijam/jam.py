"""What the remedies that move slacks have in common."""

from __future__ import annotations

import numpy as np

from centralpath.core.bounds import Bounds
from centralpath.core.state import Iterate
from centralpath.core.views import SystemView

FRESH_DUAL = 1.0  # as at a cold start


def violation(current: Iterate, bounds: Bounds) -> float:
    """Of these bounds and of the equalities, which no change of a slack alters."""
    values, residual = current.point.values, current.point.residual
    return float(max(-bounds.gaps(values.x, values.c).min(), abs(residual[current.w.size :]).max(initial=0.0)))


def with_fresh_multipliers(system: SystemView, current: Iterate) -> Iterate:
    """A jam drives the multipliers towards infinity."""
    cut = system.problem.iterate(current.point, current.y, np.minimum(current.z, FRESH_DUAL), current.derivatives)
    return system.with_estimated_multipliers(cut)
