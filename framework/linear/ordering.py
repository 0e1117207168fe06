"""Approximate minimum degree ordering (Amestoy, Davis and Duff, 1996).

Elimination is simulated on a quotient graph. An eliminated variable becomes an *element*, which stands for the clique
of its neighbours; variables with the same neighbours are merged and carry a weight.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from centralpath.linear.compiled import inner, wide
from centralpath.linear.lanes import short_loops
from centralpath.numeric import Indices, kernel
from centralpath.problem.sparse import Pattern

NONE = -1
ABSORBED = 0  # the mark of an element that is part of a later one
DENSE_DEGREE = 10.0  # times the root of the order: such rows would make ordering quadratic, and go last
LEAST_DENSE_DEGREE = 16  # a row with so few entries is never dense

_NODE = np.dtype(
    [
        ("mark", np.int64),  # of an element: the current stamp plus its weight outside the newest element
        ("start", np.int64),  # of its list in the pool: first `elements` elements, then variables
        ("length", np.int32),
        ("elements", np.int32),
        ("weight", np.int32),  # negative while in the newest element; zero once merged or eliminated
        ("degree", np.int32),
        ("next", np.int32),  # in the list of its degree, or of its hash
        ("previous", np.int32),
    ],
    align=True,
)
Nodes = NDArray[Any]


class Elimination(NamedTuple):
    """Groups of variables that are eliminated together. Each group comes before its parent."""

    group: Indices  # of each variable
    parent: Indices  # the group that takes up its Schur complement, or NONE
    pivots: Indices  # how many variables it has
    border: Indices  # the order of its Schur complement, or a little more where there are dense rows

    def entries(self) -> int:
        """The size of L below its diagonal, if no pivot is delayed."""
        pivots = self.pivots.astype(np.int64)
        return int((pivots * (2 * self.border + pivots - 1)).sum()) // 2

    def flops(self) -> float:
        """The arithmetic of one factorization, if no pivot is delayed."""
        pivots, border = self.pivots.astype(float), self.border.astype(float)
        return float((pivots * (border * (border + pivots) + pivots * pivots / 3)).sum())


def minimum_degree(lower: Pattern, weights: Indices | None = None) -> Elimination:
    """Order the symmetric matrix of which `lower` is one triangle. A row may stand for `weights` rows."""
    return in_sequence(lower, np.zeros(0, np.int32), weights)


def in_sequence(lower: Pattern, sequence: Indices, weights: Indices | None = None) -> Elimination:
    """The fronts of an order that is given, but for dense rows and for changes that add no fill."""
    nodes = np.zeros(lower.height, _NODE)
    nodes["weight"] = 1 if weights is None else weights
    total = lower.height if weights is None else int(weights.sum())
    pool, used = _build_graph(lower.starts, lower.columns, dense_degree(lower.height), nodes)
    return Elimination(*_eliminate(nodes, pool, used, total, sequence))


def pattern_of(rows: Indices, columns: Indices, order: int) -> Pattern:
    """A square pattern from coordinates in any order, which may repeat."""
    keys = np.sort(rows.astype(np.int64) << 32 | columns)
    first = np.ones(keys.size, bool)
    np.not_equal(keys[1:], keys[:-1], out=first[1:])
    return Pattern.from_sorted(keys[first] >> 32, keys[first] & (2**32 - 1), order, order)


def dense_degree(order: int) -> int:
    return max(LEAST_DENSE_DEGREE, int(DENSE_DEGREE * order**0.5))


@kernel
def _build_graph(starts: Indices, columns: Indices, dense_degree: int, nodes: Nodes) -> tuple[Indices, int]:
    """List each variable's neighbours, and sum their weights. Dense variables are left out, with weight zero."""
    short_loops()
    for row in range(nodes.size):
        for at in range(starts[row], starts[row + 1]):
            if columns[at] != row:
                nodes[row].degree += 1
                nodes[columns[at]].degree += 1
    used = 0
    for row in range(nodes.size):
        node = nodes[row]
        node.start, node.mark = used, 1
        if node.degree <= dense_degree:
            used += node.degree
        else:
            node.weight = 0
        node.degree = 0
    pool = np.empty(2 * (used + nodes.size), np.int32)
    for row in range(nodes.size):
        node = nodes[row]
        for at in range(starts[row], starts[row + 1]):
            other = nodes[columns[at]]
            if columns[at] != row and node.weight and other.weight:
                pool[node.start + node.length], pool[other.start + other.length] = columns[at], row
                node.length += 1
                other.length += 1
                node.degree += other.weight
                other.degree += node.weight
    return pool, used


