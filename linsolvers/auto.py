"""linsolver=auto"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar, cast

from centralpath.linear.interface import Inertia, LinearSolver, WrongInertia
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.replanning import first_analysis
from centralpath.linear.square import SquareSystem, active_columns
from centralpath.linsolvers.cg import ConjugateGradients
from centralpath.linsolvers.dense import Dense
from centralpath.linsolvers.ldl import Ldl
from centralpath.linsolvers.pardiso import Pardiso
from centralpath.numeric import Vector
from centralpath.part import setting

CHEAP_PRECONDITIONER = 0.1  # the most that it may cost, as a share of a full factorization
ITERATION_FLOPS = 200.0  # an iteration of cg takes as long as this many flops in BLAS, for each entry of the matrix
FEWEST_ITERATIONS = 50  # cg is not tried if a factorization costs less than this many
LARGE_FACTOR = 1_000_000  # entries; if delays multiply the flops of such a factor
MOST_SWELLING = 3.0  # by this, in the best ordering that ldl has found, it goes on with
LOOSE_THRESHOLD = 1e-8  # this pivot threshold
LU_FLOPS = 400.0  # for each entry of the matrix: with more, the matrix products of ldl outrun lu,
CHEAP_LU = 5e7  # though below so many flops its accuracy matters more
WIDE_FRONTS = 5e4  # flops for each row: with more, as in three dimensions, nested dissection pays for its analysis

Solver = TypeVar("Solver", bound=LinearSolver)


@dataclass
class Auto(LinearSolver):
    """Chooses among dense, ldl, cg, pardiso and a sparse LU by the work that it predicts and counts, and says which."""

    dense_order: int = setting(60, "largest system that is factored as a dense matrix", at_least=0)
    cg_flops: float = setting(1e9, "predicted flops of a factorization above which cg is tried first", at_least=0)
    pardiso_flops: float = setting(3e9, "predicted flops above which pardiso may take the place of ldl", at_least=0)

    _names = tuple[str, ...]()  # of the solvers that it has left
    _chosen = cast("LinearSolver | None", None)

    def analyse(self, matrix: KktMatrix) -> None:
        self._matrix, self._names, self._chosen, self._earlier_iterations = matrix, (), None, 0
        self._symmetric: LinearSolver | None = None  # it takes every matrix that the LU does not
        self._square: SquareSystem | None = None
        self._maybe_square = not matrix.curved and 0 < matrix.m <= matrix.n and bool(matrix.equalities.all())
        self._may_loosen = True
        self._choose()

    def factor(self, matrix: KktMatrix) -> Inertia:
        chosen = self._choose() if self._maybe_square or self._square else self._chosen
        assert chosen is not None
        if self.iterative:
            self._credit += self._allowance
        inertia = chosen.factor(matrix)
        loosens = self._may_loosen and type(chosen) is Ldl and chosen.swelling() > MOST_SWELLING
        if loosens and isinstance(chosen, Ldl) and chosen.entries() > LARGE_FACTOR:
            chosen.loosen(LOOSE_THRESHOLD)
            self._may_loosen = False
        return inertia

    def solve(self, rhs: Vector, optimality_error: float) -> Vector:
        if self.iterative and isinstance(self._chosen, ConjugateGradients):
            left = self._credit - self._chosen.iterations()
            solution, converged = self._chosen.solve_within(rhs, optimality_error, left)
            if converged:
                return solution
            self._take_direct()
            if (inertia := self.factor(self._matrix)) is not Inertia.CORRECT:
                raise WrongInertia(inertia)
        assert self._chosen is not None
        return self._chosen.solve(rhs, optimality_error)

    def improve(self) -> bool:
        self._may_loosen = False
        if isinstance(self._chosen, Pardiso):
            self._take_ldl()  # delayed pivots are the surer cure
            return True
        return self._chosen is not None and self._chosen.improve()

    def iterations(self) -> int:
        return (
            self._earlier_iterations + (self._symmetric.iterations() if self._symmetric else 0) if self._chosen else 0
        )

    def description(self) -> str:
        if self._chosen is None:
            return "auto"
        return f"auto ({', then '.join(dict.fromkeys((*self._names, self._chosen.description())))})"

    def _choose(self) -> LinearSolver:
        """The solver for the present values."""
        if self._maybe_square:
            self._try_lu()
        if self._square and self._square.fits():
            return self._turn_to(self._square)
        if self._symmetric is None:
            self._take_symmetric()
        assert self._symmetric is not None
        return self._turn_to(self._symmetric)

    def _try_lu(self) -> None:
        matrix = self._matrix
        active = int(active_columns(matrix).sum())
        self._maybe_square = active < matrix.m  # a column may be zero only at this point
        if active == matrix.m:
            candidate = SquareSystem()
            candidate.analyse(matrix)
            self._square = candidate if candidate.flops() <= max(CHEAP_LU, LU_FLOPS * matrix.values.size) else None

    def _take_symmetric(self) -> None:
        if self._matrix.order <= self.dense_order:
            self._take(Dense()).analyse(self._matrix)
            return
        self._analysis = first_analysis(self._matrix.pattern)
        self._flops = self._analysis.flops
        if not (self._flops > self.cg_flops and self._try_cg()):
            self._take_direct()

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
        self._take(Ldl()).analyse(self._matrix, self._analysis)

    def _take(self, solver: Solver) -> Solver:
        """Keep only the name and the count of the solver before, so that its factors are freed."""
        self._earlier_iterations = self.iterations()
        self._symmetric = solver
        return self._turn_to(solver)

    def _turn_to(self, solver: Solver) -> Solver:
        if self._chosen is not solver:
            if self._chosen and (name := self._chosen.description()) not in self._names:
                self._names += (name,)
            self._chosen, self.iterative = solver, solver.iterative
        return solver
