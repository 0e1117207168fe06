"""Reduce a graph to its nonlinear operations and the weighted sums between them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.numeric import Vector, kernel
from centralpath.problem.expression import graph as g
from centralpath.problem.expression.graph import Codes, Graph, Links
from centralpath.problem.expression.inlining import inlined, link, signed
from centralpath.problem.functions import GENERAL

UNPLACED = 2**32 - 1
LARGEST_FACTOR = 1e30  # factors move out of a product only up to this size, lest a chain of products overflow


class Tape(NamedTuple):
    """The variables, then operations with operands before their users, then one SUM for each root."""

    operation: Codes
    edges: Links  # node k has the edges from edges[k] up to edges[k + 1], one for each operand
    operand: Links  # of each edge
    coefficient: Vector  # of each edge of a SUM
    number: Vector  # of each node: the constant of a SUM, otherwise as in the graph
    degree: Codes  # of each node, as a polynomial

    @classmethod
    def from_graph(cls, graph: Graph) -> Tape:
        """The graph is overwritten."""
        return cls(*_reduce(*graph))

    def with_variables(self, n: int) -> Tape:
        """The tape with only its first n variables. Each of the others is a constant, which is its `number`."""
        return self._replace(degree=_degrees(self.operation, self.edges, self.operand, n))


class _Factored(NamedTuple):
    """Each node is  scale * core,  where the core is the number one, a variable or an operation that stays."""

    core: Links
    scale: Vector
    uses: Codes  # of each core: 0, 1, or 2 for a shared one


class _Sizes(NamedTuple):
    additions: int
    others: int  # operations
    sums: int  # at most


class _Writing(NamedTuple):
    """The tape's arrays, with room to spare, and what is needed to fill them."""

    operation: Codes
    edges: Links
    operand: Links
    coefficient: Vector
    number: Vector
    place: Links  # of each node of the graph on the tape
    waiting: Links  # the stack of left operands of an addition that is being opened,
    waiting_times: Vector  # and their factors


@kernel
def _reduce(operation: Codes, left: Links, right: Links, number: Vector, roots: Links, n: int) -> tuple:
    n, nodes = signed(link(n)), operation.size  # so that the compiler knows n >= 0
    graph = Graph(operation, left, right, number, roots, n)
    factored = _Factored(np.empty(nodes, np.uint32), np.empty(nodes), np.zeros(nodes, np.uint8))
    _factor_out(graph, factored)
    additions, others, sums = _count_uses(graph, factored)
    most_nodes, most_edges = n + sums + others, sums + additions + 2 * others
    tape = _Writing(
        operation=np.empty(most_nodes, np.uint8),
        edges=np.empty(most_nodes + 1, np.uint32),
        operand=np.empty(most_edges, np.uint32),
        coefficient=np.empty(most_edges),
        number=np.empty(most_nodes),
        place=np.empty(nodes, np.uint32),
        waiting=np.empty(additions + 1, np.uint32),
        waiting_times=np.empty(additions + 1),
    )
    size = _write_tape(graph, factored, tape)
    codes, edges, end = tape.operation[:size], tape.edges[: size + 1], tape.edges[size]
    degree = _degrees(codes, edges, tape.operand, n)
    return codes, edges, tape.operand[:end], tape.coefficient[:end], tape.number[:size], degree


@kernel
def _degrees(operation: Codes, edges: Links, operand: Links, n: int) -> Codes:
    degree = np.ones(operation.size, np.uint8)
    for node in range(link(n), link(operation.size)):
        code, first, end = operation[node], edges[node], edges[node + 1]
        total = 0
        if code == g.SUM:
            for edge in range(first, end):
                total = max(total, signed(degree[operand[edge]]))
        else:
            last = signed(degree[operand[end - 1]])
            total = signed(degree[operand[first]]) + last
            polynomial = code == g.MULTIPLY or code == g.SQUARE or (code == g.DIVIDE and last == 0)
            if code == g.IF or (total and not polynomial):
                total = GENERAL
        degree[node] = min(total, GENERAL)
    return degree


@inlined
def _factor_out(graph: Graph, factored: _Factored) -> None:
    operation, left, right, number, _, one = graph
    core, scale = factored.core, factored.scale
    for node in range(one + 1):
        core[node], scale[node] = node, 1.0
    for node in range(one + 1, operation.size):
        code = operation[node]
        a, b = signed(core[left[node]]), signed(core[right[node]])
        times_a, times_b = scale[left[node]], scale[right[node]]
        kept, times = node, 1.0
        if code == g.SCALE:
            kept, times = a, times_a * number[node]
        elif code == g.ADD:
            times_b *= number[node]
            if times_a == 0 or a == b:
                kept, times = b, times_a + times_b
            elif times_b == 0:
                kept, times = a, times_a
        elif code == g.MULTIPLY or code == g.DIVIDE:
            times = times_a * times_b
            if code == g.DIVIDE:
                times = times_a / times_b
            if b == one:
                kept = a
            elif a == one and code == g.MULTIPLY:
                kept = b
            else:
                times = _move_factor(number, node, times)
                if a == one and number[node]:
                    operation[node], left[node], right[node] = g.RECIPROCAL, right[node], one
                elif a == b and code == g.MULTIPLY and number[node]:
                    operation[node], right[node] = g.SQUARE, one
        elif code == g.RAISE and b == one:
            if a == one or times_b == 0:
                kept, times = one, times_a**times_b
            elif times_b == 1:
                kept, times = a, times_a
            elif times_b == 2 and a > one and operation[a] == g.NORM:
                kept, times = signed(core[left[a]]), times_a * times_a * scale[left[a]]
            elif times_b == 2:
                operation[node], right[node], times = g.SQUARE, one, _move_factor(number, node, times_a * times_a)
            else:
                operation[node], right[node], number[node] = g.POWER, one, times_b
        elif code == g.RAISE and a == one and times_a > 0:
            operation[node], left[node], right[node], number[node] = g.EXPONENTIAL, right[node], one, times_a
        core[node], scale[node] = (one if times == 0 else kept), times


