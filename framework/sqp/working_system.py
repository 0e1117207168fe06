"""The linear system of a working set W, whose members are held as equalities:

    [ B     C_W' ] [  d   ]   [ force     ]
    [ C_W   0    ] [ -y_W ] = [ targets_W ]

It is factored with the variables scaled to unit curvature and the rows of C scaled to one length.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs
from scipy.sparse import block_array, diags_array, eye_array, vstack
from scipy.sparse.linalg import splu

from centralpath.numeric import Mask, Vector
from centralpath.sqp.subproblem import LowRank, Normals

DENSE_VARIABLES = 120  # up to here, a dense factorization costs less than the calls of a sparse update
DENSE_ENTRIES = 1_000_000
DEPENDENT_PIVOT = 1e-11  # relative to the length of a row
REGULARIZATION = 1e-14
MOST_CHANGES = 60  # of the working set, between sparse factorizations


class WorkingSystem(ABC):
    row_length: float

    def __init__(self, hessian: LowRank, normals: Normals, curvatures: Vector) -> None:
        self.hessian, self.normals, self.n = hessian, normals, curvatures.size
        self.scale = 1 / np.sqrt(curvatures)
        self.lengths = normals.lengths(self.scale)
        self.members: Mask = np.zeros(self.lengths.size, bool)
        self._row_scale = self.row_length / self.lengths

    def reset(self, members: Mask) -> None:
        """Take these as the working set, less any that depend on the others."""
        self.members = members.copy()
        while True:
            rows = np.flatnonzero(self.members)
            # Partial pivoting leaves a tiny pivot in each column that depends on those before it.
            dependent = rows[abs(self._factor()) < DEPENDENT_PIVOT * self.row_length]
            if not dependent.size:
                return
            self.members[dependent] = False

    def toggle(self, k: int) -> None:
        """Add constraint k, which must not depend on the members, or remove it."""
        self.members[k] = not self.members[k]
        self._update(k)

    def solve(self, force: Vector, targets: Vector) -> tuple[Vector, Vector]:
        """d and the multipliers of all constraints, after one round of refinement."""
        d, y = self._unrefined(force, targets)
        left = force - self.hessian.times(d) + self.normals.transpose_times(y)
        more_d, more_y = self._unrefined(left, targets - self.normals.times(d))
        return d + more_d, y + more_y

    def _unrefined(self, force: Vector, targets: Vector) -> tuple[Vector, Vector]:
        d, y = self._solve(self.scale * force, self._row_scale * targets)
        return self.scale * d, -self._row_scale * y

    @abstractmethod
    def _factor(self) -> Vector:
        """Factor afresh, and return the pivot of each member's column."""

    @abstractmethod
    def _update(self, k: int) -> None:
        """Constraint k has joined or left."""

    @abstractmethod
    def _solve(self, force: Vector, targets: Vector) -> tuple[Vector, Vector]:
        """Solve the scaled system. Only the members' targets are read, and only their multipliers are not zero."""


def working_system(hessian: LowRank, normals: Normals) -> WorkingSystem:
    m, n = normals.pattern.height, normals.pattern.width
    small = n <= DENSE_VARIABLES and m * n <= DENSE_ENTRIES
    return DenseSystem(hessian, normals) if small else BorderedSystem(hessian, normals)


class DenseSystem(WorkingSystem):
    """For few variables: LAPACK's LU, afresh at each change."""

    row_length = 1e3  # long rows are pivoted on first, as in a null-space method

    def __init__(self, hessian: LowRank, normals: Normals) -> None:
        matrix = np.diag(hessian.diagonal) + (hessian.outer.T * hessian.weights) @ hessian.outer
        super().__init__(hessian, normals, matrix.diagonal())
        self._matrix = self.scale[:, None] * matrix * self.scale
        self._rows = np.eye(self.lengths.size, self.n)
        self._rows[self.n + normals.pattern.rows(), normals.pattern.columns] = normals.jacobian
        self._rows *= self._row_scale[:, None] * self.scale

    def _factor(self) -> Vector:
        n, self._held = self.n, np.flatnonzero(self.members)
        whole = np.zeros((n + self._held.size,) * 2, order="F")
        whole[:n, :n], whole[n:, :n] = self._matrix, self._rows[self._held]
        whole[:n, n:] = whole[n:, :n].T
        self._factors, self._swaps, _ = dgetrf(whole, overwrite_a=1)
        return self._factors.diagonal()[n:]

    def _update(self, k: int) -> None:
        self._factor()

    def _solve(self, force: Vector, targets: Vector) -> tuple[Vector, Vector]:
        solution, _ = dgetrs(self._factors, self._swaps, np.concatenate((force, targets[self._held])))
        y = np.zeros(targets.size)
        y[self._held] = solution[self.n :]
        return solution[: self.n], y


