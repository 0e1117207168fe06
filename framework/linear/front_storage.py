"""The buffers of a multifrontal factorization. Nothing in them carries over from one factorization to the next."""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from math import isqrt

import numpy as np

from centralpath.linear.front_records import BLOCK, PANEL, PROGRESS, Factors, Stack, Workspace
from centralpath.linear.schedule import Analysis, Range
from centralpath.linear.small_fronts import SMALL_ORDER
from centralpath.linear.substitution import Columns
from centralpath.numeric import Vector

MARGIN = 3  # room for delayed pivots, as a multiple of what is needed without any; unwritten pages cost nothing
SLACK = 2 * SMALL_ORDER**2  # entries added to each need: delays enlarge small fronts the most
CACHE_LINE = 64  # bytes; a vector that straddles two is loaded at half the speed
MOST_SPARES = 4  # buffers that are kept for a later solve,
LARGEST_SPARE = 4_000_000  # each for at most so many entries of L, or about 50 MB

_spares: deque[Storage] = deque(maxlen=MOST_SPARES)  # no lock: the garbage collector may append at any time


class Lease:
    """The buffers for one analysis, which an earlier solve may have used."""

    def __init__(self, analysis: Analysis, order: int) -> None:
        self.analysis, self._order = analysis, order
        self.held: Storage | None = None

    def storage(self) -> Storage:
        if self.held is None:
            self.held = self._spare() or Storage(self.analysis, self._order)
        return self.held

    def enlarge(self) -> None:
        self.held = Storage(self.analysis, self._order, 2 * self.storage().margin)

    def give_back(self) -> None:
        storage, self.held = self.held, None
        if storage and storage.factors.values.size <= MARGIN * LARGEST_SPARE:
            _spares.append(storage)

    def _spare(self) -> Storage | None:
        for storage in _spares.copy():
            if storage.analysis is self.analysis:
                with suppress(ValueError, IndexError):  # another thread was quicker
                    _spares.remove(storage)
                    return storage
        return None


class Storage:
    def __init__(self, analysis: Analysis, order: int, margin: int | None = None) -> None:
        self.analysis, self._order, self.margin = analysis, order, margin or MARGIN
        self._beginning = np.zeros(len(analysis.ranges), PROGRESS)
        widest = max(part.largest_front for part in analysis.ranges)
        pivot = entry = top = 0
        for start, part in zip(self._beginning, analysis.ranges, strict=True):
            start["front"], start["fronts_end"], start["pivot"], start["entry"] = part.first, part.end, pivot, entry
            start["stack_start"] = start["top"] = start["rows_top"] = top
            pivot += part.pivots
            start["entries_end"] = entry = entry + self.margin * (part.entries + SLACK)
            start["stack_end"] = top = top + self.margin * (part.stack + widest**2 + SLACK)
        # The trunk starts where the second branch has stopped, and may get the pivots that the first has left.
        slots = order + (analysis.ranges[0].pivots if len(analysis.ranges) > 1 else 0)
        self.factors = Factors(_indices(slots), _indices(slots), _indices(entry), np.empty(entry), np.empty(2 * slots))
        self.stack = Stack(np.empty(top), _indices(top), np.empty(analysis.tree.parent.size, BLOCK))
        self.workspaces = [self._workspace(part) for part in analysis.ranges]
        self._trunk_pivot = 0

    def rewind(self) -> None:
        for start, work in zip(self._beginning, self.workspaces, strict=True):
            work.progress[0] = start
            work.delays.fill(0)

    def join_branches(self) -> None:
        one, other, trunk = (work.progress[0] for work in self.workspaces)
        self._trunk_pivot = trunk["pivot"] = int(other["pivot"])
        for count in ("negatives", "positives", "flops", "delay_flops"):
            trunk[count], one[count], other[count] = one[count] + other[count], 0, 0
        trunk["loosest"] = max(one["loosest"], other["loosest"])

    def flops(self) -> tuple[float, float]:
        """Those of the latest factorization, and how many of them were due to delays."""
        states = [work.progress[0] for work in self.workspaces]
        return sum(float(it["flops"]) for it in states), sum(float(it["delay_flops"]) for it in states)

    def runs(self) -> list[Columns]:
        """Where each range has put its columns of L."""
        runs = [
            Columns(
                int(start["pivot"]), int(work.progress[0]["pivot"]), int(start["entry"]), int(work.progress[0]["entry"])
            )
            for start, work in zip(self._beginning, self.workspaces, strict=True)
        ]
        return [*runs[:-1], runs[-1]._replace(first=self._trunk_pivot)]

    def _workspace(self, part: Range) -> Workspace:
        entries = self.margin * (part.largest_front**2 + SLACK)
        return Workspace(
            front=_aligned(entries),
            panel=np.empty((PANEL + 2) * (isqrt(entries) + 1)),
            rows=_indices(self._order),
            local=_indices(self._order),
            places=_indices(self._order),
            delays=_indices(self.analysis.tree.parent.size + 1),
            progress=np.empty(CACHE_LINE // 8, PROGRESS)[:1],  # padded, to share no cache line with the other thread's
        )


def _indices(size: int) -> np.ndarray:
    return np.empty(size, np.int32)


def _aligned(size: int) -> Vector:
    spacious = np.empty(size + CACHE_LINE // 8)
    return spacious[-spacious.ctypes.data % CACHE_LINE // 8 :][:size]
