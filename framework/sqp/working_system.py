"""The linear system of a working set W, whose members are held as equalities:

    [ B     C_W' ] [  d   ]   [ force     ]
    [ C_W   0    ] [ -y_W ] = [ targets_W ]

It is factored with the variables scaled to unit curvature and the rows of C scaled to one length.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from centralpath.numeric import Mask, Vector
from centralpath.sqp.subproblem import LowRank, Normals

DEPENDENT_PIVOT = 1e-11  # relative to the length of a row


class WorkingSystem(ABC):
    row_length = 1.0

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
            dependent = rows[self._factor()]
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
    def _factor(self) -> Mask:
        """Factor afresh, and say of each member whether its pivot shows that it depends on others."""

    @abstractmethod
    def _update(self, k: int) -> None:
        """Constraint k has joined or left."""

    @abstractmethod
    def _solve(self, force: Vector, targets: Vector) -> tuple[Vector, Vector]:
        """Solve the scaled system. Only the members' targets are read, and only their multipliers are not zero."""


class DenseLu:
    """LAPACK's LU with partial pivoting. A singular matrix gives solutions that are not finite."""

    def __init__(self, matrix: Vector) -> None:
        from scipy.linalg import lapack

        self._substitute = lapack.dgetrs
        self._factors, self._swaps, _ = lapack.dgetrf(matrix)
        self.pivots = self._factors.diagonal()

    def solve(self, rhs: Vector) -> Vector:
        return self._substitute(self._factors, self._swaps, rhs)[0]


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

    def _factor(self) -> Mask:
        n, self._held = self.n, np.flatnonzero(self.members)
        whole = np.zeros((n + self._held.size,) * 2, order="F")
        whole[:n, :n], whole[n:, :n] = self._matrix, self._rows[self._held]
        whole[:n, n:] = whole[n:, :n].T
        self._lu = DenseLu(whole)
        return abs(self._lu.pivots[n:]) < DEPENDENT_PIVOT * self.row_length

    def _update(self, k: int) -> None:
        self._factor()

    def _solve(self, force: Vector, targets: Vector) -> tuple[Vector, Vector]:
        solution = self._lu.solve(np.concatenate((force, targets[self._held])))
        y = np.zeros(targets.size)
        y[self._held] = solution[self.n :]
        return solution[: self.n], y
