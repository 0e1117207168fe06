"""The multifrontal LDL' factorization with threshold pivoting (Duff and Reid, 1983), for fronts of any size.

A front is a dense symmetric matrix, whose lower triangle is stored by columns: entry (i, j) is `front[j * size + i]`.
Its first `ready` rows are fully summed and may be pivots; one that gives no stable pivot is delayed to the parent.
Pivots are taken in panels: `panel` holds their columns of L D, and the rest of the front is updated once for each.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from centralpath.linear import front_records as records
from centralpath.linear.blas import NO_BLAS, subtract_product
from centralpath.linear.compiled import inner, unsigned, wide
from centralpath.linear.front_records import COMPLETE, PANEL, Factors, Limits, ScaledMatrix, Stack, Workspace
from centralpath.linear.ordering import NONE
from centralpath.linear.small_fronts import factor_small_fronts
from centralpath.linear.tree import AssemblyTree
from centralpath.numeric import Indices, Vector, borrowing_kernel

BLAS_ORDER = 24  # from this order on, the update of a front is a matrix product
STRIP = 32  # the fewest columns in one such product, which also writes above the diagonal


@borrowing_kernel
def factor_fronts(
    tree: AssemblyTree,
    matrix: ScaledMatrix,
    limits: Limits,
    stack: Stack,
    work: Workspace,
    factors: Factors,
    dgemm: int,
) -> int:
    """Go on from `work.progress` until its range is done or the factorization fails."""
    progress, front, panel, rows = work.progress[0], work.front, work.panel, work.rows
    while True:
        outcome = factor_small_fronts(tree, matrix, limits, stack, work, factors)
        if outcome != records.LARGE_FRONT:
            return outcome
        node = wide(tree.schedule[progress.front])
        own, planned = wide(tree.pivots[node]), tree.row_starts[node + 1] - tree.row_starts[node]
        ready = _list_rows(tree, node, stack, rows)
        size = planned + ready - own
        if size * size > front.size:
            return records.OUT_OF_SPACE
        outcome = records.admit(progress, limits, own, planned, ready - own)
        if outcome != COMPLETE:
            return outcome
        _assemble(tree, node, matrix, stack, work, size)

        above = tree.parent[node]
        quota = records.quota_of_delays(tree.row_starts, above)
        room = max(0, quota - work.delays[above])
        taken, candidate, limit, inverse = wide(0), wide(0), limits.growth, factors.inverse[2 * progress.pivot :]
        while taken < ready:
            first = taken
            taken, candidate, lost = _take_panel(work, matrix.noise, size, first, ready, candidate, limit, inverse)
            if lost >= 0:
                return lost
            _store(front, rows, size, first, taken, progress, factors)
            outcome = records.verdict_on_signs(progress, limits)
            if outcome != COMPLETE:
                return outcome
            _update(front, panel, size, first, taken, dgemm)
            if taken - first < PANEL:
                if ready - taken <= room or limit >= records.ANY_GROWTH:
                    break
                limit = records.loosened(limit)  # the parent is full: take the least unstable pivots first
                progress.loosest = max(progress.loosest, limit)
        if work.delays[above] + ready - taken > 2 * quota:
            return rows[taken]  # a block of zeros that is wider than all the rows it touches
        work.delays[above] += ready - taken
        records.push(progress, stack.blocks[node], size - taken, ready - taken)
        _write_block(front, rows, size, stack, stack.blocks[node])
        progress.front += 1


@inner
def _list_rows(tree: AssemblyTree, node: int, stack: Stack, rows: Indices) -> int:
    """The front's own pivots, its children's delayed rows, and its border. Return how many are fully summed."""
    first, own = tree.row_starts[node], wide(tree.pivots[node])
    ready, child = own, tree.child[node]
    while child != NONE:
        block = stack.blocks[child]
        for offset in range(block.delayed):
            rows[ready + offset] = stack.rows[block.rows_start + offset]
        ready, child = ready + block.delayed, tree.sibling[child]
    for position in range(tree.row_starts[node + 1] - first):
        rows[position if position < own else position + ready - own] = tree.rows[first + position]
    return ready


@inner
def _assemble(tree: AssemblyTree, node: int, matrix: ScaledMatrix, stack: Stack, work: Workspace, size: int) -> None:
    front, local, child = work.front, work.local, tree.child[node]
    for column in range(size):
        local[unsigned(work.rows[column])] = column
        for at in range(unsigned(column * size + column), unsigned(column * size + size)):
            front[at] = 0.0
    for at in range(unsigned(tree.entry_starts[node]), unsigned(tree.entry_starts[node + 1])):
        i, j = unsigned(tree.entries[at, 1]), unsigned(tree.entries[at, 2])
        place = min(local[i], local[j]) * size + max(local[i], local[j])
        front[unsigned(place)] = matrix.values[unsigned(tree.entries[at, 0])] * matrix.scale[i] * matrix.scale[j]
    while child != NONE:
        _add_child(front, size, local, work.places, stack, stack.blocks[child])
        records.pop(work.progress[0], stack.blocks[child])
        child = tree.sibling[child]


@inner
def _add_child(front: Vector, size: int, local: Indices, places: Indices, stack: Stack, block: Any) -> None:
    count, source, values = wide(block.size), block.start, stack.values
    for position in range(count):
        places[position] = local[unsigned(stack.rows[unsigned(block.rows_start + position)])]
    for column in range(count):
        place = places[column]
        if column < block.delayed:  # only delayed rows are out of order
            for row in range(column, count):
                target = min(place, places[row]) * size + max(place, places[row])
                front[unsigned(target)] += values[unsigned(source + row - column)]
        else:
            for row in range(column, count):
                front[unsigned(place * size + places[unsigned(row)])] += values[unsigned(source + row - column)]
        source += count - column


@inner
def _write_block(front: Vector, rows: Indices, size: int, stack: Stack, block: Any) -> None:
    target, taken, values = block.start, size - block.size, stack.values
    for column in range(taken, size):
        for offset in range(size - column):
            values[unsigned(target + offset)] = front[unsigned(column * size + column + offset)]
        target += size - column
        stack.rows[unsigned(block.rows_start + column - taken)] = rows[unsigned(column)]


@inner
def _take_panel(
    work: Workspace, noise: Vector, size: int, first: int, ready: int, candidate: int, limit: float, inverse: Vector
) -> tuple[int, int, int]:
    """Take pivots until the panel is full or none is stable. Candidates are tried in a cycle.

    Return how far that got, the next candidate, and the row of a zero pivot or -1.
    """
    front, panel, rows, taken, failures = work.front, work.panel, work.rows, first, 0
    while failures < ready - taken and taken - first < PANEL:
        if not taken <= candidate < ready:
            candidate = taken
        here = (taken - first) * size
        a, off = _current_column(front, panel, here, size, first, taken, candidate)
        floor = noise[rows[candidate]]
        if abs(a) <= abs(floor) and (off <= abs(floor) or (floor < 0 and limit > records.DOUBTFUL_GROWTH)):
            if floor >= 0:
                return taken, candidate, rows[candidate]
            a = floor
        single = off / abs(a) if abs(a) >= abs(floor) else np.inf
        partner, b, c, double = candidate, 0.0, 0.0, np.inf
        if not single <= min(records.SAFE_GROWTH, limit):
            for row in range(taken, ready):
                if abs(panel[here + row]) > abs(b):
                    partner, b = row, panel[here + row]
        if b != 0.0:
            c, partner_off = _current_column(front, panel, here + size, size, first, taken, partner)
            if partner_off > abs(noise[rows[partner]]):
                double = records.pair_growth(a, b, c, off, partner_off)
        if not (single <= limit or double <= limit):
            candidate += 1
            failures += 1
            continue
        width = 2 if double < single else 1
        if candidate != taken:
            _swap(front, panel, rows, size, first, taken + width, taken, candidate)
        if width == 2:
            partner = candidate if partner == taken else partner
            if partner != taken + 1:
                _swap(front, panel, rows, size, first, taken + width, taken + 1, partner)
            _divide_pair(front, panel, here, size, taken, (a, b, c), inverse)
        else:
            reciprocal = 1.0 / a
            inverse[2 * taken], inverse[2 * taken + 1] = reciprocal, 0.0
            for row in range(taken + 1, size):
                front[unsigned(taken * size + row)] = panel[unsigned(here + row)] * reciprocal
        taken += width
        candidate += 1
        failures = 0
    return taken, candidate, -1


@inner
def _current_column(
    front: Vector, panel: Vector, start: int, size: int, first: int, taken: int, column: int
) -> tuple[float, float]:
    """Write an updated column, less its diagonal, into the panel. Return the diagonal and the largest other entry."""
    for row in range(taken, column):
        panel[unsigned(start + row)] = front[unsigned(row * size + column)]
    for row in range(column, size):
        panel[unsigned(start + row)] = front[unsigned(column * size + row)]
    _subtract(panel, start, front, panel, size, first, taken, column, taken)
    diagonal, largest = panel[unsigned(start + column)], wide(0)
    panel[unsigned(start + column)] = 0.0
    for at in range(unsigned(start + taken), unsigned(start + size)):
        largest = max(largest, np.float64(abs(panel[at])).view(np.int64))  # as integers: vectorized, and NaN wins
    return diagonal, np.int64(largest).view(np.float64)


@inner
def _subtract(
    target: Vector, start: int, front: Vector, panel: Vector, size: int, first: int, taken: int, column: int, low: int
) -> None:
    """Apply the panel's pivots to a column, from row `low` down."""
    pivot, step = first, unsigned(size)
    into, count = unsigned(start + low), unsigned(size - low)
    while pivot + 4 <= taken:
        at, source = unsigned((pivot - first) * size + column), unsigned(pivot * size + low)
        w0, w1, w2, w3 = panel[at], panel[at + step], panel[at + step + step], panel[at + step + step + step]
        if w0 != 0.0 or w1 != 0.0 or w2 != 0.0 or w3 != 0.0:
            for row in range(count):
                at = source + row
                target[into + row] -= (w0 * front[at] + w1 * front[at + step]) + (
                    w2 * front[at + step + step] + w3 * front[at + step + step + step]
                )
        pivot += 4
    while pivot < taken:
        weight, source = panel[unsigned((pivot - first) * size + column)], unsigned(pivot * size + low)
        if weight != 0.0:
            for row in range(count):
                target[into + row] -= weight * front[source + row]
        pivot += 1


