"""Write a graph, an array of nodes at a time."""

from __future__ import annotations

from array import array
from typing import Any

import numpy as np

from centralpath.errors import ModelError
from centralpath.problem.expression import graph as g
from centralpath.problem.expression.graph import MOST_ENTRIES, Graph, Links

STALE = "it uses a value that it kept from an earlier trace"


class TracingError(ModelError):
    """A function cannot be turned into an expression that is sure to be the same function."""


class Recorder:
    def __init__(self, n: int) -> None:
        self.one = n
        self.refusal: str | None = None  # kept, in case the user's function swallows the error
        self._fields: tuple[array, ...] = tuple(map(array, "BIId"))  # the first four of a `Graph`
        self.write(g.SCALE, np.full(n + 1, n, np.uint32), n)
        self.zero = self.write_one(g.SCALE, n, n, 0.0)

    def refuse(self, reason: str) -> TracingError:
        self.refusal = self.refusal or reason
        return TracingError(reason)

    def write_one(self, operation: int, left: int, right: int, number: float = 0.0) -> int:
        operations, lefts, rights, numbers = self._fields
        numbers.append(number)
        operations.append(operation)
        lefts.append(left)
        rights.append(right)
        return len(operations) - 1

    def write(self, operation: int, left: Any, right: Any, number: Any = 0.0) -> Links:
        """One node for each entry of the arguments, broadcast against each other."""
        shape = np.broadcast(left, right, number)
        nodes = self._next_nodes(shape.size)
        for field, given in zip(self._fields, (operation, left, right, number), strict=True):
            entries = np.empty(shape.shape, field.typecode)
            entries[...] = given
            field.frombytes(entries.reshape(-1).view(np.uint8).data)
        return nodes.reshape(shape.shape)

    def constants(self, numbers: Any) -> Links:
        return self.write(g.SCALE, self.one, self.one, numbers)

    def weighted_sums(self, starts: np.ndarray, terms: Links, weights: Any) -> Links:
        """The sum of  weights * terms  over each range from starts[i] up to starts[i + 1]."""
        filled = starts[1:] > starts[:-1]
        earlier = self._next_nodes(terms.size) - 1
        earlier[starts[:-1][filled]] = self.zero
        totals = np.full(filled.size, self.zero, np.uint32)
        totals[filled] = self.write(g.ADD, earlier, terms, weights)[starts[1:][filled] - 1]
        return totals

    def accumulate(self, operation: int, terms: Links) -> Links:
        """The running results along the last axis."""
        later = terms[..., 1:]
        earlier = self._next_nodes(later.size).reshape(later.shape) - 1
        earlier[..., :1] = terms[..., :1]
        return np.concatenate([terms[..., :1], self.write(operation, earlier, later, 1.0)], axis=-1)

    def reduce(self, operation: int, terms: Links) -> Links:
        """Combine along the last axis, which is not empty. Pairing keeps the gradients of a product's parts short."""
        while (length := terms.shape[-1]) > 1:
            paired = self.write(operation, terms[..., : length - 1 : 2], terms[..., 1::2], 1.0)
            terms = np.concatenate([paired, terms[..., length - length % 2 :]], axis=-1)
        return terms[..., 0]

    def are_truths(self, nodes: Any) -> bool:
        """Whether NumPy would hold these as Booleans, judged by the first."""
        operations = self._fields[0]
        if not operations:
            raise self.refuse(STALE)
        if isinstance(nodes, int):
            return operations[nodes] >= g.NOT
        return nodes.size > 0 and operations[nodes.flat[0]] >= g.NOT

    def finish(self, roots: Links) -> Graph:
        """The graph takes over the storage, so that a value which the user's function kept cannot add to it."""
        operation, left, right, number = (np.frombuffer(field, field.typecode) for field in self._fields)
        self._fields = tuple(array(field.typecode) for field in self._fields)
        return Graph(operation, left, right, number, roots, self.one)

    def _next_nodes(self, count: int) -> Links:
        first = len(self._fields[0])
        if first + count > MOST_ENTRIES // 5:  # a node has up to five edges on the tape
            raise self.refuse(f"it takes more than {MOST_ENTRIES // 5} operations")
        return np.arange(first, first + count, dtype=np.uint32)