class BorderedSystem(WorkingSystem):
    """SuperLU's factors of K, the system of an earlier working set with only the diagonal of B, inside a border:

        [ K    V ]      V has a column for each outer product of B, the normal of each constraint that has
        [ V'   G ]      joined, and a unit vector that zeroes the multiplier of each that has left.

    The border is solved through its small dense Schur complement  G - V' inv(K) V.
    """

    row_length = 4.0  # short rows of A are pivoted on first, and rows of many entries, which would fill in, last

    def __init__(self, hessian: LowRank, normals: Normals) -> None:
        super().__init__(hessian, normals, hessian.diagonal)
        rows = vstack([eye_array(self.n), normals.pattern.to_scipy(normals.jacobian)])
        self._rows = (diags_array(self._row_scale) @ rows @ diags_array(self.scale)).tocsr()
        used = hessian.weights != 0
        self._outer = np.sqrt(abs(hessian.weights[used]))[:, None] * hessian.outer[used] * self.scale
        self._signs = np.sign(hessian.weights[used])

    def _factor(self) -> Vector:
        n, rank, self._held = self.n, self._signs.size, np.flatnonzero(self.members)
        rows = self._rows[self._held]
        whole = block_array([[eye_array(n), rows.T], [rows, None]], format="csc")
        try:
            self._lu = splu(whole)
        except RuntimeError:  # a pivot is exactly zero, and SuperLU does not say which
            self._lu = splu((whole - diags_array(REGULARIZATION * (np.arange(whole.shape[0]) >= n))).tocsc())
        self._changed: list[int] = []
        self._solved = np.zeros((rank + MOST_CHANGES, whole.shape[0]))  # inv(K) V, by rows
        self._schur = np.zeros((rank + MOST_CHANGES,) * 2)
        if rank:
            self._solved[:rank, :n] = self._outer
            self._solved[:rank] = self._lu.solve(self._solved[:rank].T).T
            self._schur[:rank, :rank] = -np.diag(self._signs) - self._outer @ self._solved[:rank, :n].T
        self._factor_border()
        return self._lu.U.diagonal()[self._lu.perm_c[n:]]

    def _update(self, k: int) -> None:
        if k in self._changed:
            self._shrink_border(self._changed.index(k))
        elif len(self._changed) < MOST_CHANGES:
            self._grow_border(k)
        else:
            self._factor()
            return
        self._factor_border()

    def _grow_border(self, k: int) -> None:
        column, at = np.zeros(self._solved.shape[1]), self._width
        if self.members[k]:
            column[: self.n] = self._row_scale[k] * self.scale * self.normals.row(k)
        else:
            column[self.n + np.searchsorted(self._held, k)] = 1.0
        self._changed.append(k)
        self._solved[at] = self._lu.solve(column)
        self._schur[at, : at + 1] = self._schur[: at + 1, at] = -self._solved[: at + 1] @ column

    def _shrink_border(self, place: int) -> None:
        at, last = self._signs.size + place, self._width - 1
        self._solved[at], self._schur[at] = self._solved[last], self._schur[last]
        self._schur[:, at] = self._schur[:, last]
        self._changed[place] = self._changed[-1]
        self._changed.pop()

    def _factor_border(self) -> None:
        self._width = self._signs.size + len(self._changed)
        if self._width:
            self._factors, self._swaps, _ = dgetrf(self._schur[: self._width, : self._width])

    def _solve(self, force: Vector, targets: Vector) -> tuple[Vector, Vector]:
        targets, y = np.where(self.members, targets, 0.0), np.zeros(targets.size)
        rhs = np.concatenate((force, targets[self._held]))
        solution = self._lu.solve(rhs)
        if self._width:
            solved, rank = self._solved[: self._width], self._signs.size
            border_rhs = np.concatenate((np.zeros(rank), targets[self._changed])) - solved @ rhs
            border, _ = dgetrs(self._factors, self._swaps, border_rhs)
            solution -= border @ solved
            y[self._changed] = border[rank:]
        y[self._held] = solution[self.n :]
        return solution[: self.n], np.where(self.members, y, 0.0)
