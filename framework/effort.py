"""What a solver does beyond one run of its method."""

from __future__ import annotations

from dataclasses import dataclass
from time import perf_counter

from centralpath.numeric import compile_seconds
from centralpath.part import Part, setting


@dataclass
class Effort(Part):
    """Work beyond one run of the method."""

    polish: bool = setting(False, "finish with Newton steps on the active set, so that active bounds hold exactly")
    starts: int = setting(1, "solve from this many starts, yours first, and return the best", above=0)
    seed: int = setting(0, "of the further starts", at_least=0)
    workers: int | None = setting(1, "processes that share the starts; null fills the cores", above=0)


class Clock:
    """The time limit of a whole solve. As for the method, compiling kernels does not count."""

    def __init__(self, limit: float | None = None) -> None:
        self._limit, self._zero = limit, perf_counter() - compile_seconds()

    def spent(self) -> float:
        return perf_counter() - compile_seconds() - self._zero

    def left(self) -> float:
        return float("inf") if self._limit is None else self._limit - self.spent()
