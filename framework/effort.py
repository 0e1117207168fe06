"""What a solver does beyond one run of its method."""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.part import Part, setting


@dataclass
class Effort(Part):
    """Work beyond one run of the method."""

    polish: bool = setting(False, "finish with Newton steps on the active set, so that active bounds hold exactly")
    starts: int = setting(1, "solve from this many starts, yours first, and return the best", above=0)
    seed: int = setting(0, "of the further starts", at_least=0)
    workers: int | None = setting(1, "processes that share the starts; null fills the cores", above=0)