@kernel
def _eliminate(
    nodes: Nodes, pool: Indices, used: int, total: int, given: Indices
) -> tuple[Indices, Indices, Indices, Indices]:
    """Take the pivots as `given`, or by least degree if that is empty. `total` is the weight of all variables."""
    short_loops()
    order = nodes.size
    heads, buckets = np.empty(total + 1, np.int32), np.empty(total + 1, np.int32)
    owner = np.empty(order, np.int32)  # what a variable was merged into, or an element absorbed by
    sequence, pivots, border = np.empty(order, np.int32), np.empty(order, np.int32), np.empty(order, np.int32)
    spare = np.empty(used, np.int32)
    for variable in range(total + 1):
        heads[variable] = buckets[variable] = NONE
    left = 0
    for variable in range(order):
        owner[variable] = NONE
        if nodes[variable].weight:
            _link(nodes, heads, variable, wide(nodes[variable].degree))
            left += nodes[variable].weight
    dense = total - left
    groups, least, stamp, turn = wide(0), wide(0), wide(2), 0
    while left:
        if given.size:
            while nodes[given[turn]].weight == 0:  # one that was merged waits for its twin
                turn += 1
            pivot = wide(given[turn])
        else:
            while heads[least] == NONE:
                least += 1
            pivot = wide(heads[least])
        _unlink(nodes, heads, pivot)
        if used + min(left, order) > pool.size:
            used = _compact(nodes, pool, spare)
        weight = nodes[pivot].weight
        _form_element(nodes, pool, heads, owner, pivot, used)
        _measure_elements(nodes, pool, pivot, stamp)
        weight += _update_degrees(nodes, pool, buckets, owner, pivot, stamp)
        stamp = _merge_twins(nodes, pool, buckets, owner, pivot, stamp + total + 1)
        left -= weight
        least = min(least, _relink(nodes, pool, heads, pivot, left))
        used += nodes[pivot].length
        sequence[groups], pivots[groups], border[groups] = pivot, weight, nodes[pivot].degree + dense
        groups += 1
    group, parent = heads[:order], buckets
    _number_groups(owner, sequence[:groups], dense, group, parent)
    if dense:
        parent[groups], pivots[groups], border[groups] = NONE, dense, 0
        groups += 1
    return group, parent[:groups], pivots[:groups], border[:groups]


@inner
def _link(nodes: Nodes, heads: Indices, variable: int, degree: int) -> None:
    node = nodes[variable]
    node.degree, node.next, node.previous = degree, heads[degree], NONE
    if node.next != NONE:
        nodes[node.next].previous = variable
    heads[degree] = variable


@inner
def _unlink(nodes: Nodes, heads: Indices, variable: int) -> None:
    node = nodes[variable]
    if node.next != NONE:
        nodes[node.next].previous = node.previous
    if node.previous != NONE:
        nodes[node.previous].next = node.next
    else:
        heads[node.degree] = node.next


@inner
def _compact(nodes: Nodes, pool: Indices, spare: Indices) -> int:
    """Close the gaps in the pool. The live lists never outgrow the first graph."""
    used = 0
    for index in range(nodes.size):
        node = nodes[index]
        for offset in range(node.length):
            spare[used + offset] = pool[node.start + offset]
        node.start = used
        used += node.length
    for at in range(used):
        pool[at] = spare[at]
    return used


@inner
def _form_element(nodes: Nodes, pool: Indices, heads: Indices, owner: Indices, pivot: int, used: int) -> None:
    """Turn the pivot into the union of its elements and its variables, listed at the end of the pool."""
    new = nodes[pivot]
    new.weight = 0
    end, degree = used, 0
    for position in range(new.elements + 1):
        if position < new.elements:
            element = pool[new.start + position]
            first, count = nodes[element].start, nodes[element].length
            owner[element], nodes[element].mark, nodes[element].length = pivot, ABSORBED, 0
        else:
            first, count = new.start + position, new.length - position
        for at in range(first, first + count):
            variable = wide(pool[at])
            weight = nodes[variable].weight
            if weight > 0:
                nodes[variable].weight = -weight
                degree += weight
                pool[end] = variable
                end += 1
                _unlink(nodes, heads, variable)
    new.start, new.length, new.degree = used, end - used, degree


