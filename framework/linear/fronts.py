"""The kernels of the multifrontal LDL' factorization with threshold pivoting (Duff and Reid, 1983).

A front is a dense symmetric matrix, whose lower triangle is stored by columns: entry (i, j) is `front[j * size + i]`.
Its first `ready` rows are fully summed and may be pivots; one that gives no stable pivot is delayed to the parent.
Pivots are taken in panels: `panel` holds their columns of L D, and the rest of the front is updated once for each.
"""

from __future__ import annotations

import numpy as np

from centralpath.linear.blas import NO_BLAS, subtract_product
from centralpath.linear.compiled import Offsets, inner, unsigned, wide
from centralpath.numeric import Indices, Vector, kernel

PANEL = 32
BLAS_ORDER = 24  # from this order on, the update of a front is a matrix product
STRIP = 32  # the fewest columns in one such product, which also writes above the diagonal
SAFE_GROWTH = 100.0  # a pivot with multipliers below this is taken without a look at any other
ANY_GROWTH = 1e100
DOUBTFUL_GROWTH = 1e10  # after such a pivot, a wrong count of signs may be the work of rounding
SPARE_DELAYS = 64  # a front takes two delayed pivots for each of its rows, and this many more

COMPLETE, TOO_MANY_NEGATIVE, NEARLY_SINGULAR, OUT_OF_SPACE = -1, -2, -3, -4  # or else the row of a zero pivot


@kernel
def factor_fronts(
    parent: Indices, pivots: Indices, row_starts: Indices, tree_rows: Indices, entry_starts: Indices, entries: Indices,
    values: Vector, scale: Vector, noise: Vector, growth: float, most_negative: int, most_positive: int, dgemm: int,
    front: Vector, panel: Vector, stack: Vector, stack_rows: Indices,
    sequence: Indices, starts: Offsets, factor_rows: Indices, factor: Vector, inverse: Vector,
) -> int:  # fmt: skip
    """Factor the scaled matrix, with no multiplier above `growth` unless a front would overflow with delays.

    Column p of L is `factor[starts[p]:starts[p + 1]]` and belongs to row `sequence[p]`. The inverse of D has
    `inverse[2 * p]` on its diagonal and `inverse[2 * p + 1]` below it.
    """
    rows, local = np.empty(scale.size, np.int32), np.empty(scale.size, np.int32)
    places = np.empty(scale.size, np.int32)
    children, delayed = np.zeros(parent.size, np.int32), np.zeros(parent.size, np.int32)
    done, negatives, top, rows_top = wide(0), wide(0), wide(0), wide(0)
    starts[0], loosest = 0, 0.0
    for node in range(parent.size):
        own, ready = wide(pivots[node]), pivots[node] + delayed[node]
        size = row_starts[node + 1] - row_starts[node] + delayed[node]
        if size * size > front.size or starts[done] + ready * (2 * size - ready) // 2 > factor.size:
            return OUT_OF_SPACE
        for position in range(size - delayed[node]):
            rows[position if position < own else position + delayed[node]] = tree_rows[row_starts[node] + position]
        _number_rows(rows, local, own, size, stack_rows, rows_top, children[node])
        for column in range(size):
            for at in range(unsigned(column * size + column), unsigned(column * size + size)):
                front[at] = 0.0
        for at in range(unsigned(entry_starts[node]), unsigned(entry_starts[node + 1])):
            row, column = unsigned(entries[at, 1]), unsigned(entries[at, 2])
            place = min(local[row], local[column]) * size + max(local[row], local[column])
            front[unsigned(place)] = values[unsigned(entries[at, 0])] * scale[row] * scale[column]
        for _ in range(children[node]):
            top, rows_top = _add_child(front, size, local, places, stack, top, stack_rows, rows_top)

        above = parent[node]
        quota = 2 * (row_starts[above + 1] - row_starts[above]) + SPARE_DELAYS if above >= 0 else 0
        room = max(0, quota - delayed[above])
        taken, candidate, limit = wide(0), wide(0), growth
        while taken < ready:
            first = taken
            taken, candidate, lost = _take_panel(
                front, panel, rows, noise, size, first, ready, candidate, limit, inverse, 2 * done
            )
            if lost >= 0:
                return lost
            negatives += _store(front, rows, size, first, taken, done, sequence, starts, factor_rows, factor, inverse)
            if negatives > most_negative:
                return TOO_MANY_NEGATIVE if loosest < DOUBTFUL_GROWTH else NEARLY_SINGULAR
            _update(front, panel, size, first, taken, dgemm)
            if taken - first < PANEL:
                if ready - taken <= room or limit >= ANY_GROWTH:
                    break
                limit **= 1.25  # the parent is full: take the least unstable pivots first
                loosest = max(loosest, limit)
        done += taken
        if done - negatives > most_positive:
            return NEARLY_SINGULAR
        if taken < ready and (above < 0 or delayed[above] + ready - taken > 2 * quota):
            return rows[taken]  # a block of zeros that is wider than all the rows it touches
        if taken < size:
            rest = size - taken
            if top + rest * (rest + 1) // 2 > stack.size or rows_top + rest + 2 > stack_rows.size:
                return OUT_OF_SPACE
            top, rows_top = _push(front, rows, size, taken, ready, stack, top, stack_rows, rows_top)
            children[above] += 1
            delayed[above] += ready - taken
    return COMPLETE


@inner
def _number_rows(
    rows: Indices, local: Indices, own: int, size: int, stack_rows: Indices, top: int, children: int
) -> None:
    """Put the children's delayed rows after the front's own pivots, and record where each row is."""
    for _ in range(children):
        count, delayed = stack_rows[top - 2], stack_rows[top - 1]
        top -= count + 2
        for offset in range(delayed):
            rows[own + offset] = stack_rows[top + offset]
        own += delayed
    for position in range(size):
        local[unsigned(rows[position])] = position


