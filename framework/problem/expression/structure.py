"""Lay out the gradients and the Hessian of a tape, once.

A *hub* is a node whose sparse gradient is stored: a variable, a root, a shared node, or one that the Hessian needs.
Between hubs the tape is a forest. Partial derivatives multiply down each tree (reverse mode), and gradients add up
from hub to hub (forward mode). The Hessian is a sum of *terms*, each a weight times  g g'  or  g h' + h g'  with
the gradients g and h of hubs.

Where paths from a node part and all meet again in one *base*, as in  q * (q * q - 20),  the node is *folded*: its
gradient is that of the base times a scalar *rate*, and its terms join the one term of the base.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.numeric import Vector, kernel
from centralpath.problem.expression import graph as g
from centralpath.problem.expression.graph import Codes, Links
from centralpath.problem.expression.inlining import inlined, link, signed

# A node's roles. BENT: the Hessian has a multiple of g g'. FIXED: g is constant. RATED: its rate is computed.
USED, HUB, BENT, FIXED, RATED = 1, 2, 4, 8, 16
UNIT = 2**32 - 1  # in place of a factor that is always one
SHORT_SORT = 16
DENSE_SPAN = 8  # columns that fill one part in this many of their span are sorted by scanning the span


class Gradients(NamedTuple):
    """The gradients of all hubs in one array, which ends with the Jacobian and the objective's dense gradient."""

    has_terms: bool
    starts: Links  # of each node's entries
    columns: Links
    constant: Vector  # the part of each entry that does not depend on x
    products: Links  # rows (i, j): the next factor after the slopes and rates is  factor[i] * factor[j]
    additions: Links  # rows (to, i, source):  entry[to] += factor[i] * entry[source]
    terms: Links  # rows (weight, hub, hub). Node k has the weight 2k on its own g g', and 2k + 1 on its operands.
    base: Links  # of each node
    rated: Links


class _Links(NamedTuple):
    """The fields of a `Tape` that its layout depends on."""

    operation: Codes
    edges: Links
    operand: Links
    coefficient: Vector


class _Roles(NamedTuple):
    base: Links
    role: Codes
    terms: Links
    rated: Links  # filled from the end


class _Descent(NamedTuple):
    """From a hub to the hubs next below it."""

    leaves: Links  # rows (hub, its factor, whether that is a coefficient of the hub above)
    waiting: Links  # rows (node, its factor)
    products: Links


@kernel
def lay_out_gradients(
    operation: Codes, edges: Links, operand: Links, coefficient: Vector, n: int, m: int, curved: bool, room: int
) -> tuple:
    """Whether `room` entries were enough, then the fields of `Gradients`. Only if `curved` are there any terms."""
    tape, size = _Links(operation, edges, operand, coefficient), operation.size
    n = signed(link(n))  # so that the compiler knows n >= 0
    role, terms = np.zeros(size, np.uint8), np.empty((2 * size, 3), np.uint32)
    base, rated = np.empty(size, np.uint32), np.empty(size, np.uint32)
    _find_bases(tape, base)
    roles = _Roles(base, role, terms, rated)
    term_count, first_rated = _assign_roles(tape, roles, m, curved)
    starts, columns, constant = np.empty(size + 1, np.uint32), np.empty(room, np.uint32), np.empty(room)
    products, additions = np.empty((operand.size + size, 2), np.uint32), np.empty((room, 3), np.uint32)
    leaves, waiting = np.empty((operand.size, 3), np.uint32), np.empty((size, 2), np.uint32)
    descent = _Descent(leaves, waiting, products)
    seen, position = np.zeros(n, np.uint32), np.empty(n, np.uint32)
    for node in range(n):
        starts[node], columns[node], constant[node], role[node] = node, node, 1.0, HUB | FIXED
    end, product_count, addition_count, fits = n, 0, 0, True
    for node in range(n, size):
        starts[node] = first = end
        if not role[node] & HUB:
            continue
        leaf_count, product_count = _find_leaves(tape, roles, descent, node, product_count)
        reached = 0
        for leaf in range(leaf_count):
            reached += signed(starts[leaves[leaf, 0] + 1]) - signed(starts[leaves[leaf, 0]])
        if addition_count + reached > room or end + n > room:
            fits = False
            break
        if node == size - 1:
            for column in range(n):
                columns[end + column] = column
            end += n
        else:
            for leaf in range(leaf_count):
                hub = leaves[leaf, 0]
                end = _merge(columns, starts[hub], starts[hub + 1], columns, end, seen, node + 1)
            _sort(columns, first, end, seen, node + 1)
        for at in range(link(first), link(end)):
            position[columns[at]], constant[at] = at, 0.0
        earlier = addition_count
        for leaf in range(leaf_count):
            hub, factor, linear = leaves[leaf, 0], leaves[leaf, 1], leaves[leaf, 2]
            for at in range(starts[hub], starts[hub + 1]):
                to = position[columns[at]]
                if linear and role[hub] & FIXED:
                    constant[to] += coefficient[factor] * constant[at]
                else:
                    additions[addition_count, 0], additions[addition_count, 1] = to, factor
                    additions[addition_count, 2] = at
                    addition_count += 1
        if addition_count == earlier:
            role[node] |= FIXED
    starts[size] = end
    entries = (starts, columns[:end], constant[:end], products[:product_count], additions[:addition_count])
    return (fits, *entries, terms[:term_count], base, rated[first_rated:])


