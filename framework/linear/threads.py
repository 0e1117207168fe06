"""Two kernels at once. They release the interpreter's lock, so plain threads will do, and none outlives the call."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from typing import TypeVar

import numba

T = TypeVar("T")


def cores() -> int:
    """Those that this process may use, unless NUMBA_NUM_THREADS or OMP_NUM_THREADS asks for fewer."""
    available, asked = int(numba.config.NUMBA_NUM_THREADS), os.environ.get("OMP_NUM_THREADS", "")  # type: ignore[attr-defined]
    return min(available, int(asked)) if asked.isdecimal() else available


def both(task: Callable[[int], T], threaded: bool = True) -> list[T]:
    """task(0) and task(1)."""
    if not threaded or cores() < 2:
        return [task(0), task(1)]
    second: list[T] = []
    thread = threading.Thread(target=lambda: second.append(task(1)))
    try:
        thread.start()
    except RuntimeError:  # the system allows no more threads
        return [task(0), task(1)]
    try:
        first = task(0)
    finally:
        thread.join()
    return [first, *second]
