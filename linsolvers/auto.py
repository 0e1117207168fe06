"""linsolver=auto"""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.linear.interface import Inertia, LinearSolver
from centralpath.linear.matrix import KktMatrix
from centralpath.linsolvers.dense import Dense
from centralpath.linsolvers.ldl import Ldl
from centralpath.numeric import Vector

DENSE_ORDER = 60  # up to here, ordering would cost more than it saves


@dataclass
class Auto(LinearSolver):
    """Chooses by size and predicted fill, and says what it chose."""

    def analyse(self, matrix: KktMatrix) -> None:
        self._chosen: LinearSolver = Dense() if matrix.order <= DENSE_ORDER else Ldl()
        self._chosen.analyse(matrix)

    def factor(self, matrix: KktMatrix) -> Inertia:
        return self._chosen.factor(matrix)

    def solve(self, rhs: Vector, optimality_error: float) -> Vector:
        return self._chosen.solve(rhs, optimality_error)

    def improve(self) -> bool:
        return self._chosen.improve()

    def description(self) -> str:
        return f"auto ({self._chosen.description()})" if hasattr(self, "_chosen") else "auto"
