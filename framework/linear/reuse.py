"""What one solve leaves for the next, and what it must not: analyses and buffers are kept, native memory is freed.

Only pure functions of a pattern are remembered, so a result never depends on what was solved before.
"""

from __future__ import annotations

import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

MOST_PATTERNS = 64  # a flowsheet's initialization comes back to a few dozen
MOST_BYTES = 128 << 20  # enough for a KKT matrix of order 10^6

T = TypeVar("T")

_remembered: OrderedDict[tuple[Any, ...], tuple[Any, int]] = OrderedDict()  # values and sizes, the latest used last
_lock = threading.RLock()
_releases: ContextVar[list[Callable[[], object]] | None] = ContextVar("releases", default=None)


def remembered(make: Callable[..., T], *arguments: Any) -> T:
    """`make(*arguments)`, or its value from an earlier call with equal arguments. Nobody may change that value."""
    key = make, _content(arguments)
    with _lock:
        if (known := _remembered.get(key)) is not None:
            _remembered.move_to_end(key)
            return known[0]
    value = make(*arguments)
    if (size := _size((arguments, value))) <= MOST_BYTES:
        with _lock:
            _remembered[key] = value, size
            total = sum(size for _, size in _remembered.values())
            while total > MOST_BYTES or len(_remembered) > MOST_PATTERNS:
                total -= _remembered.popitem(last=False)[1][1]
    return value


def _content(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.dtype.char, value.tobytes()
    return tuple(map(_content, value)) if isinstance(value, tuple) else value


def _size(value: Any) -> int:
    if isinstance(value, np.ndarray):
        return (value.base if isinstance(value.base, np.ndarray) else value).nbytes
    return sum(map(_size, value)) if isinstance(value, tuple) else 0


@contextmanager
def solve_scope() -> Iterator[None]:
    """When this ends, so does whatever was handed to `release_with` inside it, in spite of any reference cycle."""
    releases: list[Callable[[], object]] = []
    token = _releases.set(releases)
    try:
        yield
    finally:
        _releases.reset(token)
        for release in releases:
            release()


def release_with(owner: object, release: Callable[[], object]) -> None:
    """Call `release` once: when the solve returns or `owner` is collected. An owner that lives on must cope."""
    finalizer = weakref.finalize(owner, release)
    finalizer.atexit = False
    if (releases := _releases.get()) is not None:
        releases.append(finalizer)
