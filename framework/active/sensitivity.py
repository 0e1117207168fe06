"""How a solution moves with the model's parameters, by the implicit function theorem (Fiacco).

With L the Lagrangian, and J the active rows by the variables that no bound holds,

    [ L_xx   J' ] [  dx ]       [ L_xp ]
    [ J         ] [ -dy ]  =  - [ c_p  ] dp.
"""

from __future__ import annotations

import copy
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from centralpath.active.degeneracy import SINGULAR_HESSIAN, SensitivityError, degeneracy, degeneracy_ahead
from centralpath.active.newton import MOST_STEPS, ActiveSetNewton
from centralpath.active.point import Point, Unfit
from centralpath.active.system import Rank
from centralpath.errors import ModelError
from centralpath.numeric import Vector
from centralpath.optimality import Yardstick, check
from centralpath.problem.arrays import finite_array
from centralpath.problem.functions import Hessian, ParametricFunctions
from centralpath.problem.model import Problem
from centralpath.result import Finding, Result
from centralpath.sample import sample_at

SOLVES = 1e-6  # an error up to this, or up to
OWN_ERROR = 10.0  # this many times the one that the result reports, shows that it belongs to the problem
STEADY = 1e-7  # relative drift of the inverse over a step, below which the factors serve for the solution itself
NOISE = 1e-5  # a drift below this that has ceased to fall is rounding
SLOW = 0.1  # a step towards a double root drifts by a half
CANCELLED = 1e-8  # of the largest entry of a null vector: the others are rounding
MOST_SLOW_STEPS = 8


class Change(NamedTuple):
    """A directional derivative of a solution, with the fields of its `Result`."""

    objective: float
    x: Vector
    y: Vector
    z: Vector
    constraints: Vector


def sensitivity(problem: Problem, result: Result, *, strict: bool = True) -> Sensitivity:
    """The derivatives of this solution of this problem. Raises `SensitivityError` where they do not exist.

    With `strict=False`, a weakly active bound gives a one-sided derivative, and rows may be dependent if they stay so.
    """
    with _explained():
        _check_belongs(problem, result)
        newton = ActiveSetNewton(problem, result)
        if problem.functions.objective_degree == 0:
            newton.let_go()
        guessed = newton.guess()
        if guessed and _is_confirmed(newton):
            return Sensitivity(newton, None)
        newton = ActiveSetNewton(problem, result) if guessed else newton
        finding = _settle(newton)
        if not (finding and strict) and newton.has_strayed():
            raise Unfit("Newton's method on the active set leaves it for another point")
    if finding and (strict or finding.kind == SINGULAR_HESSIAN):
        raise SensitivityError(f"the solution has no derivative. {finding.evidence} {finding.suggestion}", finding)
    return Sensitivity(newton, finding)