@inlined
def _find_bases(tape: _Links, base: Links) -> None:
    """A node that has no base below it is its own."""
    operation, edges, operand, _ = tape
    for node in range(operation.size):
        first, end = edges[node], edges[node + 1]
        base[node] = base[operand[first]] if end > first and operation[node] < g.FIRST_FLAT else node
        for edge in range(first + 1, end):
            if base[operand[edge]] != base[node]:
                base[node] = node
                break


@inlined
def _assign_roles(tape: _Links, roles: _Roles, m: int, curved: bool) -> tuple[int, int]:
    """Choose the hubs, list the Hessian's terms, and list the rated nodes at the end of `rated`."""
    operation, edges, operand, _ = tape
    base, role, terms, rated = roles
    count, first_rated = 0, operation.size
    for index in range(operation.size - 1, -1, -1):
        node = link(index)
        code, first, end = operation[node], edges[node], edges[node + 1]
        if index >= operation.size - 1 - m:
            role[node] = USED | HUB
        if not role[node]:
            continue
        if base[node] != node and (role[node] & RATED or end != first + 1):
            role[node] |= RATED
            role[base[node]] |= USED | HUB
            if role[node] & BENT or g.FIRST_CURVED <= code < g.FIRST_KINKED:
                role[base[node]] |= BENT * curved
            for edge in range(first, end):
                role[operand[edge]] |= RATED * (operand[edge] != base[node])
            first_rated -= 1
            rated[first_rated] = node
            continue
        if code >= g.FIRST_FLAT:
            continue
        for edge in range(first, end):
            role[operand[edge]] |= HUB if role[operand[edge]] & USED else USED
        if not curved:
            continue
        if end == first + 1:  # the gradient is a multiple of the operand's, which takes over the term
            if role[node] & BENT or g.FIRST_CURVED <= code < g.FIRST_KINKED:
                role[operand[first]] |= BENT
        elif role[node] & BENT:
            role[node] |= HUB
            terms[count, 0], terms[count, 1], terms[count, 2] = 2 * node, node, node
            count += 1
        if g.FIRST_CURVED_PAIR <= code < g.FIRST_KINKED:
            a, b = operand[first], operand[first + 1]
            role[a] |= HUB if code == g.MULTIPLY or code == g.DIVIDE else HUB | BENT
            role[b] |= HUB if code == g.MULTIPLY else HUB | BENT
            terms[count, 0], terms[count, 1], terms[count, 2] = 2 * node + 1, a, b
            count += 1
    return count, first_rated


@inlined
def _find_leaves(tape: _Links, roles: _Roles, descent: _Descent, hub: int, product_count: int) -> tuple[int, int]:
    """List the hubs next below this one. Returns their number, and the new number of products."""
    operation, edges, operand, coefficient = tape
    base, role = roles.base, roles.role
    leaves, waiting, products = descent
    waiting[0, 0], waiting[0, 1] = hub, UNIT
    count, taken, listed = 0, 0, 1
    while taken < listed:
        node, above = waiting[taken, 0], signed(waiting[taken, 1])
        taken += 1
        if role[node] & RATED:
            factor, product_count = _multiply(tape, above, operand.size + node, products, product_count)
            leaves[count, 0], leaves[count, 1], leaves[count, 2] = base[node], factor, False
            count += 1
        elif operation[node] < g.FIRST_FLAT:
            linear = operation[node] == g.SUM
            for edge in range(signed(edges[node]), signed(edges[node + 1])):
                below, factor = operand[edge], above
                if not linear or coefficient[edge] != 1 or (above == UNIT and role[below] & HUB):
                    factor, product_count = _multiply(tape, above, edge, products, product_count)
                if role[below] & HUB:
                    leaves[count, 0], leaves[count, 1], leaves[count, 2] = below, factor, linear and above == UNIT
                    count += 1
                else:
                    waiting[listed, 0], waiting[listed, 1] = below, factor
                    listed += 1
    return count, product_count


