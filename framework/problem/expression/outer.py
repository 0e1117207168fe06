"""Keep the terms of long sums out of the sparse Hessian, as outer products."""

from __future__ import annotations

import numpy as np

from centralpath.numeric import Mask, Vector
from centralpath.problem.expression.graph import Links
from centralpath.problem.expression.structure import Gradients
from centralpath.problem.sparse import Pattern

SHORTEST_SUM = 100  # below this, a dense block costs less than a further row of the KKT matrix may
LEAST_SAVING = 8  # how many times longer a sum must be than the number of long sums that overlap it


def choose_outer_terms(gradients: Gradients, n: int) -> Mask | None:
    """Which terms are much cheaper as outer products; None if none is."""
    if n < SHORTEST_SUM:
        return None
    lengths, terms = gradients.starts[1:] - gradients.starts[:-1], gradients.terms
    long = lengths >= SHORTEST_SUM
    if not long[:-1].any():  # the objective's dense gradient is in no term
        return None
    chosen = long[terms[:, 1]] & long[terms[:, 2]]
    if not chosen.any():
        return None
    first, second = terms[chosen, 1], terms[chosen, 2]
    owner, entries = _entries(gradients, np.concatenate([first, second]))
    columns = gradients.columns[entries]
    overlap = np.bincount(columns, minlength=n) / 2
    crowding = (np.bincount(owner, overlap[columns]) / np.bincount(owner)).reshape(2, -1).max(axis=0)
    chosen[chosen] = LEAST_SAVING * crowding <= np.minimum(lengths[first], lengths[second])
    return chosen if chosen.any() else None


def _entries(gradients: Gradients, hubs: Links) -> tuple[np.ndarray, np.ndarray]:
    """For every entry of these hubs' gradients: which of the hubs it belongs to, and where it is stored."""
    first = gradients.starts[hubs].astype(np.int64)
    lengths = gradients.starts[hubs + 1] - first
    owner = np.repeat(np.arange(hubs.size), lengths)
    return owner, np.arange(owner.size) + (first - (np.cumsum(lengths) - lengths))[owner]


class OuterProducts:
    """Terms  w g g'  take one row each. Terms  w (g h' + h g')  take two:

    2 (g h' + h g') = |g| |h| (p p' - q q'),   p, q = g / |g| +- h / |h|.
    """

    def __init__(self, gradients: Gradients, terms: Links, n: int) -> None:
        self._squares, self._pairs = terms[terms[:, 0] % 2 == 0], terms[terms[:, 0] % 2 == 1]
        square_rows, self._square_entries = _entries(gradients, self._squares[:, 1])
        self._sides = [_entries(gradients, self._pairs[:, side]) for side in (1, 2)]
        keys = [owner * n + gradients.columns[entries] for owner, entries in self._sides]
        union = np.union1d(*keys)
        self._slots, self._union_size = [np.searchsorted(union, key) for key in keys], union.size
        pair_rows, pair_columns = len(self._squares) + union // n, union % n
        rows = np.concatenate([square_rows, pair_rows, pair_rows + len(self._pairs)])
        columns = np.concatenate([gradients.columns[self._square_entries], pair_columns, pair_columns])
        self.pattern = Pattern.from_sorted(rows, columns, len(self._squares) + 2 * len(self._pairs), n)
        self._rows = rows

    def values(self, gradient: Vector, term_weights: Vector) -> tuple[Vector, Vector]:
        """The rows on `pattern`, and their weights."""
        outer, weights = gradient[self._square_entries], term_weights[self._squares[:, 0]]
        if len(self._pairs):
            units, pair_weights = np.zeros((2, self._union_size)), term_weights[self._pairs[:, 0]] / 2
            with np.errstate(all="ignore"):
                for unit, slots, (owner, entries) in zip(units, self._slots, self._sides, strict=True):
                    norms = np.sqrt(np.bincount(owner, gradient[entries] ** 2))
                    unit[slots] = gradient[entries] / norms[owner]
                    pair_weights = np.where(pair_weights == 0, 0.0, pair_weights * norms)
                outer = np.concatenate([outer, units[0] + units[1], units[0] - units[1]])
            weights = np.concatenate([weights, pair_weights, -pair_weights])
        if not weights.all():
            outer[weights[self._rows] == 0] = 0.0
        return outer, weights
