"""What the loop asks of the part chosen in each option group. `LinearSolver` is in `centralpath.linear`.

Each run gets a fresh copy of a part, and calls `start` before anything else.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING

from centralpath.core.state import Direction, Iterate, Prediction, Progress, Step
from centralpath.numeric import EPSILON
from centralpath.part import Part
from centralpath.problem.functions import Hessian, HessianPattern

if TYPE_CHECKING:
    from centralpath.core.line_search import LineSearch
    from centralpath.core.loop import Run
    from centralpath.core.newton import NewtonSystem
    from centralpath.core.scaling import ScaledProblem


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
        """Actual over predicted progress of an accepted step, from which a trust region takes its next radius."""
        ratios = [0.0]
        if (decrease := predicted.descent - predicted.curvature) > 0:
            ratios.append((current.barrier - trial.barrier) / decrease)
        if (decrease := predicted.feasibility * current.infeasibility) > 0:
            ratios.append((current.infeasibility - trial.infeasibility) / decrease)
        return max(ratios)

    def accepts_restored(self, stuck: Progress, trial: Progress) -> bool:
        """Whether restoration, having cut the infeasibility of the point where a step failed, may hand back."""
        return True


@dataclass
class BarrierRule(Part, ABC):
    """Group `barrier`: chooses mu."""

    def start(self, system: NewtonSystem) -> None:
        self.system, self.problem = system, system.problem

    @abstractmethod
    def update(self, current: Iterate) -> float:
        """The barrier parameter for the step from this iterate. `self.problem.mu` is the last one."""


@dataclass
class StepRule(Part, ABC):
    """Group `step`: turns one factorization into a direction."""

    def start(self, system: NewtonSystem, acceptance: Acceptance) -> None:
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
class Antijam(Part, ABC):
    """Group `antijam`: takes each step, by the line search or in its place, so that it does not collapse."""

    def start(self, run: Run, first: Iterate) -> None:
        self.search: LineSearch = run.search

    @abstractmethod
    def advance(self, current: Iterate) -> Step | None:
        """The next step, or None if none is acceptable."""


@dataclass
class Restoration(Part, ABC):
    """Group `restoration`: what follows a failed step."""

    @abstractmethod
    def restore(self, run: Run, stuck: Iterate) -> Step:
        """Report every step but the last through `run.report`, and return that one; or raise `Stop`."""

    def most_restarts(self) -> int:
        """How often a run that fails all the same, or goes nowhere, may begin again from another start."""
        return 0


@dataclass
class Curvature(Part, ABC):
    """Group `hessian`: the Hessian of the Lagrangian  f - y @ c,  or a model of it."""

    exact = False  # whether the run may ask the model for second derivatives

    @abstractmethod
    def start(self, scaled: ScaledProblem) -> HessianPattern:
        """The pattern of every Hessian to come. Raises `OptionError` if the problem lacks what this part needs."""

    @abstractmethod
    def at(self, current: Iterate) -> Hessian:
        """Called for successive iterates, which may share their x. Entries of fixed variables must be zero."""
