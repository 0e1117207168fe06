"""What the command shows while kernels are compiled."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import monotonic, time

from centralpath.kernels import dispatch, store

NOTICE = "Compiling kernels. This happens only on first use."
REFRESH = 0.2  # seconds between looks at the cache
STALLED = 15.0  # seconds without a new kernel, after which compiling is over


@contextmanager
def progress_bar(total: int | None = None) -> Iterator[None]:
    """If anything must be compiled in here, say so on standard error: with a bar, if that is a terminal.

    `total` is the number of kernels to come, by default those of a first run.
    """
    bar = _Bar(total)
    dispatch.on_miss.append(bar.start)
    try:
        if total:
            bar.start()
        yield
    finally:
        dispatch.on_miss.remove(bar.start)
        bar.stop()


class _Bar:
    """It counts the files that appear in the cache, whichever process wrote them, and yields its line to the log."""

    def __init__(self, total: int | None) -> None:
        self._total, self._since = total, 0.0
        self._stopped, self._painter = threading.Event(), threading.Thread(target=self._paint, daemon=True)

    def start(self) -> None:
        if self._since:
            return
        self._since = time()
        print(NOTICE, file=sys.stderr)
        if sys.stderr.isatty() and store.writable_folder():
            self._painter.start()

    def stop(self) -> None:
        self._stopped.set()
        if self._painter.is_alive():
            self._painter.join()

    def _paint(self) -> None:
        from tqdm import tqdm

        from centralpath.kernels import ahead

        total = self._total or len(ahead.plan(ahead.FIRST_RUN))
        began = changed = monotonic()
        done = 0
        while done < total and monotonic() - changed < STALLED and not self._stopped.wait(REFRESH):
            if (count := self._count()) > done:
                done, changed = min(count, total), monotonic()
            line = tqdm.format_meter(done, total, monotonic() - began, 60, bar_format="{l_bar}{bar}| {elapsed}")
            print(line, end="\r", file=sys.stderr, flush=True)  # a row of the log is longer, and overwrites it
        print(" " * 60, end="\r", file=sys.stderr, flush=True)

    def _count(self) -> int:
        folder = store.writable_folder()
        with suppress(OSError):
            return sum(path.stat().st_mtime >= self._since for path in folder.glob(f"*{store.SUFFIX}")) if folder else 0
        return 0
