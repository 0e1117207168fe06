"""What a solve returns. Everything is in the user's own variables, order, scale and sense."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

from centralpath.numeric import Indices, Vector

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDTH = 100  # of a printed result
LABEL_WIDTH = 12
MOST_SHOWN = 6  # entries of x, or optima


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
    """One likely cause of a run that did not end `optimal`, or of a solution that has no derivative."""

    kind: str
    evidence: str
    suggestion: str
    variables: tuple[str, ...] = ()
    constraints: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Optimum:
    """One of the distinct local optima of a solve from several starts."""

    objective: float
    count: int  # of the starts that led to it
    x: Vector = field(repr=False)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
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
    history: Sequence[Iteration] = ()
    variable_names: Sequence[str] = ()
    constraint_names: Sequence[str] = ()
    polished: bool = False  # active bounds hold exactly, and the multipliers of the others are zero
    optima: tuple[Optimum, ...] = ()  # of a solve from several starts, the best first

    def __repr__(self) -> str:
        return "\n".join(
            textwrap.fill(text, WIDTH, initial_indent=label.ljust(LABEL_WIDTH), subsequent_indent=" " * LABEL_WIDTH)
            for label, text in self._summary()
        )

    def _repr_html_(self) -> str:
        from html import escape

        left = 'style="text-align:left;vertical-align:top"'
        rows = (f"<tr><th {left}>{label}</th><td {left}>{escape(text)}</td></tr>" for label, text in self._summary())
        return f"<table>{''.join(rows)}</table>"

    def plot(self) -> Figure:
        """The history: the objective, the errors and mu, the step lengths, and the columns that parts add."""
        from centralpath.plotting import history_figure

        title = f"{self.status} after {self.iterations} iterations"
        return history_figure([iteration._asdict() for iteration in self.history], title)

    def _summary(self) -> list[tuple[str, str]]:
        took = f" in {self.seconds['total']:.3g} s" if "total" in self.seconds else ""
        optima = [f"{optimum.objective:.8g} ({optimum.count}x)" for optimum in self.optima[:MOST_SHOWN]]
        x = [f"{value:.6g}" for value in self.x[:MOST_SHOWN]]
        return [
            ("status", f"{self.status}: {self.message}"),
            *(("diagnosis", f"{finding.evidence} {finding.suggestion}") for finding in self.diagnosis),
            ("objective", f"{self.objective:.10g}"),
            *([("optima", _first_of(optima, len(self.optima)))] if optima else []),
            ("x", f"[{_first_of(x, self.x.size)}]"),
            ("errors", ", ".join(f"{name} {error:.1e}" for name, error in self.errors._asdict().items())),
            ("iterations", f"{self.iterations}{took}"),
        ]


def _first_of(texts: list[str], total: int) -> str:
    return ", ".join(texts if total == len(texts) else [*texts, f"... {total - len(texts)} more"])