class Sensitivity:
    """Made by `sensitivity`. Each derivative costs one solve with the factors that it holds."""

    def __init__(self, newton: ActiveSetNewton, finding: Finding | None) -> None:
        self.finding = finding  # what `strict=False` has let pass
        self._problem, self._point, self._system = newton.problem, newton.point, newton.system
        self._held = newton.side[: newton.problem.n] != 0
        self._lock = threading.Lock()  # a linear solver has buffers

    @property
    def objective(self) -> np.ndarray:
        """The derivative of the optimal objective by the parameters."""
        joint = self._joint
        return self._by_parameters(joint.gradient - joint.transpose_times(self._point.y))

    def forward(self, dp: ArrayLike) -> Change:
        """The derivative of the solution along dp, such as (dx/dp) dp."""
        joint, n, sense = self._joint, self._problem.n, self._point.sense
        move = np.append(np.zeros(n), finite_array(dp, "dp", joint.shape))
        solution = self._solve(-np.append(joint.bend(move)[:n], joint.times(move)))
        move[:n], dy = solution[:n], -sense * solution[n:]
        dz = np.where(self._held, (sense * joint.bend(move) - joint.transpose_times(dy))[:n], 0.0)
        return Change(float(self.objective.ravel() @ move[n:]), move[:n], dy, dz, joint.times(move))

    def backward(self, v: ArrayLike, y: ArrayLike | None = None) -> np.ndarray:
        """v' (dx/dp), in the shape of the parameters. If weights `y` are given, y' (dy/dp) is added."""
        joint, n, m = self._joint, self._problem.n, self._problem.m
        on_rows = np.zeros(m) if y is None else -self._point.sense * finite_array(y, "y", (m,))
        solution = self._solve(np.append(finite_array(v, "v", (n,)), on_rows))
        move = np.append(solution[:n], np.zeros(joint.gradient.size - n))
        return self._by_parameters(-joint.bend(move) - joint.transpose_times(solution[n:]))

    def inverse_hessian(self, variables: Sequence[int | str] | None = None) -> Vector:
        """The inverse of the reduced Hessian, for these variables by index or name; by default, for all.

        It has the sign of minimizing. If the objective is a negative log-likelihood, or a log-likelihood that is
        maximized, this is the covariance of the estimates. A variable that a bound holds has none.
        """
        chosen, size = _indices(self._problem, variables), self._problem.n + self._problem.m
        columns = np.array([self._solve(np.eye(1, size, j)[0])[chosen] for j in chosen]).reshape(2 * [len(chosen)])
        return (columns + columns.T) / 2

    @cached_property
    def _joint(self) -> _JointDerivatives:
        if not isinstance(self._problem.functions, ParametricFunctions):
            name = self._problem.name
            raise ModelError(f"{name} has no parameters; trace(..., parameters=p0) and CasADi's p declare them")
        joint = _JointDerivatives(self._problem.functions, self._point, self._held)
        if self._system.rank is Rank.DEPENDENT_ROWS and self.finding:
            null = self._system.null_vector()
            if not joint.cancels(self._system.in_users_units(null * (abs(null) > CANCELLED * abs(null).max()))):
                raise SensitivityError(f"{self.finding.evidence} The parameters set them at odds.", self.finding)
        return joint

    def _solve(self, rhs: Vector) -> Vector:
        with self._lock, _explained():
            return self._system.solve(rhs)

    def _by_parameters(self, joint: Vector) -> np.ndarray:
        return joint[self._problem.n :].reshape(self._joint.shape)


class _JointDerivatives:
    """The derivatives at the solution by x and p together."""

    def __init__(self, functions: ParametricFunctions, point: Point, held: np.ndarray) -> None:
        joint, both = functions.joint(), np.append(point.x, functions.parameters)
        assert joint.hessian_pattern is not None
        self.shape = functions.parameters.shape
        self._jacobian_pattern, self._hessian_pattern = joint.jacobian_pattern, joint.hessian_pattern
        self.gradient, self._jacobian = joint.derivatives(both)
        lower, outer, weights = joint.hessian(both, point.sense, -point.sense * point.y)
        if not np.isfinite(lower).all():
            lower = np.where(~np.isfinite(lower) & self._is_unused(held), 0.0, lower)
        self._hessian = Hessian(lower, outer, weights)
        with np.errstate(all="ignore"):
            poison = 0 * self.gradient + self.transpose_times(0 * point.y) + self.bend(0 * both)
        if (undefined := np.flatnonzero(np.isnan(poison[point.x.size :]))).size:
            index = ", ".join(map(str, np.unravel_index(undefined[0], self.shape or (1,))))
            raise SensitivityError(f"the model has no derivative by p[{index}] at this solution")

    def times(self, move: Vector) -> Vector:
        return self._jacobian_pattern.times(self._jacobian, move)

    def transpose_times(self, weights: Vector) -> Vector:
        return self._jacobian_pattern.transpose_times(self._jacobian, weights)

    def cancels(self, combination: Vector) -> bool:
        """Whether this combination of the variables' bounds and the rows does not change with the parameters."""
        n = combination.size - self._jacobian_pattern.height
        terms = self._jacobian_pattern.transpose_times(abs(self._jacobian), abs(combination[n:]))
        return bool((abs(self.transpose_times(combination[n:])) <= CANCELLED**0.5 * terms)[n:].all())

    def bend(self, move: Vector) -> Vector:
        return self._hessian.times(self._hessian_pattern, move)

    def _is_unused(self, held: np.ndarray) -> np.ndarray:
        """The Hessian's entries by two parameters, or by two variables that are held."""
        lower = self._hessian_pattern.lower
        fixed = np.append(held, np.zeros(lower.width - held.size, bool))
        return (lower.columns >= held.size) | (fixed[lower.rows()] & fixed[lower.columns])


