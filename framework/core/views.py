"""What a part is handed of the running method, and so all that it may rely on. docs/plugins.md lists the same."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

from centralpath.core.bounds import Bounds, Limits
from centralpath.core.state import (
    Derivatives,
    Direction,
    Evaluation,
    Iterate,
    Point,
    Prediction,
    Progress,
    Shifts,
    Step,
    Tangent,
    Units,
)
from centralpath.linear.interface import Inertia
from centralpath.numeric import Mask, Vector
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.sparse import Pattern
from centralpath.tally import Tally


class NoDirection(Exception):
    """No shift made the Newton system solvable."""


class ModelView(Protocol):
    """The user's problem as a minimization in working units."""

    name: str
    n: int
    m: int
    units: Units
    limits: Limits
    fixed: Mask  # the variables whose bounds are equal; their derivatives are zero
    linear_rows: Mask
    jacobian_pattern: Pattern
    tally: Tally

    @property
    def hessian_pattern(self) -> HessianPattern | None: ...

    def values(self, x: Vector) -> Evaluation: ...

    def derivatives(self, x: Vector) -> Derivatives | None:
        """None where a derivative is undefined."""

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        """The Hessian of  weight * f - y @ c."""


class BarrierView(Protocol):
    """The barrier problem, which makes every point and iterate."""

    n: int
    m: int
    mu: float
    tolerance: float
    bounds: Bounds  # as the user stated them

    @property
    def scaled(self) -> ModelView: ...

    def point(self, values: Evaluation, w: Vector, bounds: Bounds | None = None) -> Point | None:
        """None where a function is undefined."""

    def trial(self, current: Iterate, dx: Vector, dw: Vector, length: float) -> Point | None:
        """The point that a step reaches, or None where a function is undefined."""

    def iterate(self, point: Point, y: Vector, z: Vector, derivatives: Derivatives) -> Iterate:
        """Only the equalities' entries of y are read: the others follow from z."""

    def restated(self, current: Iterate, w: Vector, z: Vector, bounds: Bounds | None = None) -> Iterate:
        """The iterate at the same x with other slacks, duals and bounds."""

    def progress(self, point: Point) -> Progress: ...

    def final_mu(self, current: Iterate) -> float:
        """A barrier parameter small enough for the stopping test."""


class KktView(Protocol):
    """The KKT matrix at the present iterate, which an `InertiaRule` shifts and factors."""

    n: int
    m: int
    mu: float
    hessian: Hessian
    hessian_pattern: HessianPattern
    shifts: Shifts  # of the last factorization

    def factor(self, shifts: Shifts) -> Inertia: ...

    def tangent(self) -> Tangent | None:
        """One solve with the last factorization; None if that cannot be trusted."""


class SystemView(Protocol):
    """The Newton system. It factors once for each iterate, and each method may raise `NoDirection`."""

    hessian_pattern: HessianPattern

    @property
    def problem(self) -> BarrierView: ...

    @property
    def shifts(self) -> Shifts:
        """Those of the last factorization."""

    def hessian(self, current: Iterate) -> Hessian:
        """The Hessian of the Lagrangian, without any shift."""

    def direction(
        self, current: Iterate, mu: float, *, curvature: Vector | None = None, residual: Vector | None = None
    ) -> Direction:
        """The step to the central path at `mu`.

        `curvature` is an estimate of the products dw dz, and `residual` stands in for the iterate's own.
        """

    def centred(self, current: Iterate) -> Direction:
        """The direction to the central path at the present mu."""

    def affine(self, current: Iterate) -> Direction:
        """The direction for mu = 0. Parts that both want it share one solve."""

    def prediction(self, direction: Direction) -> Prediction: ...

    def with_estimated_multipliers(self, current: Iterate) -> Iterate:
        """The iterate with least-squares multipliers for its equalities, or zero if those are huge."""


class LineView(Protocol):
    """One direction from one iterate, with the acceptance rule's verdicts on the points along it."""

    current: Iterate
    direction: Direction
    predicted: Prediction  # at the full length
    longest: float  # by the fraction-to-the-boundary rule, and at most 1

    @property
    def problem(self) -> BarrierView: ...

    def lengths(self, cut: float) -> Iterator[float]:
        """`longest`, then ever shorter by the factor `cut`, until the search should give up."""

    def trial(self, length: float) -> Point | None:
        """None where a function is undefined."""

    def accepts(self, trial: Point, length: float) -> bool:
        """The acceptance rule's verdict on any point, as the end of a step of this length."""

    def record(self, trial: Point, length: float) -> None:
        """Tell the acceptance rule that the point which it accepted was reached."""

    def step(self, trial: Point, length: float) -> Step | None:
        """The step to a trial point of this line, accepted or not; None where a derivative is undefined."""

    def corrected(self, trial: Point, length: float, most: int) -> Step | None:
        """An accepted step, by at most so many second-order corrections of a rejected one."""


class SearchView(Protocol):
    """The step rule and the line search, put together."""

    @property
    def system(self) -> SystemView: ...

    @property
    def problem(self) -> BarrierView: ...

    def direction(self, current: Iterate) -> Direction:
        """The step rule's. May raise `NoDirection`."""

    def step(self, current: Iterate, direction: Direction | None = None, shortest: float = 0.0) -> Step | None:
        """A step along `direction`, by default the step rule's; None if no length of at least `shortest` will do."""