@inlined
def _move_factor(number: Vector, node: int, factor: float) -> float:
    """The factor that moves out of a product. The node's number records whether it did."""
    moves = 1 / LARGEST_FACTOR < abs(factor) < LARGEST_FACTOR
    number[node] = moves
    return factor if moves else 1.0


@inlined
def _count_uses(graph: Graph, factored: _Factored) -> _Sizes:
    operation, left, right, number, roots, one = graph
    core, uses = factored.core, factored.uses
    additions, others, sums = 0, 0, roots.size
    for root in roots:
        _use(uses, core[root])
    for index in range(operation.size - 1, one, -1):
        node = link(index)
        if not uses[node]:
            continue
        _use(uses, core[left[node]])
        _use(uses, core[right[node]])
        if operation[node] == g.ADD:
            additions, sums = additions + 1, sums + (uses[node] > 1)
        elif operation[node] == g.IF:
            _use(uses, core[link(number[node])])
            others, sums = others + 1, sums + 3
        else:
            others, sums = others + 1, sums + 1 + (operation[node] >= g.FIRST_CURVED_PAIR)
    return _Sizes(additions, others, sums)


@inlined
def _use(uses: Codes, node: int) -> None:
    uses[node] = 2 if uses[node] else 1


@inlined
def _write_tape(graph: Graph, factored: _Factored, tape: _Writing) -> int:
    operation, left, right, number, roots, n = graph
    core, scale, uses = factored
    codes, edges, operand, numbers, place = tape.operation, tape.edges, tape.operand, tape.number, tape.place
    edges[0] = 0
    for node in range(n):
        codes[node], edges[node + 1], numbers[node], place[node] = g.SUM, 0, 0.0, node
    size, place[n] = n, UNPLACED
    for node in range(n + 1, operation.size):
        code, place[node] = operation[node], UNPLACED
        if uses[node] == 0 or (code == g.ADD and uses[node] == 1):
            continue
        if code == g.ADD:
            _write_sum(graph, factored, tape, size, node, 1.0)
        else:
            paired = g.FIRST_CURVED_PAIR <= code < g.ABS or code >= g.FIRST_FLAT_PAIR
            product = code == g.MULTIPLY or code == g.DIVIDE or code == g.SQUARE or code == g.RECIPROCAL
            a = b = 0
            for side in range(3 if code == g.IF else 1 + paired):
                source = left[node] if side == 0 else right[node] if side == 1 else link(number[node])
                times = 1.0 if product and number[node] else scale[source]
                placed = signed(place[core[source]])
                if placed == UNPLACED or times != 1:
                    _write_sum(graph, factored, tape, size, signed(core[source]), times)
                    placed, size = size, size + 1
                if side == 0:
                    a = b = placed
                elif side == 1:
                    b = placed
                else:
                    number[node] = placed
            at = signed(edges[size])
            operand[at], operand[at + paired] = a, b
            codes[size], edges[size + 1], numbers[size] = code, at + 1 + paired, number[node]
        place[node], size = size, size + 1
    for root in roots:
        _write_sum(graph, factored, tape, size, signed(core[root]), scale[root])
        size += 1
    return size


@inlined
def _write_sum(graph: Graph, factored: _Factored, tape: _Writing, slot: int, node: int, times: float) -> None:
    """Write  times * node  as one SUM, opening every addition that is not itself on the tape."""
    left, right, number, one = graph.left, graph.right, graph.number, graph.n
    core, scale = factored.core, factored.scale
    codes, edges, operand, coefficient, numbers, place, waiting, waiting_times = tape
    slot, node = link(slot), link(node)
    first = end = signed(edges[slot])
    depth, constant = 0, 0.0
    while True:
        if node == one:
            constant += times
        elif place[node] == UNPLACED:
            waiting[link(depth)], waiting_times[link(depth)] = core[left[node]], times * scale[left[node]]
            depth += 1
            node, times = core[right[node]], times * number[node] * scale[right[node]]
            continue
        else:
            operand[link(end)], coefficient[link(end)] = place[node], times
            end += 1
        if depth == 0:
            break
        depth -= 1
        node, times = waiting[link(depth)], waiting_times[link(depth)]
    codes[slot], edges[slot + 1], numbers[slot] = g.SUM, end, constant
    for offset in range((end - first) // 2):  # the terms were met from right to left
        low, high = link(first + offset), link(end - 1 - offset)
        operand[low], operand[high] = operand[high], operand[low]
        coefficient[low], coefficient[high] = coefficient[high], coefficient[low]
