"""linsolver=auto"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar

from centralpath.linear.interface import Inertia, LinearSolver, WrongInertia
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.ordering import minimum_degree
from centralpath.linsolvers.cg import ConjugateGradients
from centralpath.linsolvers.dense import Dense
from centralpath.linsolvers.ldl import Ldl
from centralpath.linsolvers.pardiso import Pardiso
from centralpath.numeric import Vector
from centralpath.part import setting

CHEAP_PRECONDITIONER = 0.1  # the most that it may cost, as a share of a full factorization
ITERATION_FLOPS = 200.0  # an iteration of cg takes as long as this many flops in BLAS, for each entry of the matrix
FEWEST_ITERATIONS = 50  # cg is not tried if a factorization costs less than this many
LARGE_FACTOR = 1_000_000  # entries; if delays double such a factor, ldl goes on with
LOOSE_THRESHOLD = 1e-8  # this pivot threshold
WIDE_FRONTS = 5e4  # flops for each row: with more, as in three dimensions, nested dissection pays for its analysis

Solver = TypeVar("Solver", bound=LinearSolver)


@dataclass
class Auto(LinearSolver):
    """Chooses among dense, ldl, cg and pardiso by the predicted work of a factorization, and says what it chose."""

    dense_order: int = setting(60, "largest system that is factored as a dense matrix", at_least=0)
    cg_flops: float = setting(1e9, "predicted flops of a factorization above which cg is tried first", at_least=0)
    pardiso_flops: float = setting(3e9, "predicted flops above which pardiso may take the place of ldl", at_least=0)

    _names = tuple[str, ...]()  # of the solvers taken so far
    _swollen = 0  # the size of L at which delayed pivots cost too much; zero once that is settled

    def analyse(self, matrix: KktMatrix) -> None:
        self._matrix, self._names = matrix, ()
        if matrix.order <= self.dense_order:
            self._take(Dense()).analyse(matrix)
            return
        self._elimination = minimum_degree(matrix.pattern)
        self._flops = self._elimination.flops()
        self._swollen = max(LARGE_FACTOR, 2 * self._elimination.entries())
        if not (self._flops > self.cg_flops and self._try_cg()):
            self._take_direct()

    def factor(self, matrix: KktMatrix) -> Inertia:
        if self.iterative:
            self._credit += self._allowance
        inertia = self._chosen.factor(matrix)
        if self._swollen and isinstance(self._chosen, Ldl) and self._chosen.entries() > self._swollen:
            self._chosen.loosen(LOOSE_THRESHOLD)
            self._swollen = 0
        return inertia

    def solve(self, rhs: Vector, optimality_error: float) -> Vector:
        if isinstance(self._chosen, ConjugateGradients):
            left = self._credit - self._chosen.iterations()
            solution, converged = self._chosen.solve_within(rhs, optimality_error, left)
            if converged:
                return solution
            self._take_direct()
            if (inertia := self.factor(self._matrix)) is not Inertia.CORRECT:
                raise WrongInertia(inertia)
        return self._chosen.solve(rhs, optimality_error)

    def improve(self) -> bool:
        self._swollen = 0
        if isinstance(self._chosen, Pardiso):
            self._take_ldl()  # delayed pivots are the surer cure
            return True
        return self._chosen.improve()

    def iterations(self) -> int:
        return self._earlier_iterations + self._chosen.iterations() if self._names else 0

    def description(self) -> str:
        return f"auto ({', then '.join(self._names)})" if self._names else "auto"

    def _try_cg(self) -> bool:
        """Conjugate gradients stay as long as they have cost less than the factorizations that they have saved."""
        self._allowance = self._credit = int(self._flops / (ITERATION_FLOPS * self._matrix.values.size))
        if self._allowance < FEWEST_ITERATIONS:
            return False
        candidate = ConjugateGradients()
        candidate.analyse(self._matrix)
        if candidate.preconditioner_flops() > CHEAP_PRECONDITIONER * self._flops:
            return False
        self._take(candidate)
        return True

    def _take_direct(self) -> None:
        if self._flops > max(self.pardiso_flops, WIDE_FRONTS * self._matrix.order) and Pardiso.installed():
            self._take(Pardiso()).analyse(self._matrix)
        else:
            self._take_ldl()

    def _take_ldl(self) -> None:
        self._take(Ldl()).analyse(self._matrix, self._elimination)

    def _take(self, solver: Solver) -> Solver:
        """Keep only the name and the count of the solver before, so that its factors are freed."""
        self._earlier_iterations = self.iterations()
        self._chosen: LinearSolver = solver
        self._names += (solver.description(),)
        self.iterative = solver.iterative
        return solver