@inner
def _measure_elements(nodes: Nodes, pool: Indices, pivot: int, stamp: int) -> None:
    """Find the weight that each neighbouring element has outside the new one (their Algorithm 2)."""
    new = nodes[pivot]
    for member in range(new.start, new.start + new.length):
        node = nodes[pool[member]]
        for at in range(node.start, node.start + node.elements):
            element = nodes[np.uint32(pool[at])]
            if element.mark >= stamp:
                element.mark += node.weight
            elif element.mark != ABSORBED:
                element.mark = stamp + element.degree + node.weight


@inner
def _update_degrees(nodes: Nodes, pool: Indices, buckets: Indices, owner: Indices, pivot: int, stamp: int) -> int:
    """Prune and hash the lists of the new element's variables. Return the weight of those that go with the pivot."""
    new, taken = nodes[pivot], 0
    for member in range(new.start, new.start + new.length):
        variable = pool[member]
        node = nodes[variable]
        end, outside, checksum = node.start, 0, 0
        for at in range(node.start, node.start + node.elements):
            index = pool[at]
            element = nodes[np.uint32(index)]
            if element.mark > stamp:
                outside += element.mark - stamp
                checksum += index
                pool[end] = index
                end += 1
            elif element.mark == stamp:
                owner[index], element.mark, element.length = pivot, ABSORBED, 0
        first_variable = end
        for at in range(node.start + node.elements, node.start + node.length):
            index = pool[at]
            weight = nodes[np.uint32(index)].weight
            if weight > 0:
                outside += weight
                checksum += index
                pool[end] = index
                end += 1
        if end == node.start:
            taken -= node.weight
            owner[variable], node.weight, node.length = pivot, 0, 0
            continue
        pool[end] = pool[first_variable]  # there is room: the pivot, or an element of it, has left this list
        pool[first_variable] = pool[node.start]
        pool[node.start] = pivot
        node.elements, node.length = first_variable - node.start + 1, end - node.start + 1
        node.degree = min(node.degree, outside)
        node.previous = np.uint32(checksum) % np.uint32(nodes.size)
        node.next, buckets[node.previous] = buckets[node.previous], variable
    new.degree -= taken
    return taken


@inner
def _merge_twins(nodes: Nodes, pool: Indices, buckets: Indices, owner: Indices, pivot: int, stamp: int) -> int:
    """Merge variables of the new element that have the same list. Return a stamp above every mark."""
    new = nodes[pivot]
    for member in range(new.start, new.start + new.length):
        if nodes[pool[member]].weight == 0:
            continue
        bucket = nodes[pool[member]].previous
        variable, buckets[bucket] = buckets[bucket], NONE
        while variable != NONE and nodes[variable].next != NONE:
            node = nodes[variable]
            for at in range(node.start + 1, node.start + node.length):
                nodes[pool[at]].mark = stamp
            before, candidate = variable, node.next
            while candidate != NONE:
                twin = nodes[candidate]
                same = twin.length == node.length and twin.elements == node.elements
                at = twin.start + 1
                while same and at < twin.start + twin.length:
                    same = nodes[pool[at]].mark == stamp
                    at += 1
                if same:
                    node.weight += twin.weight
                    owner[candidate], twin.weight, twin.length = variable, 0, 0
                    nodes[before].next = twin.next
                else:
                    before = candidate
                candidate = twin.next
            stamp += 1
            variable = node.next
    return stamp


@inner
def _relink(nodes: Nodes, pool: Indices, heads: Indices, pivot: int, left: int) -> int:
    """File the new element's variables under their approximate degrees (their equation 4). Return the least."""
    new = nodes[pivot]
    end, least = new.start, left
    for member in range(new.start, new.start + new.length):
        variable = wide(pool[member])
        node = nodes[variable]
        if node.weight:
            node.weight = -node.weight
            degree = min(node.degree + new.degree, left) - node.weight
            _link(nodes, heads, variable, degree)
            least = min(least, degree)
            pool[end] = variable
            end += 1
    new.length = end - new.start
    return least


@inner
def _number_groups(owner: Indices, sequence: Indices, dense: int, group: Indices, parent: Indices) -> None:
    """Number the groups in order of elimination. The dense variables, which nothing owns, make one more."""
    last = sequence.size if dense else NONE
    for variable in range(group.size):
        group[variable] = last if owner[variable] == NONE else NONE
    for number in range(sequence.size):
        group[sequence[number]] = number
    for number in range(sequence.size):
        absorber = owner[sequence[number]]
        parent[number] = last if absorber == NONE else group[absorber]
    for variable in range(group.size):
        known = member = variable
        while group[known] == NONE:
            known = owner[known]
        while group[member] == NONE:
            group[member] = group[known]
            member = owner[member]
