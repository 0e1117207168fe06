"""A multifrontal factorization that looks for a better ordering when its counted work shows that one would pay.

A search is made once the work that it might save has grown to its own price, so it never costs much more than it could
gain. Prices are in flops and not in seconds, so that a run can be repeated exactly.
"""

from __future__ import annotations

import numpy as np

from centralpath.linear.dissection import can_dissect, nested_dissection
from centralpath.linear.interface import Inertia
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.multifrontal import Multifrontal, OverBudget
from centralpath.linear.ordering import minimum_degree, pattern_of
from centralpath.linear.pairing import paired_nodes
from centralpath.linear.reuse import remembered
from centralpath.linear.schedule import Analysis, analyse
from centralpath.numeric import Indices, Vector
from centralpath.problem.sparse import Pattern

PAIRING_PRICE = 1000.0  # flops for each entry of the matrix: pairing, ordering and analysis take as long
DISSECTION_PRICE = 1.5e5  # the same for METIS, over the share of the flops that it can be expected to save
LEAST_PRICE = 2e7  # flops: a search has a cost of its own, whatever the size
FORESIGHT = 5  # factorizations that are sure to come
LEAST_GAIN = 0.85  # a new ordering is taken if its flops are below this share of the present ones


def first_analysis(lower: Pattern) -> Analysis:
    return remembered(_by_minimum_degree, lower)


def _by_minimum_degree(lower: Pattern) -> Analysis:
    return analyse(lower, minimum_degree(lower))


def _by_nodes(lower: Pattern, node: Indices, dissect: bool) -> Analysis:
    """Rows with the same `node` stay together."""
    one, other, weights = node[lower.rows()], node[lower.columns], np.bincount(node).astype(np.int32)
    graph = pattern_of(np.maximum(one, other), np.minimum(one, other), weights.size)
    elimination = (nested_dissection if dissect else minimum_degree)(graph, weights)
    return analyse(lower, elimination._replace(group=elimination.group[node]))


class Replanning:
    def __init__(self, matrix: KktMatrix, analysis: Analysis, threshold: float) -> None:
        self.factors = Multifrontal(matrix, analysis, threshold, pooled=True)
        self.changes: tuple[str, ...] = ()  # what it has taken up, in words
        self._matrix, self._node = matrix, np.zeros(0, np.int32)
        self._pairing_price = LEAST_PRICE + PAIRING_PRICE * matrix.values.size if matrix.equalities.any() else np.inf
        self._dissection_price = LEAST_PRICE + DISSECTION_PRICE * matrix.values.size
        self._spent = self._delayed = 0.0  # flops so far, and those of them that delays have caused

    def factor(self) -> Inertia:
        if self._delayed > self._pairing_price:
            self._try_pairs()
        if self._spent and self._spent + FORESIGHT * self._present_flops() > self._dissection_price:
            self._try_dissection()
        try:
            inertia = self.factors.factor(delay_flops=self._pairing_price)
        except OverBudget:
            self._try_pairs()
            return self.factor()
        flops, delay_flops = self.factors.work
        self._spent, self._delayed = self._spent + flops, self._delayed + delay_flops
        return inertia

    def solve(self, rhs: Vector) -> Vector:
        return self.factors.solve(rhs)

    def _present_flops(self) -> float:
        """Those of a whole factorization, with delays at the rate of the latest, which may have stopped early."""
        return self.factors.analysis.flops * self.factors.work.swelling()

    def _try_pairs(self) -> None:
        self._pairing_price, node = np.inf, paired_nodes(self._matrix)
        if self._take(remembered(_by_nodes, self._matrix.pattern, node, False), self._present_flops(), "paired"):
            self._node = node

    def _try_dissection(self) -> None:
        self._dissection_price = np.inf
        if can_dissect():
            node = self._node if self._node.size else np.arange(self._matrix.order, dtype=np.int32)
            analysis = remembered(_by_nodes, self._matrix.pattern, node, True)
            self._take(analysis, self.factors.analysis.flops, "dissected")

    def _take(self, analysis: Analysis, present_flops: float, name: str) -> bool:
        if better := analysis.flops < LEAST_GAIN * present_flops:
            self.factors.adopt(analysis)
            self.changes += (name,)
        return better
