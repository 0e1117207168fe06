"""The working system of a large problem: sparse factors, updated through a Schur complement."""

from __future__ import annotations

import numpy as np

from centralpath.linear.interface import Inertia
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.multifrontal import Multifrontal
from centralpath.linear.ordering import minimum_degree
from centralpath.numeric import Mask, Vector
from centralpath.problem.functions import NO_ENTRIES, Hessian, HessianPattern
from centralpath.problem.sparse import Pattern
from centralpath.sqp.subproblem import Breakdown, LowRank, Normals
from centralpath.sqp.working_system import DenseLu, WorkingSystem

MOST_CHANGES = 40  # of the working set, between sparse factorizations
PIVOT_THRESHOLD = 1e-2
LOST_PIVOT = 1e-12
# A shift tells the factorization to go on past a dependent row. The first changes no pivot; the second is for a
# crowd of such rows, which cannot all be delayed until they are known to be dependent.
SHIFTS = (1e-250, 1e-13)


class BorderedSystem(WorkingSystem):
    """The `KktMatrix` K of an earlier working set, in which B stays a diagonal and outer products, inside a border:

        [ K    V ]      V holds the normal of each constraint that has joined since,
        [ V'   0 ]      and a unit vector that zeroes the multiplier of each that has left.

    The border is solved through its small dense Schur complement  -V' inv(K) V.
    """

    def __init__(self, hessian: LowRank, normals: Normals) -> None:
        super().__init__(hessian, normals, hessian.diagonal)
        n, rank, index = self.n, hessian.weights.size, np.arange(self.n, dtype=np.int32)
        self._entry_rows = np.concatenate((index, n + normals.pattern.rows()))
        self._entry_columns = np.concatenate((index, normals.pattern.columns))
        self._entries = np.concatenate((np.ones(n), normals.jacobian))
        self._entries *= self._row_scale[self._entry_rows] * self.scale[self._entry_columns]
        outer = Pattern(n * np.arange(rank + 1, dtype=np.int32), np.tile(index, rank), n)
        self._pattern = HessianPattern(Pattern.empty(n, n), outer)
        self._values = Hessian(NO_ENTRIES, (hessian.outer * self.scale).ravel(), hessian.weights)

    def _factor(self) -> Mask:
        self._held, kept = np.flatnonzero(self.members), self.members[self._entry_rows]
        n, count, places = self.n, self._held.size, np.cumsum(self.members) - 1
        rows = Pattern.from_sorted(places[self._entry_rows[kept]], self._entry_columns[kept], count, n)
        matrix = KktMatrix(self._pattern, rows, np.ones(count, bool))
        matrix.assemble(self._values, self._entries[kept], np.concatenate((np.ones(n), np.zeros(count))))
        self._factors = Multifrontal(matrix, minimum_degree(matrix.pattern), PIVOT_THRESHOLD)
        for shift in SHIFTS:
            matrix.shift(0.0, shift)
            if self._factors.factor(check_inertia=False) is Inertia.CORRECT:
                break
        else:
            raise Breakdown
        self._changed: list[int] = []
        self._solved = np.empty((MOST_CHANGES, matrix.order))  # inv(K) V, by rows
        self._schur = np.zeros((MOST_CHANGES, MOST_CHANGES))
        return self._factors.small_pivots(LOST_PIVOT)[n : n + count]

    def _update(self, k: int) -> None:
        if k in self._changed:
            self._shrink_border(self._changed.index(k))
        elif len(self._changed) < MOST_CHANGES:
            self._grow_border(k)
        else:
            self._factor()
        if width := len(self._changed):
            self._border = DenseLu(self._schur[:width, :width])

    def _grow_border(self, k: int) -> None:
        column, at = np.zeros(self._solved.shape[1]), len(self._changed)
        if self.members[k]:
            column[: self.n] = self._row_scale[k] * self.scale * self.normals.row(k)
        else:
            column[self.n + np.searchsorted(self._held, k)] = 1.0
        self._changed.append(k)
        self._solved[at], entries = self._factors.solve(column), np.flatnonzero(column)
        self._schur[at, : at + 1] = self._schur[: at + 1, at] = -self._solved[: at + 1, entries] @ column[entries]

    def _shrink_border(self, at: int) -> None:
        last = len(self._changed) - 1
        self._solved[at], self._schur[at] = self._solved[last], self._schur[last]
        self._schur[:, at] = self._schur[:, last]
        self._changed[at] = self._changed[last]
        self._changed.pop()

    def _solve(self, force: Vector, targets: Vector) -> tuple[Vector, Vector]:
        targets, y = np.where(self.members, targets, 0.0), np.zeros(targets.size)
        rhs = np.concatenate((force, targets[self._held], np.zeros(self.hessian.weights.size)))
        solution = self._factors.solve(rhs)
        if self._changed:
            solved = self._solved[: len(self._changed)]
            y[self._changed] = border = self._border.solve(targets[self._changed] - solved @ rhs)
            solution -= border @ solved
        y[self._held] = solution[self.n : self.n + self._held.size]
        return solution[: self.n], np.where(self.members, y, 0.0)