def _is_confirmed(newton: ActiveSetNewton) -> bool:
    """Whether one step shows a guess to be the active set of a regular solution."""
    try:
        regular = newton.step() and newton.system.rank is Rank.FULL and not newton.weak.any()
        return regular and newton.system.follow(newton.point)[0] <= STEADY and not newton.has_strayed()
    except Unfit:
        return False


def _settle(newton: ActiveSetNewton) -> Finding | None:
    """Step until the factors are those of the exact solution, or that is seen to be degenerate."""
    previous, slow_steps = np.inf, 0
    for _ in range(MOST_STEPS):
        if not newton.step():
            previous, slow_steps = np.inf, 0
            continue
        if newton.system.rank is not Rank.FULL:
            return degeneracy(newton)
        drift, direction = newton.system.follow(newton.point)
        if drift <= STEADY or previous / 2 <= drift <= NOISE:
            return degeneracy(newton)
        previous, slow_steps = drift, slow_steps + (drift > SLOW)
        if slow_steps >= MOST_SLOW_STEPS:
            return degeneracy_ahead(newton, direction)
    raise Unfit(f"Newton's method on the active set had not settled after {MOST_STEPS} steps")


@contextmanager
def _explained() -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except Unfit as unfit:
        raise SensitivityError(f"the solution cannot be differentiated: {unfit}") from None


def _check_belongs(problem: Problem, result: Result) -> None:
    if not (isinstance(problem, Problem) and isinstance(result, Result)):
        given = f"a {type(problem).__name__} and a {type(result).__name__}"
        raise ModelError(f"sensitivity takes a Problem and a Result, not {given}")
    fault = f"the result is not a solution of {problem.name}"
    if (result.x.size, result.y.size) != (problem.n, problem.m):
        raise ModelError(
            f"{fault}: it has {result.x.size} variables and {result.y.size} constraints, "
            f"not {problem.n} and {problem.m}"
        )
    if not result.status.solved:
        raise ModelError(f"{fault}: its status is {result.status}")
    allowed = max(SOLVES, OWN_ERROR * max(result.errors))
    if _is_plainly_its_own(problem, result, allowed):
        return
    errors = check(problem, result.x, result.y)
    if not max(errors) <= allowed:
        worst = errors._fields[int(np.argmax(errors))]
        raise ModelError(f"{fault}: its {worst} is {max(errors):.1e} here. Was it solved with other parameters?")


def _is_plainly_its_own(problem: Problem, result: Result, allowed: float) -> bool:
    """Spares `check` its estimate of the variables' sizes, which on a large model costs more than a factorization."""
    sample = sample_at(problem, result.x)._replace(y=result.y)
    if sample.f != result.objective or not np.array_equal(sample.c, result.constraints):
        return False
    sized = copy.copy(problem)
    sized.x0, sized.xl, sized.xu = np.maximum(abs(problem.x0), abs(result.x)), np.zeros(1), np.full(1, np.inf)
    sized.x0[sized.x0 == 0] = sized.x0.max(initial=0.0) or 1.0
    return max(Yardstick(problem, sized).decide(sample).errors) <= allowed


def _indices(problem: Problem, variables: Sequence[int | str] | None) -> list[int]:
    if variables is None:
        return list(range(problem.n))
    chosen = [variables] if isinstance(variables, str | Integral) else list(variables)
    named = any(isinstance(it, str) for it in chosen)
    places = {name: j for j, name in enumerate(problem.variable_names)} if named else {}
    for it in chosen:
        is_index = isinstance(it, Integral) and not isinstance(it, bool) and -problem.n <= int(it) < problem.n
        if not (it in places if isinstance(it, str) else is_index):
            raise ModelError(f"{problem.name} has no variable {it}; give names, or indices below {problem.n}")
    return [places[it] if isinstance(it, str) else int(it) % problem.n for it in chosen]
