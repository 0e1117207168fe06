"""A sparse LU factorization of a square matrix, by rows, with threshold pivoting along each row.

Only the diagonal blocks of the block-triangular form are factored, each in a minimum-degree order, as in KLU (Davis and
Palamadai Natarajan, 2010). Entries are compared in the scaling of the heaviest matching, so units matter little.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.linear.compiled import unsigned, wide
from centralpath.linear.heap import heap_pop, heap_push
from centralpath.linear.lanes import short_loops
from centralpath.linear.matching import heaviest_matching, triangular_blocks
from centralpath.linear.ordering import NONE, minimum_degree, pattern_of
from centralpath.linear.reuse import remembered
from centralpath.numeric import EPSILON, Indices, Vector, kernel
from centralpath.problem.sparse import Pattern

THRESHOLD = 0.01  # the matched entry is the pivot if it is this large a part of the largest that could be
LOST_PIVOT = 16 * EPSILON  # of the largest term in its row: what is left of a dependent row is rounding
WIDEST_EXPONENT = 400.0  # of a column's weight, so that no comparison overflows
UNORDERED_BLOCK = 40  # rows; a smaller block fills too little to repay an ordering

# How the kernel ends.
FACTORED = 0
SINGULAR = 1
OUT_OF_SPACE = 2


class Blocks(NamedTuple):
    sequence: Indices  # the rows, in order of elimination
    matched: Indices  # the column of each of them
    starts: Indices  # of the blocks, in that order
    flops: float  # a bound, as long as the matched entries are the pivots


class Triangles(NamedTuple):
    """Step k has the row of L from `starts[2 * k]`, then that of U from `starts[2 * k + 1]`, without their diagonals.

    Entries of earlier blocks stay as they are, in the row of L. The diagonal of U is one.
    """

    starts: Indices
    columns: Indices
    values: Vector
    pivots: Vector
    pivot_columns: Indices


class SparseLu:
    def __init__(self, pattern: Pattern) -> None:
        self._pattern, self._room = pattern, 4 * pattern.columns.size + pattern.height
        self._blocks: Blocks | None = None
        self._triangles = self._allocated()
        self._fresh = False  # the latest `factor` made its own matching
        self._factored = False

    def analyse(self, values: Vector) -> bool:
        """Fit the pivots and the scaling to these values. False if their zeros alone make the matrix singular."""
        self._blocks = None
        if (matching := heaviest_matching(self._pattern, values)) is None:
            return False
        self._blocks = remembered(_ordered_blocks, self._pattern, matching.row_of)
        self._weights = _weights(self._blocks, matching.exponents)
        return True

    def flops(self) -> float:
        return self._blocks.flops if self._blocks else 0.0

    def factor(self, values: Vector) -> bool:
        """False if the matrix is singular, or has a value that is not finite."""
        self._fresh = self._factored = False
        if not np.isfinite(values).all():
            return False
        if self._blocks is not None and self._eliminate(values):
            return True
        self._fresh = True
        return self.analyse(values) and self._eliminate(values)

    def improve(self) -> bool:
        """True if the next `factor` will start from a new matching, and may so be more accurate."""
        if self._fresh:
            return False
        self._blocks = None
        return True

    def solve(self, rhs: Vector) -> Vector:
        if not (self._factored and self._blocks):
            return np.full(rhs.size, np.nan)
        return _solve(self._blocks, self._triangles, rhs)

    def solve_transposed(self, rhs: Vector) -> Vector:
        if not (self._factored and self._blocks):
            return np.full(rhs.size, np.nan)
        return _solve_transposed(self._blocks, self._triangles, rhs.copy())

    def _eliminate(self, values: Vector) -> bool:
        assert self._blocks is not None
        while (outcome := _factor(self._pattern, values, self._weights, self._blocks, self._triangles)) == OUT_OF_SPACE:
            self._room *= 4
            self._triangles = self._allocated()
        self._factored = outcome == FACTORED
        return self._factored

    def _allocated(self) -> Triangles:
        n, room = self._pattern.height, self._room
        if room > np.iinfo(np.int32).max:
            raise MemoryError("the LU factors have too many entries; use linsolver=ldl")
        return Triangles(
            np.empty(2 * n + 1, np.int32), np.empty(room, np.int32), np.empty(room), np.empty(n), np.empty(n, np.int32)
        )


def _ordered_blocks(pattern: Pattern, row_of: Indices) -> Blocks:
    block, n = triangular_blocks(pattern.starts, pattern.columns, row_of), row_of.size
    sizes = np.bincount(block)
    rank, flops = block.astype(np.int64), float(n * min(n, UNORDERED_BLOCK) ** 2)
    if sizes.max(initial=0) > UNORDERED_BLOCK:
        one, other = pattern.rows(), row_of[pattern.columns]
        inside = block[one] == block[other]
        elimination = minimum_degree(pattern_of(np.maximum(one, other)[inside], np.minimum(one, other)[inside], n))
        rank, flops = rank * n + elimination.group, 2 * elimination.flops()
    sequence, column_of = np.argsort(rank, kind="stable").astype(np.int32), np.empty(n, np.int32)
    column_of[row_of] = np.arange(n, dtype=np.int32)
    starts = np.zeros(sizes.size + 1, np.int32)
    np.cumsum(sizes, out=starts[1:])
    return Blocks(sequence, column_of[sequence], starts, flops)


@kernel
def _weights(blocks: Blocks, exponents: Vector) -> Vector:
    """The columns' scales, centred in each block: along a chain of blocks the exponents drift without bound."""
    short_loops()
    weights = np.empty(exponents.size)
    for block in range(blocks.starts.size - 1):
        first, end, total = blocks.starts[block], blocks.starts[block + 1], 0.0
        for step in range(first, end):
            total += exponents[blocks.matched[step]]
        for step in range(first, end):
            exponent = exponents[blocks.matched[step]] - total / (end - first)
            weights[blocks.matched[step]] = 2.0 ** min(max(exponent, -WIDEST_EXPONENT), WIDEST_EXPONENT)
    return weights