@inner
def _add_child(
    front: Vector,
    size: int,
    local: Indices,
    places: Indices,
    stack: Vector,
    top: int,
    stack_rows: Indices,
    rows_top: int,
) -> tuple[int, int]:
    """Pop a Schur complement and add it to the front."""
    count, delayed = wide(stack_rows[rows_top - 2]), stack_rows[rows_top - 1]
    rows_top -= count + 2
    top -= count * (count + 1) // 2
    for position in range(count):
        places[position] = local[unsigned(stack_rows[unsigned(rows_top + position)])]
    source = top
    for column in range(count):
        place = places[column]
        if column < delayed:  # only delayed rows are out of order
            for row in range(column, count):
                target = min(place, places[row]) * size + max(place, places[row])
                front[unsigned(target)] += stack[unsigned(source + row - column)]
        else:
            for row in range(column, count):
                front[unsigned(place * size + places[unsigned(row)])] += stack[unsigned(source + row - column)]
        source += count - column
    return top, rows_top


@inner
def _push(
    front: Vector, rows: Indices, size: int, taken: int, ready: int,
    stack: Vector, top: int, stack_rows: Indices, rows_top: int,
) -> tuple[int, int]:  # fmt: skip
    """Stack the Schur complement; and its rows, their count, and how many of them are delayed."""
    for column in range(taken, size):
        for offset in range(size - column):
            stack[unsigned(top + offset)] = front[unsigned(column * size + column + offset)]
        top += size - column
        stack_rows[unsigned(rows_top)] = rows[unsigned(column)]
        rows_top += 1
    stack_rows[rows_top], stack_rows[rows_top + 1] = size - taken, ready - taken
    return top, rows_top + 2


@inner
def _take_panel(
    front: Vector, panel: Vector, rows: Indices, noise: Vector, size: int, first: int, ready: int, candidate: int,
    limit: float, inverse: Vector, inverse_start: int,
) -> tuple[int, int, int]:  # fmt: skip
    """Take pivots until the panel is full or none is stable. Candidates are tried in a cycle.

    Return how far that got, the next candidate, and the row of a zero pivot or -1.
    """
    taken, failures = first, 0
    while failures < ready - taken and taken - first < PANEL:
        if not taken <= candidate < ready:
            candidate = taken
        here = (taken - first) * size
        a, off = _current_column(front, panel, here, size, first, taken, candidate)
        floor = noise[rows[candidate]]
        if abs(a) <= abs(floor) and (off <= abs(floor) or (floor < 0 and limit > DOUBTFUL_GROWTH)):
            if floor >= 0:
                return taken, candidate, rows[candidate]
            a = floor
        single = off / abs(a) if abs(a) >= abs(floor) else np.inf
        partner, b, c, double = candidate, 0.0, 0.0, np.inf
        if not single <= min(SAFE_GROWTH, limit):
            for row in range(taken, ready):
                if abs(panel[here + row]) > abs(b):
                    partner, b = row, panel[here + row]
        if b != 0.0:
            c, partner_off = _current_column(front, panel, here + size, size, first, taken, partner)
            determinant = abs(a * c - b * b)
            if determinant > 0.5 * b * b and partner_off > abs(noise[rows[partner]]):
                double = max(abs(c) * off + abs(b) * partner_off, abs(b) * off + abs(a) * partner_off) / determinant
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
            _divide_pair(front, panel, here, size, taken, a, b, c, inverse, inverse_start + 2 * taken)
        else:
            reciprocal = 1.0 / a
            inverse[inverse_start + 2 * taken], inverse[inverse_start + 2 * taken + 1] = reciprocal, 0.0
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
    front: Vector,
    panel: Vector,
    here: int,
    size: int,
    taken: int,
    a: float,
    b: float,
    c: float,
    inverse: Vector,
    at: int,
) -> None:
    """Form the two columns of L that belong to the pivot [a b; b c]."""
    determinant = a * c - b * b
    upper, cross, lower = c / determinant, -b / determinant, a / determinant
    inverse[at], inverse[at + 1], inverse[at + 2], inverse[at + 3] = upper, cross, lower, 0.0
    front[taken * size + taken + 1] = 0.0
    for row in range(taken + 2, size):
        one, other = panel[unsigned(here + row)], panel[unsigned(here + size + row)]
        front[unsigned(taken * size + row)] = upper * one + cross * other
        front[unsigned(taken * size + size + row)] = cross * one + lower * other


@inner
def _store(
    front: Vector, rows: Indices, size: int, first: int, taken: int, done: int,
    sequence: Indices, starts: Offsets, factor_rows: Indices, factor: Vector, inverse: Vector,
) -> int:  # fmt: skip
    """Append the panel's columns to L, without their zeros. Return the number of negative eigenvalues in its D."""
    end, negatives, cross = wide(starts[done + first]), 0, 0.0
    for pivot in range(first, taken):
        for row in range(pivot + 1, size):
            entry = front[unsigned(pivot * size + row)]
            factor[unsigned(end)], factor_rows[unsigned(end)] = entry, rows[unsigned(row)]
            end += entry != 0.0
        at = done + pivot
        sequence[at], starts[at + 1] = rows[pivot], end
        if cross != 0.0:
            upper, lower = inverse[2 * at - 2], inverse[2 * at]
            negatives += 1 if (upper / cross) * (lower / cross) < 1.0 else 2 * (upper < 0.0)
        elif inverse[2 * at + 1] == 0.0:
            negatives += inverse[2 * at] < 0.0
        cross = inverse[2 * at + 1]
    return negatives
