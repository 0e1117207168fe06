"""CUTEst by name, through Gratton and Toint's S2MPJ translation in the `optiprofiler` package (extra `cutest`)."""

from __future__ import annotations

import csv
import importlib.util
import re
import sys
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from centralpath.errors import ModelError, OptionError

if TYPE_CHECKING:
    from centralpath.problem.model import Problem

LAST_HOCK_SCHITTKOWSKI = 119
_OBJECTIVE_LETTER = re.compile(r'classification = "\w-[CIMB]?([NCLQSO])[UXBNLQO]')


class Listing(NamedTuple):
    """What the collection's index says of a problem at its default size. It counts a range as two constraints."""

    n: int
    m: int
    problem_class: str  # one of the comparative study's eight


def available() -> bool:
    return importlib.util.find_spec("optiprofiler") is not None


def names() -> tuple[str, ...]:
    """In capitals, such as HS71."""
    return tuple(_files())


def hock_schittkowski() -> tuple[str, ...]:
    return tuple(name for number in range(1, LAST_HOCK_SCHITTKOWSKI + 1) if (name := f"HS{number}") in names())


def listing(name: str) -> Listing | None:
    """Sizes and kind without loading; None for the few problems that the index leaves out."""
    if (entry := _index().get(name)) is None:
        return None
    equalities, inequalities = int(entry["m_eq"]) > 0, int(entry["m_ub"]) > 0
    rows = ("unconstrained", "equality", "inequality", "mixed")[equalities + 2 * inequalities]
    quadratic = int(entry["mnlcon"]) == 0 and _said_to_be_quadratic(name)
    return Listing(int(entry["dim"]), int(entry["mcon"]), f"{rows} {'QP' if quadratic else 'NLP'}")


def load(name: str, size: int | None = None, *more: float) -> Problem:
    """`size` is the first parameter of the problem's SIF file, and `more` are the next."""
    from centralpath.experiments.problems.groups import GroupFunctions
    from centralpath.problem.model import Problem

    if name not in names():
        hint = "".join(f"; did you mean {near!r}?" for near in get_close_matches(name.upper(), names(), n=1))
        raise OptionError(f"CUTEst has no problem {name!r}{hint}")
    path = _files()[name]
    if size is not None and "nargin<1" not in path.read_text(encoding="utf-8", errors="replace"):
        raise OptionError(f"{name} has one size only")
    if "s2mpjlib" not in sys.modules:  # every model imports it by this name
        sys.modules["s2mpjlib"] = _run(_home() / "src" / "s2mpjlib.py")
    try:
        model = getattr(_run(path), path.stem)(*([] if size is None else [size, *more]))
    except Exception as error:
        raise ModelError(f"S2MPJ cannot build {name}: {type(error).__name__}: {error}") from error
    functions = GroupFunctions(model, _said_to_be_quadratic(name))
    rows = functions.jacobian_pattern.height
    return Problem(
        functions, np.ravel(model.x0), xl=np.ravel(model.xlower), xu=np.ravel(model.xupper),
        cl=np.ravel(model.clower) if rows else -np.inf, cu=np.ravel(model.cupper) if rows else np.inf, name=name,
        variable_names=_labels(model, "xnames", model.n), constraint_names=_labels(model, "cnames", rows),
    )  # fmt: skip


def _home() -> Path:
    """Found without importing the package, which would bring in pandas and Matplotlib."""
    spec = importlib.util.find_spec("optiprofiler")
    if spec is None or spec.origin is None:
        raise OptionError("the CUTEst problems need the extra `cutest`: pip install optiprofiler")
    return Path(spec.origin).parent / "problem_libs" / "s2mpj"


@cache
def _files() -> dict[str, Path]:
    """The folder also holds some files that S2MPJ does not list, and that do not load."""
    source = _home() / "src"
    listed = set((source / "list_of_python_problems").read_text(encoding="utf-8").split())
    return {path.stem.upper(): path for path in sorted((source / "python_problems").iterdir()) if path.name in listed}


@cache
def _index() -> dict[str, dict[str, str]]:
    with (_home() / "probinfo_python.csv").open(encoding="utf-8", newline="") as file:
        return {entry["problem_name"].upper(): entry for entry in csv.DictReader(file)}


def _said_to_be_quadratic(name: str) -> bool:
    with _files()[name].open(encoding="utf-8", errors="replace") as file:
        match = next(filter(None, map(_OBJECTIVE_LETTER.search, file)), None)
    return match is not None and match[1] in "NCLQ"


def _run(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(path.stem, path)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _labels(model: object, attribute: str, count: int) -> list[str] | None:
    labels = [str(label) for label in getattr(model, attribute, ())]
    return labels if len(labels) == count else None
