"""Options as the users of other solvers write them."""

from __future__ import annotations

import copy
import shlex
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np

from centralpath.configuration.composition import compose, group_of
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.overrides import parse, suggestion
from centralpath.configuration.settings import build, settings_of
from centralpath.effort import Effort
from centralpath.errors import OptionError
from centralpath.frontends.command.display import IterationLog, summary
from centralpath.frontends.ipopt_names import CHOICES, LOG_LEVEL, REFUSED, SILENT, SYNONYMS, Session, why_harmless
from centralpath.monitor import Observer, Stop, Stopping
from centralpath.problem.model import Problem
from centralpath.result import Result, Status
from centralpath.solver import Solver

SOLVER_KEYS = (
    *(GROUPS.keys() - {"tracking"}),
    "plugins",
    *(it.key for part in (Stopping, Effort) for it in settings_of(part)),
)
SESSION_KEYS = tuple(it.key for it in settings_of(Session))
DEFAULT_FILE = "ipopt.opt"
NEVER = 10**9
TIGHTENING = 0.1  # a run that must meet constr_viol_tol aims this much lower than it would just need


@dataclass
class IpoptOptions:
    """Our options and Ipopt's, mixed in one mapping."""

    ours: dict[str, Any]
    session: Session

    @classmethod
    def sort(cls, given: Mapping[str, Any], warn: Callable[[str], object]) -> IpoptOptions:
        """Raises `OptionError` for an option that is refused, and warns of one that is ignored."""
        given = with_option_file(given)
        session = build(Session, given)
        if not session.obj_scaling_factor:
            raise OptionError("obj_scaling_factor must not be 0; to find a feasible point, leave out the objective")
        translated: dict[str, Any] = {} if session.max_wall_time is None else {"max_time": session.max_wall_time}
        ours = {}
        for key, value in given.items():
            if key in CHOICES:
                group, choices = CHOICES[key]
                if not isinstance(value, str) or value.lower() not in choices:
                    raise OptionError(f"{key} must be one of {', '.join(choices)}, not {value!r}")
                translated[group] = choices[value.lower()]
            elif (key, str(value)) == ("acceptable_iter", "0"):  # how Ipopt turns the rule off
                ours[key] = NEVER
            elif is_ours(key):
                ours[key] = value
            elif key in REFUSED:
                _refuse_unless_default(key, value)
            elif key not in SESSION_KEYS and key not in SILENT:
                warn(ignored(key, [*SESSION_KEYS, *CHOICES], why_harmless(key)))
        return cls(translated | ours, session)

    def solver(self) -> Solver:
        if all(isinstance(value, str | int | float) for value in self.ours.values()):
            return _composed(**self.ours)
        return compose(self.ours).solver

    def restated(self, problem: Problem) -> Problem:
        """The problem as the options change it."""
        session, problem = self.session, copy.copy(problem)
        problem.maximize ^= session.obj_scaling_factor < 0
        if (lowest := session.nlp_lower_bound_inf) is not None:
            problem.xl, problem.cl = (np.where(side <= lowest, -np.inf, side) for side in (problem.xl, problem.cl))
        if (highest := session.nlp_upper_bound_inf) is not None:
            problem.xu, problem.cu = (np.where(side >= highest, np.inf, side) for side in (problem.xu, problem.cu))
        return problem

    def solve(self, solver: Solver, problem: Problem, observers: Sequence[Observer] = ()) -> Result:
        """Solve a problem that is already `restated`."""
        session, observers = self.session, list(observers)
        if session.print_level >= LOG_LEVEL:
            observers.append(IterationLog())
        if session.max_cpu_time is not None:
            observers.append(_cpu_limit(session.max_cpu_time))
        result = solver.solve(problem, warm_start=session.warm_start_init_point, observers=observers)
        if session.constr_viol_tol is not None:
            result = _within_violation(session.constr_viol_tol, solver, problem, result, observers)
        if session.print_level:
            print(f"\n{summary(result)}", flush=True)
        return result


@lru_cache(maxsize=64, typed=True)
def _composed(**options: Any) -> Solver:
    """A script may give the same options for each of hundreds of small solves."""
    return compose(options).solver


