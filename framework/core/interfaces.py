"""What the loop asks of the part chosen in each option group. `LinearSolver` is in `centralpath.linear`.

Each run gets a fresh copy of a part, and calls `start` before anything else.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from centralpath.core.bounds import Limits
from centralpath.core.factorization import Factorization
from centralpath.core.state import (
    Beginning,
    Derivatives,
    Direction,
    Evaluation,
    Iterate,
    Point,
    Prediction,
    Progress,
    Step,
    Units,
)
from centralpath.core.views import BarrierView, KktView, LineView, ModelView, SearchView, SystemView
from centralpath.linear.interface import Inertia
from centralpath.linear.matrix import KktMatrix
from centralpath.numeric import EPSILON, Vector
from centralpath.part import Part, setting
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.model import Problem
from centralpath.sample import Sample

NEAREST_BOUNDARY = 1e-8  # the least share of a slack that a step leaves, however small mu is


def decreases(before: float, after: float, by: float) -> bool:
    """Whether `after` is at least `by` below `before`, as far as rounding lets one tell."""
    return after - before + by <= 10 * EPSILON * abs(before)


@dataclass
class Acceptance(Part, ABC):
    """Group `strategy`: judges a trial step, of a line search or a trust region, by its progress alone."""

    def start(self, first: Progress) -> None:
        """Begin a run from this point."""

    def reset(self) -> None:
        """The barrier function has changed, so its earlier values mean nothing."""

    def prepare(self, current: Progress, predicted: Prediction) -> None:
        """A new direction promises this at its full length. The place to update a penalty."""

    @abstractmethod
    def accepts(self, current: Progress, trial: Progress, predicted: Prediction) -> bool:
        """Whether the trial point is good enough. The step may still not be taken: `record` tells."""

    def record(self, current: Progress, trial: Progress, predicted: Prediction) -> None:
        """The step was taken."""

    def shortest(self, current: Progress, predicted: Prediction) -> float:
        """The share of a direction below which a line search should give up."""
        return 1e-10

    def strain(self, current: Progress, predicted: Prediction) -> float:
        """The factor by which `prepare` would raise the rule's penalty, if it has one."""
        return 1.0

    def agreement(self, current: Progress, trial: Progress, predicted: Prediction) -> float:
        """Actual over predicted progress of a step, accepted or not, which gives a trust region its next radius."""
        ratios = []
        if (decrease := predicted.descent - predicted.curvature) > 0:
            ratios.append((current.barrier - trial.barrier) / decrease)
        if (decrease := predicted.feasibility * current.infeasibility) > 0:
            ratios.append((current.infeasibility - trial.infeasibility) / decrease)
        return max(ratios, default=0.0)

    def accepts_restored(self, stuck: Progress, trial: Progress) -> bool:
        """Whether restoration, having cut the infeasibility of the point where a step failed, may hand back."""
        return True


@dataclass
class BarrierRule(Part, ABC):
    """Group `barrier`: chooses mu."""

    reads_mu = True  # false of a rule that makes no use of the last mu, and so none of the first

    def start(self, system: SystemView) -> None:
        self.system, self.problem = system, system.problem

    @abstractmethod
    def update(self, current: Iterate) -> float:
        """The barrier parameter for the step from this iterate. `self.problem.mu` is the last one."""


@dataclass
class StepRule(Part, ABC):
    """Group `step`: turns one factorization into a direction."""

    plain = False  # true of Newton's own direction, which a method without a line search does not miss

    def start(self, system: SystemView, acceptance: Acceptance) -> None:
        self.system, self.acceptance = system, acceptance

    @abstractmethod
    def direction(self, current: Iterate) -> Direction:
        """A direction for the barrier problem at `self.system.problem.mu`."""

    def second_try(self, current: Iterate) -> Direction | None:
        """The line search has cut the direction `patience` times. Return another to search along, or None to go on."""
        return None

    @property
    def patience(self) -> int:
        return 0


@dataclass
class LineSearch(Part):
    """Group `linesearch`: turns a direction into a step. This base backtracks, as in a textbook."""

    boundary_fraction: float = setting(0.99, "share of the way to the boundary that a step may go", above=0, below=1)
    fraction_follows_mu: bool = setting(True, "raise that share to 1 - mu, for fast final convergence")
    equal_lengths: bool = setting(False, "move the duals by the same length as the variables")
    cut: float = setting(0.5, "factor by which a rejected step is shortened", above=0, below=1)
    corrections: int = setting(4, "most second-order corrections of a rejected first trial", at_least=0)

    plain = False  # true of the usual choice, which a method without a line search does not miss

    def start(self) -> None:
        """Begin a run."""

    def limits(self, direction: Direction, mu: float) -> tuple[float, float]:
        """The longest primal and dual steps, by the fraction-to-the-boundary rule."""
        fraction = self.boundary_fraction
        if self.fraction_follows_mu:
            fraction = max(fraction, 1 - max(mu, NEAREST_BOUNDARY))
        primal, dual = min(1.0, fraction * direction.primal_room), min(1.0, fraction * direction.dual_room)
        return (min(primal, dual),) * 2 if self.equal_lengths else (primal, dual)

    def search(self, line: LineView) -> Step | None:
        """The step to take, or None if none is acceptable."""
        for length in line.lengths(self.cut):
            trial = line.trial(length)
            if trial and (step := self.attempt(line, trial, length)):
                return step
        return None

    def attempt(self, line: LineView, trial: Point, length: float) -> Step | None:
        """The step to one trial point, if the acceptance rule takes it or a correction of it."""
        if not line.accepts(trial, length):
            return line.corrected(trial, length, self.corrections) if length == line.longest else None
        if step := line.step(trial, length):
            line.record(trial, length)
        return step


