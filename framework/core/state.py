"""The values that pass between the parts of an interior-point method. All are in working units, and none changes."""

from __future__ import annotations

from typing import NamedTuple

from centralpath.core.bounds import Bounds
from centralpath.numeric import Vector

LARGE_MULTIPLIER = 100.0  # s_max of Wächter and Biegler (2006): larger multipliers scale the errors down


class Units(NamedTuple):
    """The size of one working unit of each quantity, in the user's units. All are positive."""

    objective: float
    variables: Vector
    rows: Vector


class Evaluation(NamedTuple):
    """The functions at x."""

    x: Vector
    f: float
    c: Vector
    unscaled: tuple[float, Vector]  # f and c in the user's units
    unscaled_x: Vector


class Derivatives(NamedTuple):
    """The first derivatives at x."""

    gradient: Vector
    jacobian: Vector  # on `jacobian_pattern`
    unscaled: tuple[Vector, Vector]


class Point(NamedTuple):
    """Variables and slacks: all that is needed to judge a trial step."""

    values: Evaluation
    w: Vector  # one slack for each finite bound
    residual: Vector  # of each slack's equation, then of each row (zero unless the row is an equality)
    infeasibility: float  # the residual's 2-norm, which unlike the 1-norm has no kinks to get caught in
    barrier_terms: float  # what mu multiplies in the barrier function
    bounds: Bounds  # what the slacks are measured from; a remedy for jamming may move them


class Residuals(NamedTuple):
    """A summary of the first-order conditions at an iterate."""

    dual: float  # the largest entry of the Lagrangian's gradient
    primal: float  # the largest entry of the point's residual
    mean_product: float  # of the products w z, each over its bound's weight
    least_product: float
    largest_product: float
    multiplier_size: float  # the mean size of the multipliers
    steepest: float  # the largest entry of the objective's gradient


class Iterate(NamedTuple):
    """An accepted point, with its multipliers and derivatives."""

    point: Point
    y: Vector  # one for each row; that of an inequality is the signed sum of its bounds' z
    z: Vector  # one for each slack
    derivatives: Derivatives
    reduced_gradient: Vector  # grad f - A'y
    residuals: Residuals

    @property
    def x(self) -> Vector:
        return self.point.values.x

    @property
    def w(self) -> Vector:
        return self.point.w

    @property
    def bounds(self) -> Bounds:
        return self.point.bounds

    def error(self, mu: float = 0.0) -> float:
        """The optimality error of the barrier problem: Wächter and Biegler (2006), equation (5)."""
        dual, primal, _, least, largest, multiplier_size, _ = self.residuals
        off_centre = max(largest - mu, mu - least) if self.z.size else 0.0
        return max(primal, max(dual, off_centre) / max(1.0, multiplier_size / LARGE_MULTIPLIER))


class Direction(NamedTuple):
    """A solution of the Newton system."""

    dx: Vector
    dw: Vector
    dy: Vector
    dz: Vector
    primal_room: float  # the length at which a slack would reach zero
    dual_room: float  # and a z
    norm: float  # the largest entry of dx
    objective_slope: float  # the barrier function's slope is objective_slope + mu * barrier_slope
    barrier_slope: float
    multiplier_work: float  # the new multipliers times the residual

    @property
    def room(self) -> float:
        """The share of the direction that keeps every slack and dual from going negative."""
        return min(self.primal_room, self.dual_room, 1.0)


class Step(NamedTuple):
    """A new iterate, and how it was reached."""

    iterate: Iterate
    norm: float = 0.0
    primal_length: float = 0.0
    dual_length: float = 0.0
    trials: int = 0
    hessian_shift: float = 0.0
    events: tuple[str, ...] = ()
    next_mu: float | None = None  # set by a remedy that needs this mu for the next step, whatever the barrier rule says

    def marked(self, event: str) -> Step:
        return self._replace(events=(*self.events, event))


class Beginning(NamedTuple):
    """The first iterate and the first barrier parameter."""

    iterate: Iterate
    mu: float


class Shifts(NamedTuple):
    """What is added to the diagonal of the KKT matrix."""

    primal: float = 0.0  # to the Hessian
    dual: float = 0.0  # to E, for dependent rows
    shape: Vector | None = None  # each variable's share of the primal shift, if they differ


class Tangent(NamedTuple):
    """The part of Newton's step that leaves the linearized constraints as they are."""

    dx: Vector
    curvature: float  # of the shifted barrier problem along it


class Progress(NamedTuple):
    """All that an acceptance rule knows of a point."""

    barrier: float  # the barrier function
    infeasibility: float  # the 2-norm of the constraints' residual


class Prediction(NamedTuple):
    """What the model behind a step promises."""

    descent: float  # the decrease of the barrier function, to first order; negative for an increase
    feasibility: float = 1.0  # the share of the residual that is removed, from 0 to 1
    curvature: float = 0.0  # half of d'Hd: to second order, the decrease is descent - curvature
    length: float = 1.0  # the share of the whole direction that the step takes

    def shortened(self, length: float) -> Prediction:
        return Prediction(length * self.descent, length * self.feasibility, length * length * self.curvature, length)