def is_ours(key: str) -> bool:
    return group_of(key) in SOLVER_KEYS


def ignored(key: str, also_known: Collection[str], reason: str | None = None) -> str:
    ending = f" {reason}" if reason else suggestion(key, [*SOLVER_KEYS, *also_known])
    return f"centralpath has no option {key}, and ignores it.{ending}"


def with_option_file(given: Mapping[str, Any]) -> dict[str, Any]:
    """The options over those of the file that they name, as in Ipopt. The answer names no further file."""
    options = {SYNONYMS.get(key, key): value for key, value in given.items()}
    name = options.get("option_file_name")
    if name is None and Path(DEFAULT_FILE).is_file():
        name = DEFAULT_FILE
    return (_read_option_file(name) if name else {}) | options | {"option_file_name": ""}


def _read_option_file(name: Any) -> dict[str, Any]:
    """Names and values between white space, with comments after #."""
    try:
        lexer = shlex.shlex(Path(name).read_text(encoding="utf-8-sig", errors="replace"), posix=True)
        lexer.whitespace_split, lexer.escape, lexer.quotes = True, "", '"'
        words = list(lexer)
    except (OSError, TypeError, ValueError) as error:
        raise OptionError(f"cannot read the option file {name}: {getattr(error, 'strerror', None) or error}") from None
    if faulty := [word for word in words[::2] if not word.replace(".", "_").isidentifier()] or words[len(words) & ~1 :]:
        raise OptionError(f"in the option file {name}, {faulty[0]!r} is not a name that is followed by its value")
    options: dict[str, Any] = {}
    for key, text in zip(words[::2], words[1::2], strict=True):
        key, text = SYNONYMS.get(key, key), _without_fortran_exponent(text)
        options.setdefault(key, parse([f"{key}={text}"])[key] if is_ours(key) else text)
    return options


def _without_fortran_exponent(text: str) -> str:
    """Ipopt reads 1d-8 too."""
    try:
        return repr(float(text.lower().replace("d", "e"))) if "d" in text.lower() else text
    except ValueError:
        return text


def _refuse_unless_default(key: str, value: Any) -> None:
    default, reason = REFUSED[key]
    try:
        harmless = type(default)(value) == default
    except (TypeError, ValueError):
        harmless = False
    if not harmless:
        raise OptionError(f"{key}={value} is refused: {reason}")


def _within_violation(
    limit: float, solver: Solver, problem: Problem, result: Result, observers: Sequence[Observer]
) -> Result:
    """Our test is relative. Where that leaves too large a violation, go on; if that fails, say `acceptable`."""

    def violation(point: Result) -> float:
        return float(np.maximum(problem.cl - point.constraints, point.constraints - problem.cu).max(initial=0.0))

    if result.status is not Status.OPTIMAL or violation(result) <= limit:
        return result
    stopping, spent = solver.stopping, result.seconds["total"]
    tol = TIGHTENING * result.errors.infeasibility * limit / violation(result)
    if tol > 0 and (stopping.max_time is None or spent < stopping.max_time):
        left = None if stopping.max_time is None else stopping.max_time - spent
        tighter = replace(stopping, tol=tol, max_iter=max(stopping.max_iter - result.iterations, 0), max_time=left)
        onward = Solver(solver.method, tighter, replace(solver.effort, starts=1))
        further = onward.solve(problem, warm_start=result, observers=observers)
        iterations = result.iterations + further.iterations
        if max(further.errors) <= stopping.tol and violation(further) <= limit:
            point = ("objective", "x", "y", "z", "constraints", "errors")
            result = replace(result, **{name: getattr(further, name) for name in point})
        result = replace(result, iterations=iterations)
    if violation(result) <= limit:
        return result
    remark = f"A constraint is violated by {violation(result):.1e}, which is above constr_viol_tol."
    return replace(result, status=Status.ACCEPTABLE, message=f"{result.message} {remark}")


def _cpu_limit(seconds: float) -> Observer:
    deadline = process_time() + seconds

    def check(_: object) -> None:
        if process_time() > deadline:
            raise Stop(Status.TIME_LIMIT, f"The limit of {seconds:g} s of processor time was reached.")

    return check