@dataclass
class InertiaRule(Part, ABC):
    """Group `inertia`: shifts the KKT matrix until its direction is worth a search. May raise `NoDirection`."""

    plain = False  # true of the usual choice, which a method without a line search does not miss
    trusts_convexity = False  # the user vouches for the curvature, so no saddle is looked for

    def start(self, kkt: KktView) -> None:
        self.kkt = kkt

    @abstractmethod
    def factor(self) -> None:
        """The matrix has new values. Call `self.kkt.factor` until its shifts will do."""

    @abstractmethod
    def mend(self, fault: Inertia) -> None:
        """A solve showed a fault that the factorization had missed. Factor again, with larger shifts."""

    def record(self, step: Step) -> None:
        """This step was taken."""


@dataclass
class Scaling(Part, ABC):
    """Group `scaling`: chooses the units that the method works in. All that it is handed is in the user's units."""

    def start(self, problem: Problem, sizes: Vector) -> Vector:
        """The variables' units for placing the first point. `sizes` are those that the stopping test found at x0."""
        self.problem = problem
        return np.ones(problem.n)

    @abstractmethod
    def units(self, first: Sample) -> Units:
        """The units for a run from this point."""

    @property
    def longest_first_step(self) -> float:
        """In working units. If the equalities ask for a longer one, the run begins anew in `enlarged` units."""
        return np.inf

    def enlarged(self, first: Sample, units: Units, move: Vector) -> Vector:
        """As `start`, now that the shortest `move` onto the linearized equalities is known."""
        return units.variables

    def revised(self, current: Sample, units: Units) -> Units | None:
        """Other units, if the run has moved so far that they are worth starting the other parts afresh."""
        return None


@dataclass
class Start(Part, ABC):
    """Group `start`: makes the first iterate of a cold start."""

    dual: float = setting(1.0, "the first dual of each bound", above=0)
    largest_product: float | None = setting(
        10.0, "lower a first dual until its product with the slack is this, lest a far bound inflate mu", above=0
    )
    mu: float = setting(0.1, "the first barrier parameter", above=0)
    least_squares: bool = setting(True, "estimate the first multipliers of nonlinear equalities")

    def idle_settings(self, method: Any) -> Mapping[str, str]:
        idle = {} if method.barrier.reads_mu else {"mu": "this barrier rule does not read the last mu"}
        if method.formulation.equalities_as_ranges:
            idle["least_squares"] = "no row is an equality once each is a range"
        return idle

    @abstractmethod
    def place(self, x0: Vector, limits: Limits) -> Vector:
        """Where the model is first evaluated."""

    @abstractmethod
    def point(self, problem: BarrierView, values: Evaluation) -> Point | None:
        """That place with its slacks, from `problem.point`."""

    def begin(self, system: SystemView, point: Point, derivatives: Derivatives) -> Beginning:
        """That point with its multipliers, and mu."""
        problem, z = system.problem, np.minimum(self.dual, (self.largest_product or np.inf) / point.w)
        if np.count_nonzero(z < self.dual):
            self.log_event("far_bound")
        first = problem.iterate(point, np.zeros(problem.m), z, derivatives)
        return Beginning(system.with_estimated_multipliers(first) if self.least_squares else first, self.mu)


class RunView(Protocol):
    """The parts at work on one barrier problem."""

    acceptance: Acceptance
    restores: bool  # whether a failed step is followed by a phase that can regain feasibility
    report: Callable[[Step], None]  # gives a step to the stopping test and the observers; may raise `Stop`

    @property
    def problem(self) -> BarrierView: ...

    @property
    def system(self) -> SystemView: ...

    @property
    def search(self) -> SearchView: ...

    def begin(self, beginning: Beginning) -> None:
        """Start every part afresh."""

    def step(self, current: Iterate) -> Step:
        """One iteration."""

    def nested(self, problem: Problem, restoration: Restoration) -> RunView:
        """The same choice of parts, at work on an auxiliary problem that is stated in working units."""

    def factorization(self, matrix: KktMatrix) -> Factorization:
        """A matrix of a part's own, with a fresh copy of the chosen linear solver."""


@dataclass
class Antijam(Part, ABC):
    """Group `antijam`: takes each step, by the line search or in its place, so that it does not collapse."""

    def start(self, run: RunView, first: Iterate) -> None:
        self.search = run.search

    @property
    def searches(self) -> bool:
        """Whether any step is taken by the line search."""
        return True

    @abstractmethod
    def advance(self, current: Iterate) -> Step | None:
        """The next step, or None if none is acceptable."""


@dataclass
class Restoration(Part, ABC):
    """Group `restoration`: what follows a failed step."""

    restores = True  # false of one that only ends the run

    @abstractmethod
    def restore(self, run: RunView, stuck: Iterate) -> Step:
        """Report every step but the last through `run.report`, and return that one; or raise `Stop`."""

    def most_restarts(self) -> int:
        """How often a run that fails all the same, or goes nowhere, may begin again from another start."""
        return 0


@dataclass
class Curvature(Part, ABC):
    """Group `hessian`: the Hessian of the Lagrangian  f - y @ c,  or a model of it."""

    exact = False  # whether the run may ask the model for second derivatives

    @abstractmethod
    def start(self, scaled: ModelView) -> HessianPattern:
        """The pattern of every Hessian to come. Raises `OptionError` if the problem lacks what this part needs."""

    @abstractmethod
    def at(self, current: Iterate) -> Hessian:
        """Called for successive iterates, which may share their x. Entries of fixed variables must be zero."""
