"""Which fronts each thread factors, and how much room that takes.

The tree is cut into a trunk and whole subtrees, which are dealt to two branches. The cut depends on the pattern alone,
and the branches do the same arithmetic on one thread as on two, so results do not depend on the number of cores.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.linear.lanes import short_loops
from centralpath.linear.ordering import Elimination
from centralpath.linear.tree import AssemblyTree, assembly_tree
from centralpath.numeric import Indices, kernel
from centralpath.problem.sparse import Pattern

ROW_FLOPS = 1500.0  # apart from its arithmetic, a pivot takes as long as this many flops
ENTRY_FLOPS = 15.0  # and so does passing on an entry of a front
THREADED_WORK = 3e7  # flops, or about 2 ms: less does not repay starting a thread
LEAST_SAVING = 0.15  # of the time, for which a second thread is worth having


class Range(NamedTuple):
    """Fronts `schedule[first:end]`, and what they need if no pivot is delayed."""

    first: int
    end: int
    pivots: int
    largest_front: int  # its order
    stack: int
    entries: int  # of L


class Analysis(NamedTuple):
    """All that a factorization knows beforehand. It never changes, so any number of them may share it."""

    tree: AssemblyTree
    ranges: tuple[Range, ...]  # the branches if there are any, then the trunk
    flops: float


def analyse(lower: Pattern, elimination: Elimination, branches: bool = True) -> Analysis:
    tree, flops = assembly_tree(lower, elimination), elimination.flops()
    counts = [tree.parent.size]
    if branches and flops + ROW_FLOPS * lower.height > THREADED_WORK and (owner := _cut(tree)) is not None:
        tree = tree._replace(schedule=np.argsort(owner, kind="stable").astype(np.int32))
        counts = np.bincount(owner, minlength=3).tolist()
    ranges, first = [], 0
    for count in counts:
        needs = _needs(tree.parent, tree.pivots, tree.row_starts, tree.schedule[first : first + count])
        ranges.append(Range(first, first + count, *needs))
        first += count
    return Analysis(tree, tuple(ranges), flops)


def _cut(tree: AssemblyTree) -> np.ndarray | None:
    """For each front 0 or 1, its branch, or 2 for the trunk.

    The postorder is cut where that gives the least time. The trunk is what lies after the cut and needs what is before.
    """
    pivots, size, fronts = tree.pivots.astype(float), np.diff(tree.row_starts), tree.parent.size
    work = pivots * (ROW_FLOPS + size * (size - pivots) + pivots * pivots / 3) + ENTRY_FLOPS * size * (size - pivots)
    first = _first_descendants(tree.parent)
    before = np.cumsum(work)  # if the cut is after that front
    trunk = np.cumsum(np.bincount(first, work, fronts)) - before
    times = trunk + np.maximum(before, before[-1] - before - trunk)
    last = int(times.argmin())
    if times[last] > (1 - LEAST_SAVING) * before[-1]:
        return None
    owner = np.where(first <= last, 2, 1).astype(np.int8)
    owner[: last + 1] = 0
    return owner


@kernel
def _first_descendants(parent: Indices) -> Indices:
    first = np.empty(parent.size + 1, np.int32)
    for node in range(first.size):
        first[node] = node
    for node in range(parent.size):
        first[parent[node]] = min(first[parent[node]], first[node])
    return first[:-1]


@kernel
def _needs(parent: Indices, pivots: Indices, row_starts: Indices, fronts: Indices) -> tuple[int, int, int, int]:
    """The last four fields of a `Range`."""
    short_loops()
    waiting = np.zeros(parent.size + 1, np.int64)
    total = largest = highest = height = entries = 0
    for node in fronts:
        size = row_starts[node + 1] - row_starts[node]
        rest = size - pivots[node]
        block = rest * (rest + 1) // 2
        height += block - waiting[node]
        waiting[parent[node]] += block
        largest, highest = max(largest, size), max(highest, height)
        total, entries = total + pivots[node], entries + pivots[node] * (size + rest + 1) // 2
    return total, largest, highest, entries
