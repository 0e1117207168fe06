"""Lists of variables or constraints, for messages."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

MOST_KEPT = 50  # in a finding's lists
MOST_SAID = 4  # in a sentence
TAKES_PART = 1e-3  # of the largest entry of a null vector


def leading(vector: np.ndarray) -> np.ndarray:
    """The sizes of the entries that take part in a vector, and zero for the others."""
    sizes = abs(vector)
    return np.where(sizes >= TAKES_PART * sizes.max(initial=0.0), sizes, 0.0)


def heaviest(names: Sequence[str], weights: np.ndarray) -> tuple[str, ...]:
    """The names with a positive weight, by its order of magnitude and then in the model's order."""
    chosen = np.flatnonzero(weights > 0)
    orders = np.round(np.log10(weights[chosen] / float(weights[chosen].max(initial=0))))
    return tuple(names[int(at)] for at in chosen[np.argsort(-orders, kind="stable")][:MOST_KEPT])


def listed(names: Sequence[str]) -> str:
    if len(names) > MOST_SAID:
        return f"{', '.join(names[:MOST_SAID])} and others"
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
