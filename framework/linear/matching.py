"""The structure of a square matrix: a large entry for each row in a column of its own, and the triangular blocks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.linear.compiled import wide
from centralpath.linear.heap import heap_pop, heap_push
from centralpath.linear.lanes import short_loops
from centralpath.linear.ordering import NONE
from centralpath.numeric import Indices, Vector, kernel
from centralpath.problem.sparse import Pattern


class Matching(NamedTuple):
    """With column j multiplied by 2 ** exponents[j], no entry of a row is larger than the one that is matched."""

    row_of: Indices  # each column
    exponents: Vector


def heaviest_matching(pattern: Pattern, values: Vector) -> Matching | None:
    """The one with the largest product, which no choice of units changes. None if every product is zero."""
    with np.errstate(divide="ignore"):
        costs = -np.log2(np.abs(values))
    row_of, exponents, complete = _assign(pattern.starts, pattern.columns, costs)
    return Matching(row_of, exponents) if complete else None


@kernel
def _assign(starts: Indices, columns: Indices, costs: Vector) -> tuple[Indices, Vector, bool]:
    """Shortest augmenting paths (Duff and Koster, 2001). A row's matched entry has its least cost less price."""
    short_loops()
    n = starts.size - 1
    row_of, matched = np.empty(n, np.int32), np.empty(n, np.int32)  # of a column, its row; of a row, its entry
    via_row, via_entry, touched = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    price, distance = np.empty(n), np.empty(n)
    keys, items = np.empty(costs.size + 1), np.empty(costs.size + 1, np.int32)
    for column in range(n):
        row_of[column], price[column], distance[column] = NONE, np.inf, np.inf
    for row in range(n):
        least = np.inf
        for at in range(starts[row], starts[row + 1]):
            least = min(least, costs[at])
        for at in range(starts[row], starts[row + 1]):
            if costs[at] - least < price[columns[at]]:
                price[columns[at]] = costs[at] - least
    for root in range(n):
        row, base, free, shortest = root, 0.0, NONE, np.inf
        size, count = wide(0), 0
        while True:
            for at in range(starts[row], starts[row + 1]):
                column = columns[at]
                length = base + (costs[at] - price[column])
                if length < min(distance[column], shortest):
                    if distance[column] == np.inf:
                        touched[count] = column
                        count += 1
                    distance[column], via_row[column], via_entry[column] = length, row, at
                    if row_of[column] == NONE:
                        free, shortest = column, length
                    else:
                        size = heap_push(keys, items, size, length, wide(column))
            while size and keys[0] > distance[items[0]]:  # it was reached again by a shorter path
                size = heap_pop(keys, items, size)
            if not size or keys[0] >= shortest:
                break
            column = items[0]
            row = row_of[column]
            base = keys[0] - (costs[matched[row]] - price[column])
            price[column] += keys[0]  # less the shortest length, below
            distance[column], size = -np.inf, heap_pop(keys, items, size)
        if free == NONE:
            return row_of, price, False
        for at in range(count):
            if distance[touched[at]] == -np.inf:
                price[touched[at]] -= shortest
            distance[touched[at]] = np.inf
        while free != NONE:
            row = via_row[free]
            left = NONE if row == root else columns[matched[row]]
            row_of[free], matched[row], free = row, via_entry[free], left
    return row_of, price, True


@kernel
def triangular_blocks(starts: Indices, columns: Indices, row_of: Indices) -> Indices:
    """The block of each row, by Tarjan's algorithm (1972). A row has entries only in its own and earlier blocks."""
    short_loops()
    n = row_of.size
    block, number, low = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    path, waiting, next_entry = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    for row in range(n):
        block[row], number[row], next_entry[row] = NONE, NONE, starts[row]
    visited = blocks = top = 0
    for root in range(n):
        path[0], depth = root, 0 if number[root] == NONE else -1
        while depth >= 0:
            row = path[depth]
            if number[row] == NONE:
                number[row], low[row], waiting[top] = visited, visited, row
                visited, top = visited + 1, top + 1
            if next_entry[row] < starts[row + 1]:
                other = row_of[columns[next_entry[row]]]
                if number[other] == NONE:  # this entry is looked at again on the way back
                    depth += 1
                    path[depth] = other
                    continue
                if block[other] == NONE:
                    low[row] = min(low[row], low[other])
                next_entry[row] += 1
                continue
            if low[row] == number[row]:
                while block[row] == NONE:
                    top -= 1
                    block[waiting[top]] = blocks
                blocks += 1
            depth -= 1
    return block