@inlined
def _multiply(tape: _Links, above: int, factor: int, products: Links, count: int) -> tuple[int, int]:
    """The factor that is the product of these two, and the new number of products."""
    if above == UNIT:
        return factor, count
    products[count, 0], products[count, 1] = above, factor
    return tape.operand.size + tape.operation.size + count, count + 1


@kernel
def lay_out_hessian(starts: Links, columns: Links, terms: Links, n: int, most: int) -> tuple:
    """Gustavson's (1978) sparse product, row by row."""
    piece_starts, pieces = np.zeros(n + 2, np.uint32), np.empty((0, 4), np.uint32)
    seen, row_starts, found = np.zeros(n, np.uint32), np.zeros(n + 1, np.uint32), np.empty(0, np.uint32)
    size = 0
    for counting in (True, False):
        size = _cut_pieces(starts, columns, terms, piece_starts, pieces, counting)
        if size > most:
            return size, row_starts, found, piece_starts, pieces
        if counting:
            pieces = np.empty((size, 4), np.uint32)
            for row in range(n):
                piece_starts[row + 2] += piece_starts[row + 1]
    row = size = 0
    room = 2 * len(pieces) + 2 * n
    while row < n and size <= most:
        earlier, found = found, np.empty(min(room, most + n + 1), np.uint32)
        for at in range(size):
            found[at] = earlier[at]
        while row < n and size + n <= found.size:
            first = size
            for piece in range(piece_starts[row], piece_starts[row + 1]):
                size = _merge(columns, pieces[piece, 2], pieces[piece, 3], found, size, seen, row + 1)
                if size - first > row:
                    break
            _sort(found, first, size, seen, row + 1)
            row += 1
            row_starts[row] = size
        room *= 4
    return size, row_starts, found[:size], piece_starts, pieces


@inlined
def _cut_pieces(starts: Links, columns: Links, terms: Links, next_piece: Links, pieces: Links, counting: bool) -> int:
    """Count the pieces of each row in next_piece[row + 2], or write them at next_piece[row + 1]."""
    total = 0
    for term in range(len(terms) - 1, -1, -1):
        weight = terms[term, 0]
        for side in range(1 + (weight & 1)):
            own, other = terms[term, 1 + side], terms[term, 2 - side]
            first = end = signed(starts[other])
            for entry in range(starts[own], starts[own + 1]):
                row = columns[entry]
                while end < starts[other + 1] and columns[end] <= row:
                    end += 1
                if end == first:
                    continue
                total += 1
                if counting:
                    next_piece[row + 2] += 1
                else:
                    at = next_piece[row + 1]
                    pieces[at, 0], pieces[at, 1], pieces[at, 2], pieces[at, 3] = weight, entry, first, end
                    next_piece[row + 1] += 1
    return total


@inlined
def _merge(columns: Links, first: int, end: int, found: Links, size: int, seen: Links, stamp: int) -> int:
    """Append to `found` those of columns[first:end] that do not bear this stamp yet."""
    for at in range(first, end):
        column = columns[at]
        if seen[column] != stamp:
            seen[column], found[link(size)] = stamp, column
            size += 1
    return size


@inlined
def _sort(columns: Links, first: int, end: int, seen: Links, stamp: int) -> None:
    """Sort columns[first:end], which are just those that bear the stamp."""
    gap = 1
    if end - first > SHORT_SORT:
        low = high = signed(columns[first])
        ordered = True
        for at in range(first + 1, end):
            ordered &= columns[at] > high
            low, high = min(low, signed(columns[at])), max(high, signed(columns[at]))
        if ordered:
            return
        if high - low < DENSE_SPAN * (end - first):
            for column in range(low, high + 1):
                columns[first] = column
                first += seen[column] == stamp
            return
        while 9 * gap < end - first:
            gap = 3 * gap + 1
    while gap:  # Shell's sort with Knuth's gaps
        for at in range(first + gap, end):
            moved, to = columns[link(at)], at
            while to - gap >= first and columns[link(to - gap)] > moved:
                columns[link(to)] = columns[link(to - gap)]
                to -= gap
            columns[link(to)] = moved
        gap //= 3
