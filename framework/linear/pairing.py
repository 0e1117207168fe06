"""Equalities paired with variables, to be eliminated together as 2x2 pivots (Duff and Pralet, 2005).

An equality has a zero on the diagonal, so an ordering that reaches it before its variables only has it delayed. On a
mesh that happens everywhere, and the true fill is several times the predicted one.
"""

from __future__ import annotations

import numpy as np

from centralpath.linear.matrix import KktMatrix
from centralpath.numeric import Indices, kernel

LEAST_SHARE = 0.01  # of its row's squared norm, for an entry to make a pair that is likely to be a stable pivot


def paired_nodes(matrix: KktMatrix) -> Indices:
    """A number for each row of the matrix, which the two of a pair share. Dominant entries choose first."""
    rows, columns = matrix.pattern.rows(), matrix.pattern.columns
    equality = np.zeros(matrix.order, bool)
    equality[matrix.n : matrix.n + matrix.m] = matrix.equalities
    places = np.flatnonzero(equality[rows] & (columns < matrix.n))
    rows, columns = rows[places], columns[places]
    with np.errstate(all="ignore"):
        squares = matrix.values[places] ** 2
        shares = squares / np.bincount(rows, squares)[rows]
    ranking = np.flatnonzero(shares >= LEAST_SHARE)
    ranking = ranking[np.argsort(-shares[ranking].astype(np.float32), kind="stable")]
    return _pair_greedily(rows[ranking], columns[ranking], matrix.order)


@kernel
def _pair_greedily(rows: Indices, columns: Indices, order: int) -> Indices:
    mate, node = np.empty(order, np.int32), np.empty(order, np.int32)
    for row in range(order):
        mate[row] = row
    for at in range(rows.size):
        row, column = rows[at], columns[at]
        if mate[row] == row and mate[column] == column:
            mate[row], mate[column] = column, row
    count = 0
    for row in range(order):
        node[row] = count if mate[row] >= row else node[mate[row]]
        count += mate[row] >= row
    return node
