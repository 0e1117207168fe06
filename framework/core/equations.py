"""Damped Newton for a model that is only a system of equations: it is square, or it has no objective.

Such a model needs no second derivatives and no barrier. Progress is judged by Deuflhard's natural monotonicity test:
the next Newton correction, with the Jacobian held, must be shorter than this one. No scaling of the rows changes that.
Where bounds or a singular Jacobian leave no such step, Levenberg and Marquardt's step lowers the relative residual.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import isfinite
from typing import NamedTuple

import numpy as np

from centralpath.core.factorization import Factorization
from centralpath.core.scaling import ScaledProblem
from centralpath.core.state import Derivatives, Evaluation
from centralpath.linear.interface import Inertia, LinearSolver, WrongInertia
from centralpath.linear.matrix import KktMatrix
from centralpath.monitor import Monitor
from centralpath.numeric import Vector, kernel
from centralpath.part import Part, setting
from centralpath.problem.functions import NO_ENTRIES, Hessian, HessianPattern
from centralpath.problem.model import Problem
from centralpath.problem.sparse import Pattern
from centralpath.progress import Stall
from centralpath.sample import Sample
from centralpath.vectors import all_finite, largest, norm

KEPT_GAP = 1e-3  # of its distance from a bound, which a variable keeps when the step would cross it
CONTRACTION = 0.25  # times the length, by which the Newton correction must shrink
RESIDUAL_GAIN = 0.5  # times the length: a step that cuts the residual by this is taken too
WORTH_CORRECTING = 0.5  # a second correction with the same Jacobian is tried, and kept, if each shrinks by this
LENGTH_GROWTH = 10.0  # of a step's first length over the last one
STEADY_LENGTH = 0.05  # a Newton step this long gets on, as when a front crosses a mesh, although the residual stays,
STEADY_WEIGHT = 0.2  # and so counts only this much against `patience`
DAMPINGS = (1e-12, 1e-8, 1e-5, 1e-3, 1e-1, 1e1)  # Levenberg and Marquardt's, in the order tried
LEAST_SQUARES_GAIN = 0.999  # the residual must fall to this share
HELD = 1e12  # the damping of a variable that its bound holds


@dataclass
class Equations(Part):
    """How a system of equations is tried before the interior-point method."""

    newton: bool = setting(True, "first try damped Newton on a model that is square or has no objective")
    shortest: float = setting(1e-3, "take a least-squares step when Newton's would be shorter", above=0, below=1)
    patience: int = setting(15, "give up when this many steps do not halve the residual", above=0)
    correct: bool = setting(True, "follow a full step by a second one with the same Jacobian")

    def applies(self, problem: Problem) -> bool:
        if not (self.newton and problem.m) or np.count_nonzero(problem.cl != problem.cu):
            return False
        freedom = int(np.count_nonzero(problem.xl < problem.xu)) - problem.m
        return freedom == 0 or (freedom > 0 and problem.functions.objective_degree == 0)


class Move(NamedTuple):
    """A point, and how it was reached."""

    values: Evaluation
    derivatives: Derivatives
    norm: float = 0.0
    length: float = 0.0
    events: tuple[str, ...] = ()


class DampedNewton:
    def __init__(self, settings: Equations, scaled: ScaledProblem, solver: LinearSolver, monitor: Monitor) -> None:
        self._settings, self._scaled, self._monitor, n = settings, scaled, monitor, scaled.n
        flat = HessianPattern(Pattern.empty(n, n), Pattern.empty(0, n))
        self._matrix = KktMatrix(flat, scaled.jacobian_pattern, np.ones(scaled.m, bool))
        self._factorization = Factorization(self._matrix, solver, scaled.tally)
        self._has_objective = scaled.functions.objective_degree > 0
        self._no_gradient, self._no_rows = np.zeros(n), np.zeros(scaled.m)
        self._trials = 0
        self._blocked = False  # a bound held a variable in the last step, and Newton's step would only undo that

    def run(self, first: Sample) -> None:
        """Ends by the monitor's `Stop`, or returns when it is not getting there."""
        move: Move | None = Move(*self._scaled.restate(first))
        stall = Stall()
        while move:
            regular = self._factor(move) if self._has_objective else None  # multipliers need this point's Jacobian
            self._record(move, regular)
            weight = STEADY_WEIGHT if "newton" in move.events and move.length > STEADY_LENGTH else 1.0
            if stall.count(norm(self._residual(move.values)), weight) > self._settings.patience:
                return
            regular = not self._blocked and (self._factor(move) if regular is None else regular)
            move = (self._newton_step(move) if regular else None) or self._least_squares_step(move)

    def _record(self, move: Move, factored: bool | None) -> None:
        solution = self._solve(move.derivatives.gradient, self._no_rows) if factored else None
        y = self._no_rows if solution is None else solution[self._scaled.n :]
        sample, trials, self._trials = self._scaled.sample(move.values, move.derivatives, y), self._trials, 0
        self._monitor.record(sample, step_norm=move.norm, primal_length=move.length, trials=trials, events=move.events)

    def _newton_step(self, last: Move) -> Move | None:
        x, residual = last.values.x, norm(self._residual(last.values))
        if (dx := self._correction(last.values)) is None:
            return None
        self._sizes = self._variable_sizes(last)
        size, length = norm(dx / self._sizes), min(1.0, LENGTH_GROWTH * last.length or 1.0)
        while length >= self._settings.shortest:
            trial = self._trial(x, dx, length)
            left = trial and self._correction(trial)
            if trial and left is not None:
                contraction, events = norm(left / self._sizes) / size if size else np.inf, ("newton",)
                cuts_residual = norm(self._residual(trial)) < (1 - RESIDUAL_GAIN * length) * residual
                if contraction <= 1 - CONTRACTION * length or cuts_residual:
                    further = self._corrected(trial, left) if length == 1 and contraction < WORTH_CORRECTING else None
                    if further and (move := self._move(further, dx, length, (*events, "correction"))):
                        return move
                    if move := self._move(trial, dx, length, events):
                        return move
            length /= 2
        return None

    def _corrected(self, trial: Evaluation, dx: Vector) -> Evaluation | None:
        further = self._trial(trial.x, dx, 1.0) if self._settings.correct else None
        left = further and self._correction(further)
        shrinks = left is not None and norm(left / self._sizes) < WORTH_CORRECTING * norm(dx / self._sizes)
        return further if shrinks else None

    def _least_squares_step(self, last: Move) -> Move | None:
        """Each row counts relative to its terms, as in the stopping test, and each variable relative to its size."""
        scaled, x, residual = self._scaled, last.values.x, self._residual(last.values)
        sizes = self._variable_sizes(last)
        rows = scaled.jacobian_pattern.times(abs(last.derivatives.jacobian), sizes) + abs(residual)
        rows[rows == 0] = 1.0
        held = np.zeros(scaled.n, bool)
        for damping in DAMPINGS:
            for _ in range(2):
                diagonal = np.concatenate((np.where(held, HELD, damping) / sizes**2, rows**2))
                dx = self._correction(last.values) if self._factor(last, diagonal) else None
                crossing = held if dx is None else (x + dx < scaled.limits.xl) | (x + dx > scaled.limits.xu)
                if not (crossing & ~held).any():
                    break
                held |= crossing
            trial = None if dx is None else self._trial(x, dx, 1.0)
            gains = trial and norm(self._residual(trial) / rows) < LEAST_SQUARES_GAIN * norm(residual / rows)
            if trial and dx is not None and gains and (move := self._move(trial, dx, 1.0, ("least_squares",))):
                self._blocked = bool(held.any())
                return move
        return None

    def _variable_sizes(self, at: Move) -> Vector:
        return self._monitor.yardstick.sizes(at.values.unscaled_x) / self._scaled.units.variables

    def _trial(self, x: Vector, dx: Vector, length: float) -> Evaluation | None:
        self._trials += 1
        values = self._scaled.values(_projected(x, dx, length, self._scaled.limits.xl, self._scaled.limits.xu))
        return values if isfinite(values.f) and all_finite(values.c) else None

    def _move(self, values: Evaluation, dx: Vector, length: float, events: tuple[str, ...]) -> Move | None:
        derivatives = self._scaled.derivatives(values.x)
        return derivatives and Move(values, derivatives, largest(dx), length, events)

    def _residual(self, values: Evaluation) -> Vector:
        return self._scaled.limits.cl - values.c

    def _factor(self, at: Move, diagonal: Vector | None = None) -> bool:
        """By default for Newton's step, which is the shortest in relative terms if there are variables to spare."""
        if diagonal is None:
            diagonal = np.concatenate((np.maximum(abs(at.values.x), 1.0) ** -2, self._no_rows))
        self._matrix.assemble(Hessian(NO_ENTRIES), at.derivatives.jacobian, diagonal)
        return self._factorization.factor(0.0, 0.0) is Inertia.CORRECT

    def _solve(self, top: Vector, bottom: Vector) -> Vector | None:
        """Even an inexact solution is worth a trial."""
        try:
            solution, _ = self._factorization.solve(np.concatenate((top, bottom)), 0.0)
        except WrongInertia:
            return None
        return solution if all_finite(solution) else None

    def _correction(self, values: Evaluation) -> Vector | None:
        solution = self._solve(self._no_gradient, self._residual(values))
        return None if solution is None else solution[: self._scaled.n]


@kernel
def _projected(x: Vector, dx: Vector, length: float, xl: Vector, xu: Vector) -> Vector:
    """Each variable stops short of its bound by itself, so that one bound does not hold back the others."""
    moved = np.empty(x.size)
    for j in range(x.size):
        moved[j] = x[j] + length * dx[j]
        if moved[j] <= xl[j]:
            moved[j] = xl[j] + KEPT_GAP * (x[j] - xl[j])
        elif moved[j] >= xu[j]:
            moved[j] = xu[j] - KEPT_GAP * (xu[j] - x[j])
    return moved
