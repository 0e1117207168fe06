"""Options as the users of other solvers write them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from time import process_time
from typing import Any

from centralpath.configuration.composition import compose, group_of
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.overrides import suggestion
from centralpath.configuration.settings import build, settings_of
from centralpath.errors import OptionError
from centralpath.frontends.command.display import IterationLog, summary
from centralpath.monitor import Observer, Stop, Stopping
from centralpath.part import Part, setting
from centralpath.problem.model import Problem
from centralpath.result import Result, Status
from centralpath.solver import Solver

SOLVER_KEYS = (*(GROUPS.keys() - {"tracking"}), "plugins", *(it.key for it in settings_of(Stopping)))
IPOPT_CHOICES = {
    "mu_strategy": ("barrier", {"monotone": "monotone", "adaptive": "adaptive"}),
    "hessian_approximation": ("hessian", {"exact": "exact", "limited-memory": "lbfgs"}),
}
NEVER = 10**9
LOG_LEVEL = 5  # Ipopt's default, and the least at which it shows its iterations


@dataclass
class Session(Part):
    """The options of Ipopt that are not settings of a solver."""

    print_level: int = setting(LOG_LEVEL, "0 prints nothing, 1 a summary, and 5 the iterations too", at_least=0)
    max_wall_time: float | None = setting(None, "most seconds of wall-clock time", above=0)
    max_cpu_time: float | None = setting(None, "most seconds of processor time", above=0)
    warm_start_init_point: bool = setting(False, "start warm, from the given variables and multipliers")


@dataclass
class IpoptOptions:
    """Our options and Ipopt's everyday ones, mixed in one mapping."""

    ours: dict[str, Any]
    session: Session

    @classmethod
    def sort(cls, given: Mapping[str, Any], warn: Callable[[str], object]) -> IpoptOptions:
        session, known = build(Session, given), [it.key for it in settings_of(Session)]
        ours: dict[str, Any] = {} if session.max_wall_time is None else {"max_time": session.max_wall_time}
        for key, value in given.items():
            if key in IPOPT_CHOICES:
                group, choices = IPOPT_CHOICES[key]
                if value not in choices:
                    raise OptionError(f"{key} must be one of {', '.join(choices)}, not {value!r}")
                ours[group] = choices[value]
            elif (key, str(value)) == ("acceptable_iter", "0"):  # how Ipopt turns the rule off
                ours[key] = NEVER
            elif is_ours(key):
                ours[key] = value
            elif key not in known:
                warn(ignored(key, [*known, *IPOPT_CHOICES]))
        return cls(ours, session)

    def solver(self) -> Solver:
        return compose(self.ours).solver

    def solve(self, solver: Solver, problem: Problem) -> Result:
        session = self.session
        observers: list[Observer] = [IterationLog()] if session.print_level >= LOG_LEVEL else []
        if session.max_cpu_time is not None:
            observers.append(_cpu_limit(session.max_cpu_time))
        result = solver.solve(problem, warm_start=session.warm_start_init_point, observers=observers)
        if session.print_level:
            print(f"\n{summary(result)}", flush=True)
        return result


def is_ours(key: str) -> bool:
    return group_of(key) in SOLVER_KEYS


def ignored(key: str, also_known: Collection[str]) -> str:
    return f"centralpath has no option {key}, and ignores it.{suggestion(key, [*SOLVER_KEYS, *also_known])}"


def _cpu_limit(seconds: float) -> Observer:
    deadline = process_time() + seconds

    def check(_: object) -> None:
        if process_time() > deadline:
            raise Stop(Status.TIME_LIMIT, f"The limit of {seconds:g} s of processor time was reached.")

    return check
