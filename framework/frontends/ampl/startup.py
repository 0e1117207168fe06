"""A modelling system starts a process for each solve, so on a small model the start is nearly all of the time."""

from __future__ import annotations

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

RARE_COLLECTIONS = 1_000_000  # allocations between them; importing Numba makes several hundred thousand, and no garbage


@contextmanager
def quick_start() -> Iterator[None]:
    thresholds = gc.get_threshold()
    gc.set_threshold(RARE_COLLECTIONS)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)  # spares the collections at exit
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
