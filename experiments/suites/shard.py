"""One job of a launcher: some problems of one configuration."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from centralpath.configuration.job import Suite
from centralpath.experiments.suites import journal
from centralpath.experiments.suites.selection import Source
from centralpath.experiments.suites.supervision import Lost, Place, Worker
from centralpath.experiments.suites.worker import Task
from centralpath.experiments.tracking.rows import Row

_idle: list[Worker] = []  # stay warm for this process's next job


@dataclass(frozen=True)
class Shard:
    overrides: tuple[str, ...]
    sources: Sequence[Source]
    number: int
    folder: Path
    solution: Path | None  # only a configuration that has one problem saves its solution
    limits: Suite
    place: Place

    def run(self, cores: int) -> None:
        """Solve whatever has no row yet."""
        with journal.appending(self.folder, self.number) as append:
            finished = journal.Reader(self.folder).rows()
            waiting = [source for source in self.sources if source.name not in finished]
            if count := min(len(waiting), self.limits.workers or max(1, cores // self.limits.threads)):
                _Crew(self, waiting, append).run(count)


def dismiss_workers() -> None:
    while _idle:
        _idle.pop().stop()


class _Crew:
    """A thread for each worker takes problems from one queue."""

    def __init__(self, shard: Shard, sources: Sequence[Source], append: Callable[[Row], None]) -> None:
        self._shard, self._waiting, self._append = shard, deque(sources), append
        self._workers: dict[int, Worker] = {}
        self._lock, self._stopped, self._warm_up = threading.Lock(), False, True

    def run(self, count: int) -> None:
        with ThreadPoolExecutor(count) as threads:
            try:
                for future in [threads.submit(self._work, seat) for seat in range(count)]:
                    future.result()
            except BaseException:
                with self._lock:
                    self._stopped = True
                    for worker in self._workers.values():
                        worker.stop()
                raise
        _idle.extend(self._workers.values())

    def _work(self, seat: int) -> None:
        while turn := self._next(seat):
            worker, task = turn
            try:
                row = worker.run(task, self._shard.limits)
            except Lost as lost:
                if task.warm_up and not lost.begun:  # no fault of this problem's
                    self._warm_up = False
                    self._waiting.appendleft(task.source)
                    continue
                if self._stopped:
                    return
                row = lost.row
            self._append(row)

    def _next(self, seat: int) -> tuple[Worker, Task] | None:
        shard = self._shard
        with self._lock:
            if self._stopped or not self._waiting:
                return None
            if seat not in self._workers or not self._workers[seat].alive:
                self._workers[seat] = _hire(shard.place)
            return self._workers[seat], Task(shard.overrides, self._waiting.popleft(), shard.solution, self._warm_up)


def _hire(place: Place) -> Worker:
    while _idle:
        worker = _idle.pop()
        if worker.alive and worker.place == place:
            return worker
        worker.stop()
    return Worker(place)
