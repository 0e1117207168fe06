"""Solving with the factors of the multifrontal factorization."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.linear.compiled import unsigned, wide
from centralpath.linear.front_records import Factors
from centralpath.linear.lanes import short_loops
from centralpath.linear.threads import both
from centralpath.numeric import Vector, borrowing_kernel, kernel

THREADED_ENTRIES = 300_000  # of L: a shorter sweep does not repay starting a thread


class Columns(NamedTuple):
    """A run of columns of L, and of their entries."""

    first: int
    end: int
    first_entry: int
    entries_end: int


def substitute(factors: Factors, runs: list[Columns], scale: Vector, rhs: Vector) -> Vector:
    """`runs` are those of the two branches, if there are any, and of the trunk."""
    *branches, trunk = runs
    if not branches:
        return _substitute(factors, trunk.entries_end, scale, rhs)
    x, middle = rhs * scale, np.empty(factors.sequence.size)
    threaded = sum(run.entries_end - run.first_entry for run in branches) > THREADED_ENTRIES
    shared, copies = factors.sequence[trunk.first : trunk.end], (x, x.copy())
    copies[1][shared] = 0.0  # both branches add to these rows
    both(lambda branch: _forward(factors, *branches[branch], copies[branch], middle), threaded)
    x[shared] += copies[1][shared]
    _forward(factors, *trunk, x, middle)
    _backward(factors, *trunk, x, middle)
    both(lambda branch: _backward(factors, *branches[branch], x, middle), threaded)
    return np.multiply(x, scale, out=x)


@kernel
def _substitute(factors: Factors, entries: int, scale: Vector, rhs: Vector) -> Vector:
    """The same in one call, for a small system."""
    x, middle = np.empty(scale.size), np.empty(scale.size)
    for row in range(x.size):
        x[row] = rhs[row] * scale[row]
    _forward(factors, wide(0), x.size, wide(0), entries, x, middle)
    _backward(factors, wide(0), x.size, wide(0), entries, x, middle)
    for row in range(x.size):
        x[row] *= scale[row]
    return x


@borrowing_kernel
def _forward(factors: Factors, first: int, end: int, first_entry: int, _: int, x: Vector, middle: Vector) -> None:
    """Apply the inverses of L and D. `middle` gets the result, in order of elimination."""
    short_loops()
    sequence, counts, rows, values, inverse = factors
    start, cross, previous = unsigned(first_entry), 0.0, 0.0
    for pivot in range(unsigned(first), unsigned(end)):
        value, stop = x[unsigned(sequence[pivot])], start + unsigned(counts[pivot])
        for at in range(start, stop):
            x[unsigned(rows[at])] -= values[at] * value
        middle[pivot] = inverse[pivot + pivot] * value
        if cross != 0.0:
            middle[pivot] += cross * previous
            middle[pivot - unsigned(1)] += cross * value
        start, cross, previous = stop, inverse[pivot + pivot + unsigned(1)], value


@borrowing_kernel
def _backward(factors: Factors, first: int, end: int, _: int, entries_end: int, x: Vector, middle: Vector) -> None:
    short_loops()
    sequence, counts, rows, values, _inverse = factors
    at = entries_end
    for pivot in range(end - 1, first - 1, -1):
        value, other, start = middle[unsigned(pivot)], 0.0, at - counts[unsigned(pivot)]
        while at > start:  # two sums in turn, so that neither waits; and the row that was solved last comes last
            at -= 1
            value, other = other, value - values[unsigned(at)] * x[unsigned(rows[unsigned(at)])]
        x[unsigned(sequence[unsigned(pivot)])] = value + other
