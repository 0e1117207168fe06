"""Fronts of a few dozen rows, which are all that networks and problems in time have.

Such a front is stored whole, with columns a multiple of LANES apart. Sets of its rows are the bits of an integer, so
no row is ever swapped and zeros are skipped for nothing. Its own pivots come first, then its border, then delayed rows.
The pivots are chosen as in `fronts`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from centralpath.linear import front_records as records
from centralpath.linear.compiled import inner, unsigned, wide
from centralpath.linear.front_records import COMPLETE, Factors, Limits, ScaledMatrix, Stack, Workspace
from centralpath.linear.lanes import (
    LANES,
    cardinality,
    clear_lanes,
    lowest,
    prefetch,
    short_loops,
    subtract_lanes,
    survey_lanes,
)
from centralpath.linear.ordering import NONE
from centralpath.linear.tree import AssemblyTree
from centralpath.numeric import Indices, Vector, borrowing_kernel

SMALL_ORDER = 56  # from here on matrix products are faster; and a set of rows must fit in 63 bits
LOOK_AHEAD = 32  # entries, or about one front: their values lie scattered through memory
ALL_LANES = 2**LANES - 1
# Counted from its end, a lower triangle by columns is one by rows, so one table serves for every size.
FROM_LAST_COLUMN, FROM_LAST_ROW = (np.ascontiguousarray(it, np.uint8) for it in np.tril_indices(SMALL_ORDER))


class Front(NamedTuple):
    values: Vector  # entry (i, j) is at j * stride + i
    stride: int
    rows: Indices  # of the matrix


@borrowing_kernel
def factor_small_fronts(
    tree: AssemblyTree, matrix: ScaledMatrix, limits: Limits, stack: Stack, work: Workspace, factors: Factors
) -> int:
    """Go on from `work.progress` until its range is done, a front is large, or the factorization fails."""
    short_loops()
    progress, front, rows, local = work.progress[0], work.front, work.rows, work.local
    while progress.front < progress.fronts_end:
        node = tree.schedule[progress.front]
        first, own = tree.row_starts[node], wide(tree.pivots[node])
        planned, delayed, child = tree.row_starts[node + 1] - first, wide(0), tree.child[node]
        while child != NONE:
            delayed += stack.blocks[child].delayed
            child = tree.sibling[child]
        if planned + delayed > SMALL_ORDER:
            return records.LARGE_FRONT
        outcome = records.admit(progress, limits, own, planned, delayed)
        if outcome != COMPLETE:
            return outcome

        size, stride = planned, (planned + delayed + LANES - 1) & -LANES
        whole = Front(front, stride, rows)
        for position in range(planned):
            row = tree.rows[unsigned(first + position)]
            rows[unsigned(position)], local[unsigned(row)] = row, position
            prefetch(matrix.noise, row)
        for at in range(0, (planned + delayed) * stride, LANES):
            clear_lanes(front, at)
        for at in range(unsigned(tree.entry_starts[node]), unsigned(tree.entry_starts[node + 1])):
            ahead = min(at + unsigned(LOOK_AHEAD), unsigned(matrix.values.size - 1))
            prefetch(matrix.values, tree.entries[ahead, 0])
            prefetch(matrix.scale, tree.entries[ahead, 1])
            prefetch(matrix.scale, tree.entries[ahead, 2])
            one, other = unsigned(tree.entries[at, 1]), unsigned(tree.entries[at, 2])
            value = matrix.values[unsigned(tree.entries[at, 0])] * matrix.scale[one] * matrix.scale[other]
            i, j = local[one], local[other]
            front[unsigned(i * stride + j)] = front[unsigned(j * stride + i)] = value
        child = tree.child[node]
        while child != NONE:
            size = _add_child(whole, size, local, work.places, stack, stack.blocks[child])
            records.pop(progress, stack.blocks[child])
            child = tree.sibling[child]

        above, border = tree.parent[node], (1 << planned) - (1 << own)
        quota = records.quota_of_delays(tree.row_starts, above)
        room = max(0, quota - work.delays[above])
        left, lost = _eliminate(whole, (1 << size) - 1, border, matrix.noise, limits, room, progress, factors)
        if lost >= 0:
            return lost
        outcome = records.verdict_on_signs(progress, limits)
        if outcome != COMPLETE:
            return outcome
        if work.delays[above] + cardinality(left) > 2 * quota:
            return rows[lowest(left)]  # a block of zeros that is wider than all the rows it touches
        work.delays[above] += cardinality(left)
        _push(whole, left, border, work.places, stack, stack.blocks[node], progress)
        progress.front += 1
    return COMPLETE


@inner
def _add_child(into: Front, size: int, local: Indices, places: Indices, stack: Stack, block: Any) -> int:
    """Add a Schur complement, whose delayed rows enlarge the front. Return the new size."""
    (front, stride, rows), count = into, wide(block.size)
    for position in range(count):
        row = stack.rows[unsigned(block.rows_start + position)]
        if position < block.delayed:
            rows[unsigned(size)], local[unsigned(row)] = row, size
            size += 1
        places[unsigned(count - 1 - position)] = local[unsigned(row)]
    entries = count * (count + 1) >> 1
    last = unsigned(block.start + entries - 1)
    for at in range(unsigned(entries)):
        i, j = places[FROM_LAST_ROW[at]], places[FROM_LAST_COLUMN[at]]
        total = front[unsigned(j * stride + i)] + stack.values[last - at]
        front[unsigned(j * stride + i)] = front[unsigned(i * stride + j)] = total
    return size


@inner
def _push(source: Front, delayed: int, border: int, places: Indices, stack: Stack, block: Any, progress: Any) -> None:
    (front, stride, rows), count = source, cardinality(delayed | border)
    records.push(progress, block, count, cardinality(delayed))
    for position in range(count):
        place = lowest(delayed if delayed else border)
        delayed, border = delayed & ~(1 << place), border & ~(1 << place)
        stack.rows[unsigned(block.rows_start + position)] = rows[unsigned(place)]
        places[unsigned(count - 1 - position)] = place
    last = unsigned(progress.top - 1)
    for at in range(unsigned(count * (count + 1) >> 1)):
        stack.values[last - at] = front[unsigned(places[FROM_LAST_COLUMN[at]] * stride + places[FROM_LAST_ROW[at]])]


@inner
def _eliminate(
    whole: Front, alive: int, border: int, noise: Vector, limits: Limits, room: int, progress: Any, factors: Factors
) -> tuple[int, int]:
    """Take pivots until none is stable. Return the rows that are delayed, and the row of a zero pivot or -1."""
    front, stride, rows = whole
    untried, limit, alive_before = alive & ~border, limits.growth, alive
    pivot, entry, negatives = progress.pivot, progress.entry, 0
    while alive != border:
        if not untried:
            if alive == alive_before:
                if cardinality(alive & ~border) <= room or limit >= records.ANY_GROWTH:
                    break
                limit = records.loosened(limit)  # the parent is full: take the least unstable pivots first
                progress.loosest = max(progress.loosest, limit)
            untried, alive_before = alive & ~border, alive
        first = second = lowest(untried)
        untried &= untried - 1
        a, floor = front[unsigned(first * stride + first)], noise[unsigned(rows[unsigned(first)])]
        reached, off = _survey(front, first * stride, stride, alive & ~(1 << first))
        if abs(a) <= abs(floor) and (off <= abs(floor) or (floor < 0 and limit > records.DOUBTFUL_GROWTH)):
            if floor >= 0:
                return 0, rows[unsigned(first)]
            a = floor
        upper, cross, lower = 1.0 / a, 0.0, 0.0  # the inverse of the pivot
        single = off * abs(upper) if abs(a) >= abs(floor) else np.inf
        if single <= min(records.SAFE_GROWTH, limit):
            negatives += a < 0.0
        else:
            partner, b = _largest(front, first * stride, reached & ~border)
            c, double = front[unsigned(partner * stride + partner)], np.inf
            also_reached, partner_off = _survey(front, partner * stride, stride, alive & ~(1 << partner))
            if b != 0.0 and partner_off > abs(noise[unsigned(rows[unsigned(partner)])]):
                double = records.pair_growth(a, b, c, off, partner_off)
            if not (single <= limit or double <= limit):
                continue
            if double < single:
                determinant, second, reached = a * c - b * b, partner, reached | also_reached
                upper, cross, lower = c / determinant, -b / determinant, a / determinant
                negatives += 1 if determinant < 0.0 else 2 * (a < 0.0)
            else:
                negatives += a < 0.0
        alive &= ~(1 << first | 1 << second)
        untried &= alive
        column, mate, below = first, second, cross
        while True:  # once for each column of the pivot
            end = _apply(whole, reached & alive, column, mate, upper, cross, factors, entry)
            factors.sequence[unsigned(pivot)], factors.counts[unsigned(pivot)] = rows[unsigned(column)], end - entry
            factors.inverse[unsigned(2 * pivot)], factors.inverse[unsigned(2 * pivot + 1)] = upper, below
            pivot, entry = pivot + 1, end
            if column == second:
                break
            column, mate, upper, below = second, first, lower, 0.0
    progress.negatives += negatives
    progress.positives += pivot - progress.pivot - negatives
    progress.pivot, progress.entry = pivot, entry
    return alive & ~border, -1


@inner
def _survey(front: Vector, start: int, stride: int, wanted: int) -> tuple[int, float]:
    """Among the rows wanted of a column, those that are not zero, and the largest size."""
    nonzero, largest = wide(0), wide(0)
    for low in range(0, stride, LANES):
        members, size = survey_lanes(front, start + low, wanted >> low)
        nonzero, largest = nonzero | members << low, max(largest, size)
    return nonzero, np.int64(largest).view(np.float64)


@inner
def _largest(front: Vector, start: int, wanted: int) -> tuple[int, float]:
    place, largest = wide(0), 0.0
    while wanted:
        row = lowest(wanted)
        wanted &= wanted - 1
        if abs(front[unsigned(start + row)]) > abs(largest):
            place, largest = row, front[unsigned(start + row)]
    return place, largest


@inner
def _apply(
    whole: Front, reached: int, column: int, mate: int, weight: float, mate_weight: float, factors: Factors, entry: int
) -> int:
    """Store the column of L that is the weighted sum of two columns, and update the front. Return where it ends."""
    front, stride, rows = whole
    source, lanes, rest = column * stride, wide(0), reached
    for low in range(0, stride, LANES):
        lanes |= wide((reached >> low) & ALL_LANES != 0) << low
    while rest:
        row = lowest(rest)
        rest &= rest - 1
        multiplier = weight * front[unsigned(source + row)] + mate_weight * front[unsigned(mate * stride + row)]
        factors.values[unsigned(entry)], factors.rows[unsigned(entry)] = multiplier, rows[unsigned(row)]
        entry += multiplier != 0.0
        pending = lanes
        while pending:
            subtract_lanes(front, row * stride + lowest(pending), source + lowest(pending), multiplier)
            pending &= pending - 1
    return entry