@kernel
def _factor(pattern: Pattern, values: Vector, weights: Vector, blocks: Blocks, out: Triangles) -> int:
    """Each row is reduced by the earlier rows of U that it reaches, which a heap yields in their order."""
    short_loops()
    n = weights.size
    row, keys, items = np.empty(n), np.empty(n), np.empty(n, np.int32)
    step_of, seen, free = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    for column in range(n):
        step_of[column] = seen[column] = NONE
    end, block = 0, 0
    for step in range(n):
        block += step == blocks.starts[block + 1]
        first, last = wide(pattern.starts[blocks.sequence[step]]), wide(pattern.starts[blocks.sequence[step] + 1])
        if end + (last - first) + (blocks.starts[block + 1] - blocks.starts[block]) > out.values.size:
            return OUT_OF_SPACE
        out.starts[2 * step] = end
        columns, terms, multiplier = pattern.columns, values, -1.0  # first the row itself, then each row of U
        size, count, largest_term = wide(0), 0, 0.0
        while True:
            for at in range(unsigned(first), unsigned(last)):
                column, term = unsigned(columns[at]), multiplier * terms[at]
                if seen[column] == step:
                    row[column] -= term
                elif NONE < step_of[column] < blocks.starts[block]:
                    out.columns[end], out.values[end] = column, -term
                    end += term != 0.0
                else:
                    seen[column], row[column] = step, -term
                    largest_term = max(largest_term, abs(term) * weights[column])
                    if step_of[column] == NONE:
                        free[count] = column
                        count += 1
                    else:
                        size = heap_push(keys, items, size, float(step_of[column]), wide(column))
            if not size:
                break
            earlier, multiplier = step_of[items[0]], row[items[0]]
            out.columns[end], out.values[end] = items[0], multiplier
            end += multiplier != 0.0
            largest_term = max(largest_term, abs(multiplier) * weights[items[0]])
            size, columns, terms = heap_pop(keys, items, size), out.columns, out.values
            first = wide(out.starts[2 * earlier + 1])
            last = wide(out.starts[2 * earlier + 2]) if multiplier != 0.0 else first

        pivot, largest, matched = NONE, 0.0, blocks.matched[step]
        for at in range(count):
            if abs(row[free[at]]) * weights[free[at]] > largest:
                pivot, largest = free[at], abs(row[free[at]]) * weights[free[at]]
        if not LOST_PIVOT * largest_term < largest < np.inf:
            return SINGULAR
        if (
            seen[matched] == step
            and step_of[matched] == NONE
            and abs(row[matched]) * weights[matched] >= THRESHOLD * largest
        ):
            pivot = matched
        step_of[pivot], out.pivots[step], out.pivot_columns[step] = step, row[pivot], pivot
        out.starts[2 * step + 1] = end
        for at in range(count):
            if free[at] != pivot and row[free[at]] != 0.0:
                out.columns[end], out.values[end] = free[at], row[free[at]] / row[pivot]
                end += 1
    out.starts[2 * n] = end
    return FACTORED


@kernel
def _solve(blocks: Blocks, factors: Triangles, rhs: Vector) -> Vector:
    short_loops()
    starts, columns, values, pivots, pivot_columns = factors
    x = np.empty(rhs.size)
    for block in range(blocks.starts.size - 1):
        for step in range(blocks.starts[block], blocks.starts[block + 1]):
            total = rhs[blocks.sequence[step]]
            for at in range(unsigned(starts[2 * step]), unsigned(starts[2 * step + 1])):
                total -= values[at] * x[unsigned(columns[at])]
            x[pivot_columns[step]] = total / pivots[step]
        for step in range(blocks.starts[block + 1] - 2, blocks.starts[block] - 1, -1):
            total = x[pivot_columns[step]]
            for at in range(unsigned(starts[2 * step + 1]), unsigned(starts[2 * step + 2])):
                total -= values[at] * x[unsigned(columns[at])]
            x[pivot_columns[step]] = total
    return x


@kernel
def _solve_transposed(blocks: Blocks, factors: Triangles, rhs: Vector) -> Vector:
    """Overwrites `rhs`."""
    short_loops()
    starts, columns, values, pivots, pivot_columns = factors
    y = np.empty(rhs.size)
    for block in range(blocks.starts.size - 2, -1, -1):
        for step in range(blocks.starts[block], blocks.starts[block + 1] - 1):
            value = rhs[pivot_columns[step]]
            for at in range(unsigned(starts[2 * step + 1]), unsigned(starts[2 * step + 2])):
                rhs[unsigned(columns[at])] -= values[at] * value
        for step in range(blocks.starts[block + 1] - 1, blocks.starts[block] - 1, -1):
            value = rhs[pivot_columns[step]] / pivots[step]
            y[blocks.sequence[step]] = value
            for at in range(unsigned(starts[2 * step]), unsigned(starts[2 * step + 1])):
                rhs[unsigned(columns[at])] -= values[at] * value
    return y
