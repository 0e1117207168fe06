"""The buffers of a multifrontal factorization. Nothing in them carries over from one factorization to the next."""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from math import isqrt

import numpy as np

from centralpath.linear.front_records import BLOCK, PANEL, PROGRESS, Factors, Progress, Stack, Workspace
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
        self._beginnings: list[Progress] = []
        widest = max(part.largest_front for part in analysis.ranges)
        pivot = entry = top = 0
        for part in analysis.ranges:
            entries_end = entry + self.margin * (part.entries + SLACK)
            stack_end = top + self.margin * (part.stack + widest**2 + SLACK)
            self._beginnings.append(Progress(part.first, part.end, pivot, entry, entries_end, top, stack_end, top, top))
            pivot, entry, top = pivot + part.pivots, entries_end, stack_end
        # The trunk starts where the second branch has stopped, and may get the pivots that the first has left.
        slots = order + (analysis.ranges[0].pivots if len(analysis.ranges) > 1 else 0)
        self.factors = Factors(_indices(slots), _indices(slots), _indices(entry), np.empty(entry), np.empty(2 * slots))
        self.stack = Stack(np.empty(top), _indices(top), np.empty(analysis.tree.parent.size, BLOCK))
        self.workspaces = [self._workspace(part) for part in analysis.ranges]

    def begin(self, part: int) -> Workspace:
        """The workspace of a range, set to its first front."""
        work = self.workspaces[part]
        work.progress[0] = self._beginnings[part]
        work.delays.fill(0)
        return work

    def progress(self, part: int) -> Progress:
        return Progress._make(self.workspaces[part].progress.item(0))

    def join(self, one: Progress, other: Progress) -> None:
        """Have the trunk begin where the branches have ended."""
        self._beginnings[-1] = self._beginnings[-1]._replace(
            pivot=other.pivot,
            negatives=one.negatives + other.negatives,
            positives=one.positives + other.positives,
            flops=one.flops + other.flops,
            delay_flops=one.delay_flops + other.delay_flops,
            loosest=max(one.loosest, other.loosest),
        )

    def runs(self, ends: list[Progress]) -> list[Columns]:
        """Where each range has put its columns of L."""
        return [
            Columns(start.pivot, end.pivot, start.entry, end.entry)
            for start, end in zip(self._beginnings, ends, strict=True)
        ]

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
