"""linsolver=ldl"""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.linear.interface import Inertia, LinearSolver
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.multifrontal import Multifrontal
from centralpath.linear.ordering import Elimination, minimum_degree
from centralpath.linear.quasidefinite import Quasidefinite
from centralpath.numeric import Vector
from centralpath.part import setting


@dataclass
class Ldl(LinearSolver):
    """Sparse multifrontal LDL' with threshold pivoting: exact inertia, and the least overhead where fill is low."""

    pivoting: bool = setting(True, "false: QDLDL factors a regularized matrix in a fixed order, as LOQO does")
    pivot_threshold: float = setting(
        1e-4, "least ratio of a pivot to the rest of its column; raised when refinement stalls", above=0, below=0.5
    )

    def analyse(self, matrix: KktMatrix, elimination: Elimination | None = None) -> None:
        self._factors: Multifrontal | Quasidefinite
        if self.pivoting:
            self._factors = Multifrontal(matrix, elimination or minimum_degree(matrix.pattern), self.pivot_threshold)
        else:
            self._factors = Quasidefinite(matrix)

    def factor(self, matrix: KktMatrix) -> Inertia:
        return self._factors.factor()

    def solve(self, rhs: Vector, optimality_error: float) -> Vector:
        return self._factors.solve(rhs)

    def improve(self) -> bool:
        return isinstance(self._factors, Multifrontal) and self._factors.tighten()

    def entries(self) -> int:
        return self._factors.entries() if isinstance(self._factors, Multifrontal) else 0

    def loosen(self, threshold: float) -> None:
        """Delay fewer pivots from now on, at the price of more refinement."""
        if isinstance(self._factors, Multifrontal):
            self._factors.threshold = threshold

    def description(self) -> str:
        return "ldl" if self.pivoting else "ldl (qdldl)"
