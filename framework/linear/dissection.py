"""Nested dissection, by METIS (Karypis and Kumar, 1998)."""

from __future__ import annotations

from importlib.util import find_spec

import numpy as np

from centralpath.linear.ordering import Elimination, dense_degree, in_sequence, pattern_of
from centralpath.numeric import Indices
from centralpath.problem.sparse import Pattern


def can_dissect() -> bool:
    return find_spec("pymetis") is not None


def nested_dissection(lower: Pattern, weights: Indices) -> Elimination:
    """As `minimum_degree`. METIS does not see the dense rows, which would be in every separator."""
    import pymetis

    order, rows, columns = lower.height, lower.rows(), lower.columns
    sparse = np.bincount(rows, minlength=order) + np.bincount(columns, minlength=order) <= dense_degree(order)
    kept = (rows != columns) & sparse[rows] & sparse[columns]
    if not kept.any():
        return in_sequence(lower, np.arange(order, dtype=np.int32), weights)
    graph = pattern_of(np.r_[rows[kept], columns[kept]], np.r_[columns[kept], rows[kept]], order)
    integer = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(graph.starts.astype(integer), graph.columns.astype(integer))
    sequence = pymetis.nested_dissection(adjacency, vweights=weights.astype(integer))[0]
    return in_sequence(lower, np.array(sequence, np.int32), weights)
