"""The KKT system of an active set, factored in units of its own, so that its rank does not depend on the user's."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

import numpy as np

from centralpath.active.point import Curvature, Point, Unfit
from centralpath.linear.interface import Inertia
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.refinement import refined_solve
from centralpath.linsolvers.auto import Auto
from centralpath.numeric import Indices, Vector, kernel
from centralpath.problem.balance import matched_balance, symmetric_balance
from centralpath.problem.functions import Hessian

SUSPECT = 1e-6  # an estimate of the least eigenvalue below this is worth a second solve
SINGULAR = 1e-13  # a least eigenvalue that rounding alone could explain
DEPENDENT = 1e-10  # what is left of a combination of rows that counts as zero
PROXIMAL_SWEEPS = 2  # that undo a shift in the directions which did not need it
INVERSE_ITERATIONS = 3  # that single out a null vector
NEGATIVE_CURVATURE = "the Lagrangian has negative curvature on the active set"


class Rank(Enum):
    FULL = "full"
    DEPENDENT_ROWS = "dependent rows"
    FLAT = "flat"  # the reduced Hessian is singular, or slightly indefinite
    INDEFINITE = "indefinite"


class Shift(NamedTuple):
    primal: float
    dual: float
    rank: Rank  # of a matrix that needs this shift


SHIFTS = (
    Shift(0.0, 0.0, Rank.FULL),
    Shift(0.0, 1e-9, Rank.DEPENDENT_ROWS),
    Shift(1e-6, 1e-9, Rank.FLAT),
    Shift(1e-3, 1e-9, Rank.FLAT),
    Shift(1.0, 1e-9, Rank.INDEFINITE),
)


class ActiveSystem:
    """Each variable and each row is tied to a bound with a stiffness S, in the system

        [ H + S    J'   ]
        [ J       -1/S  ].

    An active bound has infinite stiffness, and an inactive one none. A variable that is held and a row that is let go
    drop out: they keep their places, so that one analysis serves every active set, and get zero in each solution.
    """

    def __init__(self, first: Point) -> None:
        problem, self.curvature = first.problem, Curvature(first)
        self._n, self._size = problem.n, problem.n + problem.m
        self._matrix = KktMatrix(self.curvature.pattern, problem.functions.jacobian_pattern, np.ones(problem.m, bool))
        self._diagonal = self._matrix.pattern.starts[1:] - 1
        self._signs = np.where(np.arange(self._matrix.order) < problem.n, 1.0, -1.0)
        self._random = np.random.default_rng(0).standard_normal(self._matrix.order)
        self._solver = Auto(cg_flops=np.inf)  # conjugate gradients could not tell the rank
        self.factorizations = 0

    def factor(self, point: Point, stiffness: Vector) -> None:
        """Sets `rank`. A deficient matrix is shifted, which makes each solution a proximal step."""
        n, matrix = self._n, self._matrix
        self._dropped = np.concatenate((np.isinf(stiffness[:n]), stiffness[n:] == 0, np.zeros(matrix.k, bool)))
        self._idle = self._dropped  # the equations that get no right-hand side
        self._own_diagonal = np.append(stiffness[:n], 1 / stiffness[n:])
        self.hessian = self.curvature.at(point)
        self._assemble(point, self.hessian, 1.0 - self._dropped)
        self._scale = symmetric_balance(matrix.pattern, matrix.values) * ~self._dropped
        self._rescale(self._scale)
        matrix.values[self._diagonal] += self._dropped * self._signs
        if not self.factorizations:
            self._solver.analyse(matrix)
        self.rank = Rank.FULL
        if self._factor() and self._is_regular():
            return
        mended = matched_balance(matrix.pattern, matrix.values)
        self._rescale(mended)
        self._scale *= mended
        self._settle_free_units(point)
        unshifted = matrix.values[self._diagonal]
        for shift in SHIFTS:
            self._shift = np.repeat([shift.primal, -shift.dual, 0.0], [n, matrix.m, matrix.k])
            matrix.values[self._diagonal] = unshifted + self._shift
            if self._factor() and self._is_regular():
                self.rank = shift.rank
                return
        raise Unfit(NEGATIVE_CURVATURE)

    def solve(self, rhs: Vector) -> Vector:
        """Both sides have n + m entries, in the user's units."""
        scaled = self._right_hand_side(rhs)
        solution = self._refined(scaled)
        for _ in range(0 if self.rank is Rank.FULL else PROXIMAL_SWEEPS):
            solution = self._refined(scaled + self._shift * solution)
        return (solution * self._scale)[: self._size]

    def spread(self, errors: Vector) -> Vector:
        """How errors of these sizes and random signs on the right-hand side show in the solution."""
        solution = self._solver.solve(self._right_hand_side(errors) * self._random, 0.0)
        if self.rank is not Rank.FULL:  # take out the null vectors, which would drown the rest
            solution -= self._solver.solve(self._shift * solution, 0.0)
        return (solution * self._scale)[: self._size]

    def follow(self, point: Point) -> tuple[float, Vector]:
        """Let a regular matrix follow to another point, where its factors still serve, with refinement, if it has
        changed little. Returns how much its inverse has changed, relatively, and in which direction."""
        matrix, dropped = self._matrix, self._diagonal[self._dropped]
        factored = matrix.values.copy()
        self._assemble(point, self.curvature.at(point), self._scale)
        matrix.values[dropped] = factored[dropped]
        change = matrix.values - factored
        response = self._solver.solve(matrix.pattern.symmetric_times(change, self._softest), 0.0)
        return _largest(response), response[: self._size]

    def null_vector(self) -> Vector:
        """Of a deficient matrix, in its own units: a combination of rows, or else a flat direction of the variables."""
        wanted = ~self._dropped
        wanted[slice(self._n) if self.rank is Rank.DEPENDENT_ROWS else slice(self._n, None)] = False
        vector = self._random
        for _ in range(INVERSE_ITERATIONS):
            vector = self._solver.solve(vector * wanted / _largest(vector), 0.0)
        return (vector * wanted)[: self._size]

    def in_users_units(self, vector: Vector) -> Vector:
        return vector * self._scale[: self._size]

    def _refined(self, rhs: Vector) -> Vector:
        while True:
            solution, trusted = refined_solve(self._solver, self._matrix, rhs, 0.0)
            if trusted:
                return solution
            if not (self._solver.improve() and self._factor()):
                raise Unfit("the system of the active set is too ill-conditioned to solve")

    def _settle_free_units(self, point: Point) -> None:
        """Fix the units that the entries leave open, since the effect of a shift depends on them.

        A row without entries gets no right-hand side. Without curvature, variables and rows can trade a common factor,
        which is chosen to make x and y alike in size.
        """
        n, matrix, live = self._n, self._matrix, ~self._dropped
        filled = matrix.pattern.symmetric_times(abs(matrix.values), 1.0 * live) > 0
        self._idle = self._dropped | (~filled & (self._signs < 0))
        if np.count_nonzero(matrix.values[: matrix.pattern.starts[n]]) > self._dropped[:n].sum() or matrix.k:
            return
        sizes = np.divide(abs(np.append(point.x, point.y)), self._scale, out=np.zeros(live.size), where=filled)
        if not matrix.values[self._diagonal[n:]][live[n:]].any() and sizes[:n].any() and sizes[n:].any():
            self._scale *= np.sqrt(sizes[:n].max() / sizes[n:].max()) ** self._signs

    def _right_hand_side(self, rhs: Vector) -> Vector:
        scaled, size = np.zeros(self._matrix.order), self._size
        np.multiply(rhs, self._scale[:size], out=scaled[:size], where=~self._idle[:size])
        return scaled

    def _assemble(self, point: Point, hessian: Hessian, scale: Vector) -> None:
        self._matrix.assemble(hessian, point.jacobian, self._own_diagonal)
        self._rescale(scale)

    def _rescale(self, scale: Vector) -> None:
        starts, columns, _ = self._matrix.pattern
        if not _scale_in_place(starts, columns, self._matrix.values, scale):
            raise Unfit("a derivative is undefined on the active set")

    def _factor(self) -> bool:
        self.factorizations += 1
        return self._solver.factor(self._matrix) is Inertia.CORRECT

    def _is_regular(self) -> bool:
        """Rounding can hide a zero pivot, so look for a null vector by inverse iteration."""
        vector = np.where(self._dropped, 0.0, self._random)
        for _ in range(2):
            image = self._solver.solve(vector, 0.0)
            if not 0 < (growth := _largest(image)) < np.inf:
                self._softest = vector
                return growth == 0  # nothing is left to solve for
            least, self._softest = _largest(vector) / growth, image / growth
            if least > SUSPECT:
                return True
            vector = self._softest
        if least > SINGULAR:
            return True
        # The eigenvalue is the square of the rows' least singular value, which may well be far from rounding.
        of_rows = np.zeros(vector.size)
        of_rows[self._n : self._size] = vector[self._n : self._size]
        return _largest(of_rows) == 1 and _largest(self._matrix.times(of_rows)) > DEPENDENT


def _largest(vector: Vector) -> float:
    return float(abs(vector).max(initial=0.0))


@kernel
def _scale_in_place(starts: Indices, columns: Indices, values: Vector, scale: Vector) -> bool:
    """A factor of zero also clears entries that are not finite. Returns whether all that remain are finite."""
    poison = 0.0
    for row in range(scale.size):
        for at in range(np.uint32(starts[row]), np.uint32(starts[row + 1])):
            factor = scale[row] * scale[np.uint32(columns[at])]
            values[at] = values[at] * factor if factor else 0.0
            poison += 0.0 * values[at]
    return poison == 0.0
