"""What a solve returns. Everything is in the user's own variables, order, scale and sense."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from centralpath.numeric import Indices, Vector


class Status(StrEnum):
    OPTIMAL = "optimal"
    ACCEPTABLE = "acceptable"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    FAILED = "failed"

    @property
    def solved(self) -> bool:
        return self in (Status.OPTIMAL, Status.ACCEPTABLE)


class Errors(NamedTuple):
    """How far a point is from the first-order conditions; `centralpath.optimality` defines each measure."""

    infeasibility: float
    stationarity: float
    complementarity: float


class Slacks(NamedTuple):
    """The slack and the dual of each finite bound. In the method, a slack need not equal the distance to its bound."""

    position: Indices  # j for a bound of variable j, and n + i for one of constraint i
    sign: Vector  # +1 for a lower bound, -1 for an upper one
    values: Vector
    duals: Vector


class Iteration(NamedTuple):
    """One iterate and the step that led to it. Number 0 is the start."""

    number: int
    objective: float
    infeasibility: float
    stationarity: float
    complementarity: float
    mu: float = 0.0
    step_norm: float = 0.0
    primal_length: float = 0.0
    dual_length: float = 0.0
    hessian_shift: float = 0.0
    trials: int = 0
    linear_iterations: int = 0
    events: tuple[str, ...] = ()  # such as "correction", "restoration", "slack_shift", "trust_region", "restart"
    # Observers get the vectors, and the history does not keep them.
    x: Vector | None = None
    y: Vector | None = None
    z: Vector | None = None
    slacks: Slacks | None = None  # of an interior-point method
    columns: dict[str, float] | None = None  # what the parts add to the log, by name


@dataclass(frozen=True)
class Finding:
    """One likely cause of a run that did not end `optimal`."""

    kind: str
    evidence: str
    suggestion: str
    variables: tuple[str, ...] = ()
    constraints: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """Multipliers have AMPL's signs: grad f = J.T @ y + z, whether minimizing or maximizing."""

    status: Status
    message: str
    objective: float
    iterations: int
    x: Vector
    y: Vector
    z: Vector
    constraints: Vector
    errors: Errors
    linear_solver: str = ""
    seconds: dict[str, float] = field(default_factory=dict)  # "total", and its parts
    counts: dict[str, int] = field(default_factory=dict)  # evaluations, factorizations and the like
    diagnosis: tuple[Finding, ...] = ()
    history: Sequence[Iteration] = field(default=(), repr=False)
    variable_names: Sequence[str] = field(default=(), repr=False)
    constraint_names: Sequence[str] = field(default=(), repr=False)
