"""Keeps the time that Numba spends compiling or loading kernels apart from the time of a solve."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

from numba.core import event

NOTICE = "Compiling kernels. This happens only on first use."
COMPILING = "numba:compile"
COMPILING_OR_LOADING = "numba:compiler_lock"


class Stopwatch(event.Listener):
    """Adds up the time inside events, which nest, and reports where the outermost begin and end."""

    def __init__(self, begun: Callable[[], object], ended: Callable[[float], object]) -> None:
        self.seconds, self._begun, self._ended = 0.0, begun, ended
        self._depth, self._started = 0, 0.0

    def on_start(self, _: event.Event) -> None:
        self._depth += 1
        if self._depth == 1:
            self._started = perf_counter()
            self._begun()

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            seconds = perf_counter() - self._started
            self.seconds += seconds
            self._ended(seconds)


@contextmanager
def watching(
    kind: str, begun: Callable[[], object] = lambda: None, ended: Callable[[float], object] = lambda _: None
) -> Iterator[Stopwatch]:
    stopwatch = Stopwatch(begun, ended)
    with event.install_listener(kind, stopwatch):
        yield stopwatch
