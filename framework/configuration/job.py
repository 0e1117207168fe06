"""The settings of the command line: what to solve, and how to run many problems."""

from __future__ import annotations

from dataclasses import dataclass, field

from centralpath.errors import OptionError
from centralpath.part import Part, setting

KINDS = ("unconstrained", "equality", "inequality", "mixed", "qp", "nlp")


@dataclass
class Suite(Part):
    """How a suite or a sweep is run."""

    min_size: int = setting(0, "leave out problems whose n + m is less", at_least=0)
    max_size: int | None = setting(None, "leave out problems whose n + m is more", at_least=0)
    kind: tuple[str, ...] = setting((), f"keep only these kinds, of {', '.join(KINDS)}")
    time_limit: float = setting(60.0, "seconds for each problem", above=0)
    memory_limit: float = setting(4096.0, "megabytes for each worker", above=0)
    workers: int | None = setting(None, "processes of each job; null fills the cores that the job has", above=0)
    threads: int = setting(1, "threads of each worker", above=0)
    shards: int = setting(1, "jobs into which each configuration's problems are split", above=0)
    resume: bool = setting(True, "continue an unfinished run of the same command")
    units: int = setting(
        0,
        "multiply the objective, each variable and each row by a random power of ten up to this",
        at_least=0,
        below=51,
    )
    seed: int = setting(0, "of those powers", at_least=0)
    repeats: int = setting(1, "solves of each problem; its time is their median", above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if unknown := [kind for kind in self.kind if kind not in KINDS]:
            raise OptionError(f"kind must be among {', '.join(KINDS)}, not {unknown[0]!r}")


@dataclass
class Job(Part):
    """What the command line solves."""

    problem: str | tuple[str, ...] | None = setting(
        None, "a built-in name, a suite, an .nl or .nl.gz file, a folder of them, module:function, or a [list] of these"
    )
    size: int | None = setting(None, "the size setting of a problem that scales", above=0)
    relax_integers: bool = setting(False, "treat the integer variables of an .nl file as continuous")
    warm_start: str | None = setting(None, "the solution.json of an earlier run, or its folder")
    suite: Suite = field(default_factory=Suite)
