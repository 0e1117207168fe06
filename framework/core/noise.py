"""Judges a step whose progress is hidden by rounding in the functions. Their derivatives can still show it."""

from __future__ import annotations

from math import sqrt

from centralpath.core.state import Prediction, Progress

SLOPE_SHARE = 0.9  # of the first slope, up to which the last may point uphill


def is_hidden(here: Progress, there: Progress, predicted: Prediction, noise: float) -> bool:
    """Whether the promise of a step, and any harm that it did, are both within the relative `noise`."""
    level = noise * max(1.0, abs(here.barrier))
    return (
        here.infeasibility <= sqrt(noise)  # or else its promise is to cut that
        and abs(predicted.descent) <= level
        and there.barrier <= here.barrier + level
        and there.infeasibility <= max(here.infeasibility, level)
    )


def slopes_show_progress(change: float, predicted: Prediction) -> bool:
    """Hager and Zhang's approximate Armijo rule, on the `change` of the Lagrangian's slope over the step."""
    return change <= (1 + SLOPE_SHARE) * 2 * predicted.curvature
