"""The assembly tree of a multifrontal factorization: which rows each front has, and which entries it starts from."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.linear.compiled import inner
from centralpath.linear.lanes import short_loops
from centralpath.linear.ordering import NONE, Elimination
from centralpath.numeric import Indices, kernel
from centralpath.problem.sparse import Pattern

FREE_ORDER = 16  # two fronts become one if that has no more rows than this,
FREE_ZEROS = 12  # or if it stores no more zeros than this
ZEROS_PER_ROW = 6  # and this many for each row that need no longer be passed between them,
ZERO_SHARE = 0.1  # or than this share of its entries


class AssemblyTree(NamedTuple):
    """Fronts in postorder. Rows keep the matrix's own numbers."""

    parent: Indices
    child: Indices  # one of them, or NONE
    sibling: Indices  # the next child of the same parent, or NONE
    pivots: Indices  # how many of a front's first rows are to be eliminated in it
    row_starts: Indices
    rows: Indices  # of each front, in order of elimination
    entry_starts: Indices
    entries: Indices  # of each front: the place of an entry among the matrix's values, its row and its column
    schedule: Indices  # the fronts in the order in which they are factored


def assembly_tree(lower: Pattern, elimination: Elimination) -> AssemblyTree:
    front, sequence, parent, pivots, room = _merge_groups(*elimination)
    lists = _list_rows(lower.starts, lower.columns, front, sequence, parent, room)
    return AssemblyTree(parent, *_list_children(parent), pivots, *lists, np.arange(parent.size, dtype=np.int32))


@kernel
def _list_children(parent: Indices) -> tuple[Indices, Indices]:
    short_loops()
    child, sibling = np.empty(parent.size + 1, np.int32), np.empty(parent.size, np.int32)
    child[NONE] = NONE
    for node in range(parent.size):
        child[node] = NONE
    for node in range(parent.size):
        sibling[node], child[parent[node]] = child[parent[node]], node
    return child, sibling


@kernel
def _merge_groups(
    group: Indices, parent: Indices, group_pivots: Indices, border: Indices
) -> tuple[Indices, Indices, Indices, Indices, Indices]:
    """Each variable's front; the variables in order of elimination; each front's parent, pivots and most rows."""
    short_loops()
    groups = parent.size
    pivots, zeros = group_pivots.copy(), np.zeros(groups, np.int64)
    below = np.zeros(groups, np.int32)  # fronts in the subtree, not counting its root
    for child in range(groups):
        above = parent[child]
        if above == NONE:
            continue
        together = pivots[child] + pivots[above]
        wasted = zeros[child] + zeros[above] + pivots[child] * (pivots[above] + border[above] - border[child])
        entries = together * (together / 2 + border[above])
        below[above] += below[child]
        few_zeros = wasted <= max(FREE_ZEROS + ZEROS_PER_ROW * border[child], ZERO_SHARE * entries)
        if few_zeros or together + border[above] <= FREE_ORDER:
            zeros[above], pivots[above], pivots[child] = wasted, together, 0
        else:
            below[above] += 1

    # Parents first, each subtree takes the highest numbers that are free under its parent: a postorder.
    number, free = np.zeros(groups, np.int32), np.zeros(groups + 1, np.int32)
    fronts = 0
    for child in range(groups):
        fronts += pivots[child] > 0
    front_parent, front_pivots = np.zeros(fronts, np.int32), np.zeros(fronts, np.int32)
    room = np.zeros(fronts, np.int32)
    free[NONE] = fronts
    for child in range(groups - 1, -1, -1):
        above = NONE if parent[child] == NONE else number[parent[child]]
        if pivots[child] == 0:
            number[child] = above
            continue
        own = number[child] = free[above] - 1
        free[own], free[above] = own, own - below[child]
        front_parent[own], front_pivots[own], room[own] = above, pivots[child], pivots[child] + border[child]

    place, total = below, 0
    for own in range(fronts):
        free[own] = total
        total += front_pivots[own]
    for child in range(groups):
        place[child] = free[number[child]]
        free[number[child]] += group_pivots[child]
    front, sequence = np.zeros(group.size, np.int32), np.zeros(group.size, np.int32)
    for variable in range(group.size):
        front[variable] = number[group[variable]]
        sequence[place[group[variable]]] = variable
        place[group[variable]] += 1
    return front, sequence, front_parent, front_pivots, room


@kernel
def _list_rows(
    starts: Indices, columns: Indices, front: Indices, sequence: Indices, parent: Indices, room: Indices
) -> tuple[Indices, Indices, Indices, Indices]:
    """An entry belongs to the earlier front of its row and column. The later of the two is a row of every front
    from there up to its own."""
    short_loops()
    order, fronts = front.size, parent.size
    entry_starts, reach_starts = np.zeros(fronts + 2, np.int32), np.zeros(order + 2, np.int32)
    for row in range(order):
        for at in range(starts[row], starts[row + 1]):
            column = columns[at]
            entry_starts[min(front[row], front[column]) + 2] += 1
            if front[row] != front[column]:
                reach_starts[(row if front[row] > front[column] else column) + 2] += 1
    _accumulate(entry_starts)
    _accumulate(reach_starts)
    entries, reach = np.empty((columns.size, 3), np.int32), np.empty(reach_starts[-1], np.int32)
    for row in range(order):
        for at in range(starts[row], starts[row + 1]):
            column = columns[at]
            first = min(front[row], front[column])
            slot = entry_starts[first + 1]
            entries[slot, 0], entries[slot, 1], entries[slot, 2] = at, row, column
            entry_starts[first + 1] += 1
            if front[row] != front[column]:
                later = row if front[row] > front[column] else column
                reach[reach_starts[later + 1]] = first
                reach_starts[later + 1] += 1

    row_starts = np.zeros(fronts + 1, np.int32)
    for own in range(fronts):
        row_starts[own + 1] = room[own]
    _accumulate(row_starts)
    rows, ends = np.empty(row_starts[-1], np.int32), row_starts.copy()
    for row in sequence:
        rows[ends[front[row]]] = row
        ends[front[row]] += 1
        for at in range(reach_starts[row], reach_starts[row + 1]):
            own = reach[at]
            while rows[ends[own] - 1] != row:
                rows[ends[own]] = row
                ends[own] += 1
                own = parent[own]
    size = 0
    for own in range(fronts):
        first, row_starts[own] = row_starts[own], size
        for at in range(first, ends[own]):
            rows[size] = rows[at]
            size += 1
    row_starts[fronts] = size
    return row_starts, rows[:size], entry_starts[: fronts + 1], entries


@inner
def _accumulate(counts: Indices) -> None:
    for at in range(1, counts.size):
        counts[at] += counts[at - 1]
