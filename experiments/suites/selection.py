"""What `problem=` names, and how each problem is loaded."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import centralpath
from centralpath.configuration.catalog import entry_points
from centralpath.configuration.job import Job, Suite
from centralpath.configuration.loading import load_object
from centralpath.configuration.overrides import suggestion
from centralpath.errors import ModelError, OptionError
from centralpath.experiments import problems
from centralpath.experiments.problems import cutest
from centralpath.experiments.problems.units import Units
from centralpath.experiments.tracking.solution import start_from
from centralpath.problem.model import Problem
from centralpath.result import Result

NL_SUFFIXES = (".nl", ".nl.gz")


class Source(NamedTuple):
    name: str
    kind: Literal["builtin", "cutest", "file", "function"]
    reference: str


class Selection(NamedTuple):
    name: str
    sources: Sequence[Source]
    is_suite: bool = False
    notes: tuple[str, ...] = ()  # for the user


def select(job: Job) -> Selection:
    wanted = problems.DEFAULT if job.problem is None else job.problem
    selection = _select_one(wanted) if isinstance(wanted, str) else _joined([_select_one(item) for item in wanted])
    if not selection.sources:
        raise OptionError(f"problem={selection.name} holds no problem")
    if job.size is not None and not any(map(_takes_size, selection.sources)):
        raise OptionError(f"size={job.size} does not apply: {selection.name} has one size only")
    return selection._replace(
        sources=_distinct(selection.sources), is_suite=selection.is_suite or job.suite.repeats > 1
    )


def load(source: Source, job: Job) -> Problem:
    size = job.size if _takes_size(source) else None
    if source.kind == "file":
        problem = centralpath.read_nl(source.reference, relax_integers=job.relax_integers)
    elif source.kind == "function":
        problem = _called(source.reference, size)
    else:
        problem = (problems if source.kind == "builtin" else cutest).load(source.reference, size)
    if job.warm_start:
        start_from(Path(job.warm_start).expanduser(), problem)
    return problem


def in_units(problem: Problem, suite: Suite, solve: Callable[[Problem], Result]) -> Result:
    """Solve in the units that the suite asks for, and answer in the problem's own."""
    if not suite.units:
        return solve(problem)
    units = Units.drawn(problem, suite.units, suite.seed)
    return units.original(solve(units.restate(problem)))


def passes_filters(n: int, m: int, problem_class: str, suite: Suite) -> bool:
    """Kinds of one sort, such as `equality` and `mixed`, are alternatives; `qp` or `nlp` narrows them."""
    if n + m < suite.min_size or (suite.max_size is not None and n + m > suite.max_size):
        return False
    rows, degree = problem_class.lower().split()
    degrees = {"qp", "nlp"}.intersection(suite.kind)
    return degree in (degrees or {degree}) and rows in (set(suite.kind) - degrees or {rows})


def ruled_out(source: Source, job: Job) -> bool:
    """Whether CUTEst's index shows that the filters leave a problem out, which saves minutes of loading."""
    if source.kind != "cutest" or job.size is not None or not (listing := cutest.listing(source.reference)):
        return False
    n, m, problem_class = listing
    return not any(passes_filters(n, rows, problem_class, job.suite) for rows in range(m // 2, m + 1))  # ranges


def _select_one(name: str) -> Selection:
    if name in problems.names():
        return Selection(name, [Source(name, "builtin", name)])
    if name in (*problems.SUITES, "cutest"):
        suite = _named_suite(name)
        shadowed = (f"{name} is the suite of that name; the folder here is ./{name}.",) if os.path.isdir(name) else ()
        return suite._replace(notes=suite.notes + shadowed)
    if (path := Path(name).expanduser()).is_dir() and name:
        files = sorted(file for file in path.iterdir() if file.name.lower().endswith(NL_SUFFIXES))
        if not files:
            raise ModelError(f"the folder {name} holds no .nl or .nl.gz file")
        return Selection(name, [_file(file) for file in files], is_suite=True)
    if os.path.isfile(path):
        return Selection(name, [_file(path)])
    if name.rpartition(":")[2].isidentifier() and ":" in name:
        return Selection(name, [Source(name.rpartition(":")[2], "function", name)])
    if name.lower().endswith(NL_SUFFIXES) or "/" in name or os.sep in name:
        raise ModelError(f"there is no file or folder {name}")
    return _select_installed(name)


def _select_installed(name: str) -> Selection:
    plugins = entry_points("problem")
    if name in plugins:
        return Selection(name, [Source(name, "function", plugins[name])])
    in_cutest = cutest.names() if cutest.available() else ()
    if name.upper() in in_cutest:
        return Selection(name, [Source(name.upper(), "cutest", name.upper())])
    known = [*problems.names(), *problems.SUITES, "cutest", *plugins, *in_cutest]
    raise OptionError(f"there is no problem, suite or file {name}.{suggestion(name, known)}")


def _named_suite(name: str) -> Selection:
    if name == "cutest" or (name == "hs" and cutest.available()):
        names = cutest.names() if name == "cutest" else cutest.hock_schittkowski()
        return Selection(name, [Source(item, "cutest", item) for item in names], is_suite=True)
    sources = [Source(item, "builtin", item) for item in problems.names(name)]
    note = f"hs is the {len(sources)} built-in Hock-Schittkowski problems; the extra `cutest` brings the full set."
    return Selection(name, sources, is_suite=True, notes=(note,) if name == "hs" else ())


def _joined(selections: Sequence[Selection]) -> Selection:
    return Selection(
        "[" + ",".join(selection.name for selection in selections) + "]",
        [source for selection in selections for source in selection.sources],
        is_suite=True,
        notes=tuple(note for selection in selections for note in selection.notes),
    )


def _file(path: Path) -> Source:
    return Source(path.name.removesuffix(".gz").removesuffix(".nl"), "file", os.path.abspath(path))


def _distinct(sources: Sequence[Source]) -> list[Source]:
    """Rows are known by name, so problems that share one go by their references."""
    unique = list(dict.fromkeys(sources))
    uses = Counter(source.name for source in unique)
    return [source._replace(name=source.reference) if uses[source.name] > 1 else source for source in unique]


def _takes_size(source: Source) -> bool:
    return problems.about(source.reference).size is not None if source.kind == "builtin" else source.kind != "file"


def _called(reference: str, size: int | None) -> Problem:
    made = load_object(reference)
    if callable(made):
        made = made() if size is None else made(size=size)
    if not isinstance(made, Problem):
        raise ModelError(f"{reference} must return a centralpath.Problem, not {type(made).__name__}")
    return made
