"""The built-in test problems, each with its known optimum."""

from __future__ import annotations

from difflib import get_close_matches
from numbers import Integral
from typing import TYPE_CHECKING

import centralpath
from centralpath.errors import OptionError
from centralpath.experiments.problems import hock_schittkowski, optimal_control, papers, shapes, structured
from centralpath.experiments.problems.statement import Builtin

if TYPE_CHECKING:
    from centralpath.problem.model import Problem

__all__ = ["DEFAULT", "SUITES", "about", "load", "names", "optimum"]

DEFAULT = "steering"
SMALLEST_SIZE = 6

_SCALABLE = {**optimal_control.PROBLEMS, **shapes.PROBLEMS, **structured.PROBLEMS}
_BUILTIN = {**papers.PROBLEMS, **hock_schittkowski.PROBLEMS, **_SCALABLE}
SUITES = {
    "papers": tuple(papers.PROBLEMS),
    "hs": tuple(hock_schittkowski.PROBLEMS),
    "cops": tuple(_SCALABLE),
    "builtin": tuple(_BUILTIN),
}


def names(suite: str = "builtin") -> tuple[str, ...]:
    """The problems of one of the `SUITES`; by default, all."""
    if suite not in SUITES:
        raise OptionError(f"there is no suite {suite!r}; the built-in ones are {', '.join(SUITES)}")
    return SUITES[suite]


def about(name: str) -> Builtin:
    """A problem's optimum, where that comes from, and its default size (None if it does not scale)."""
    if name not in _BUILTIN:
        hint = "".join(f"; did you mean {near!r}?" for near in get_close_matches(name, _BUILTIN, n=1))
        raise OptionError(f"there is no built-in problem {name!r}{hint}")
    return _BUILTIN[name]


def optimum(name: str) -> float:
    """The objective at the solution, at the default size."""
    return about(name).optimum


def load(name: str, size: int | None = None) -> Problem:
    """Build a problem. The docstring of each one that scales says what its `size` counts."""
    builtin = about(name)
    if size is None:
        size = builtin.size
    elif builtin.size is None:
        raise OptionError(f"{name} has one size only; these take a size: {', '.join(_SCALABLE)}")
    elif not isinstance(size, Integral) or size < SMALLEST_SIZE:
        raise OptionError(f"the size of {name} must be a whole number of at least {SMALLEST_SIZE}, not {size!r}")
    statement = builtin.state() if size is None else builtin.state(size)
    return centralpath.trace(**statement._asdict(), name=name)