@inner
def _update(front: Vector, panel: Vector, size: int, first: int, taken: int, dgemm: int) -> None:
    """Apply the panel's pivots to the rest of the front."""
    if dgemm == NO_BLAS or size - taken < BLAS_ORDER or taken - first < 2:
        for column in range(taken, size):
            _subtract(front, column * size, front, panel, size, first, taken, column, column)
        return
    strip = max(STRIP, (size - taken) // 8)
    for low in range(taken, size, strip):
        multipliers, weights, target = front[first * size + low :], panel[low:], front[low * size + low :]
        subtract_product(dgemm, size - low, min(strip, size - low), taken - first, multipliers, weights, target, size)


@inner
def _swap(front: Vector, panel: Vector, rows: Indices, size: int, first: int, end: int, low: int, high: int) -> None:
    """Exchange two rows and their columns. Columns before the panel's `first` are stored already."""
    rows[low], rows[high] = rows[high], rows[low]
    for column in range(end - first):
        one, other = unsigned(column * size + low), unsigned(column * size + high)
        panel[one], panel[other] = panel[other], panel[one]
    for index in range(first, size):
        if index != high:
            one = unsigned(min(index, low) * size + max(index, low))
            other = unsigned(high * size + high if index == low else min(index, high) * size + max(index, high))
            front[one], front[other] = front[other], front[one]


@inner
def _divide_pair(
    front: Vector, panel: Vector, here: int, size: int, taken: int, pivot: tuple[float, float, float], inverse: Vector
) -> None:
    """Form the two columns of L that belong to the pivot [a b; b c]."""
    (a, b, c), at = pivot, 2 * taken
    determinant = a * c - b * b
    upper, cross, lower = c / determinant, -b / determinant, a / determinant
    inverse[at], inverse[at + 1], inverse[at + 2], inverse[at + 3] = upper, cross, lower, 0.0
    front[taken * size + taken + 1] = 0.0
    for row in range(taken + 2, size):
        one, other = panel[unsigned(here + row)], panel[unsigned(here + size + row)]
        front[unsigned(taken * size + row)] = upper * one + cross * other
        front[unsigned(taken * size + size + row)] = cross * one + lower * other


@inner
def _store(front: Vector, rows: Indices, size: int, first: int, taken: int, progress: Any, factors: Factors) -> None:
    """Append the panel's columns to L, without their zeros, and count the signs of the eigenvalues of its D."""
    end, negatives, cross, inverse = progress.entry, 0, 0.0, factors.inverse
    for pivot in range(first, taken):
        at, start = progress.pivot + pivot - first, end
        for row in range(pivot + 1, size):
            entry = front[unsigned(pivot * size + row)]
            factors.values[unsigned(end)], factors.rows[unsigned(end)] = entry, rows[unsigned(row)]
            end += entry != 0.0
        factors.sequence[at], factors.counts[at] = rows[pivot], end - start
        if cross != 0.0:
            upper, lower = inverse[2 * at - 2], inverse[2 * at]
            negatives += 1 if (upper / cross) * (lower / cross) < 1.0 else 2 * (upper < 0.0)
        elif inverse[2 * at + 1] == 0.0:
            negatives += inverse[2 * at] < 0.0
        cross = inverse[2 * at + 1]
    progress.pivot, progress.entry = progress.pivot + taken - first, end
    progress.negatives += negatives
    progress.positives += taken - first - negatives
