"""A modelling system starts a process for each solve, so on a small model the start is nearly all of the time."""

from __future__ import annotations

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

RARE_COLLECTIONS = 1_000_000  # allocations between them; importing Numba makes several hundred thousand, and no garbage


@contextmanager
def quick_start() -> Iterator[None]:
    thresholds = gc.get_threshold()
    gc.set_threshold(RARE_COLLECTIONS)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)  # spares the collections at exit
    try:
        with _loading_without_compiler():
            yield
    finally:
        gc.set_threshold(*thresholds)


@contextmanager
def _loading_without_compiler() -> Iterator[None]:
    """Numba imports its whole compiler, and SciPy's linear algebra, before it looks in its cache.

    A cached kernel needs only the runtime. On a miss, or if Numba's insides have changed, the usual way is taken.
    """
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys

    usual = FunctionCache.load_overload

    def load(cache: Any, signature: Any, context: Any) -> Any:
        with suppress(AttributeError, TypeError, OSError):
            rtsys.initialize(context)
            if (compiled := cache._load_overload(signature, context)) is not None:
                return compiled
        return usual(cache, signature, context)

    FunctionCache.load_overload = load  # type: ignore[method-assign]
    try:
        yield
    finally:
        FunctionCache.load_overload = usual  # type: ignore[method-assign]
