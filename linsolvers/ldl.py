"""linsolver=ldl"""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

from centralpath.linear.interface import Inertia, LinearSolver
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.ordering import Elimination
from centralpath.linear.quasidefinite import Quasidefinite
from centralpath.linear.replanning import Replanning, first_analysis
from centralpath.linear.schedule import Analysis, analyse
from centralpath.numeric import Vector
from centralpath.part import setting


@dataclass
class Ldl(LinearSolver):
    """Sparse multifrontal LDL' with threshold pivoting: exact inertia, and the least overhead where fill is low."""

    pivoting: bool = setting(True, "false: QDLDL factors a regularized matrix in a fixed order, as LOQO does")
    pivot_threshold: float = setting(
        1e-4, "least ratio of a pivot to the rest of its column; raised when refinement stalls", above=0, below=0.5
    )

    _factors = cast("Replanning | Quasidefinite | None", None)

    def analyse(self, matrix: KktMatrix, elimination: Analysis | Elimination | None = None) -> None:
        if not self.pivoting:
            self._factors = Quasidefinite(matrix)
            return
        analysis = analyse(matrix.pattern, elimination) if isinstance(elimination, Elimination) else elimination
        self._factors = Replanning(matrix, analysis or first_analysis(matrix.pattern), self.pivot_threshold)

    def factor(self, matrix: KktMatrix) -> Inertia:
        assert self._factors is not None
        return self._factors.factor()

    def solve(self, rhs: Vector, optimality_error: float) -> Vector:
        assert self._factors is not None
        return self._factors.solve(rhs)

    def improve(self) -> bool:
        return isinstance(self._factors, Replanning) and self._factors.factors.tighten()

    def entries(self) -> int:
        """The nonzeros of L below its diagonal, or zero if they are not known."""
        return self._factors.factors.entries() if isinstance(self._factors, Replanning) else 0

    def swelling(self) -> float:
        """The factor by which delayed pivots multiplied the flops of the latest factorization."""
        return self._factors.factors.work.swelling() if isinstance(self._factors, Replanning) else 1.0

    def loosen(self, threshold: float) -> None:
        """Delay fewer pivots from now on, at the price of more refinement."""
        if isinstance(self._factors, Replanning):
            self._factors.factors.threshold = threshold

    def description(self) -> str:
        changes = self._factors.changes if isinstance(self._factors, Replanning) else ()
        return " ".join((*changes, "ldl")) if self.pivoting else "ldl (qdldl)"
