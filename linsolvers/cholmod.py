"""linsolver=cholmod

The two orderings are those of Shanno and Vanderbei (1999), section 2. The dual one eliminates the constraints and
factors H + D + A' inv(E) A, which is positive definite exactly when the inertia is right. The primal one factors
H + D first, and so asks for a shift whenever that alone is indefinite.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np

from centralpath.errors import OptionError
from centralpath.linear.condensed import Condensed
from centralpath.linear.equilibration import Equilibration
from centralpath.linear.interface import Inertia, LinearSolver
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.ordering import minimum_degree
from centralpath.linear.reuse import remembered
from centralpath.numeric import Mask, Vector
from centralpath.part import setting

SIMPLICIAL_LDL = 0  # values of CHOLMOD's option `supernodal`
SUPERNODAL_CHOLESKY = 2
SOLVE_D = 6  # values of `sys` in its `solve`
PERMUTE_BACK = 8
LONG_ROW = 40  # a row is dense if it has this many entries more than three times the root of n
LEAST_CURVATURE = 1e-8  # of a scaled Hessian that still sets the regularization
RETRIES = (1e-3, 1e3)  # the regularizations to try when refinement stalls, as multiples of the usual one

_options_lock = threading.RLock()


@dataclass
class Cholmod(LinearSolver):
    """CHOLMOD's Cholesky factorization of the normal matrix, whose failure calls for a Hessian shift."""

    solves_indefinite = False

    ordering: str = setting("dual", "what is eliminated first: constraints or variables", choices=("dual", "primal"))
    regularization: float = setting(
        1e-9, "least E, relative to the row and the Hessian; refinement removes it", above=0
    )

    def check_available(self) -> None:
        if find_spec("cvxopt") is None:
            raise OptionError("linsolver=cholmod needs CVXOPT, which is GPL: pip install 'centralpath[cholmod]'")

    def analyse(self, matrix: KktMatrix) -> None:
        self.check_available()
        import cvxopt.cholmod

        self._cvxopt = cvxopt
        self._scaling = Equilibration(matrix.order)
        self._condensed = condensed = Condensed(matrix, self._eliminated_rows(matrix))
        pattern, kept = condensed.pattern, condensed.kept
        self._mode = SUPERNODAL_CHOLESKY if kept.size == matrix.n else SIMPLICIAL_LDL
        self._hessian_rows = (kept < matrix.n) | (kept >= matrix.n + matrix.m)
        self._attempt, self._retrying, self._factored = 0, False, False
        if not kept.size:
            return
        # Our lower triangle by rows is CHOLMOD's upper triangle by columns.
        columns, rows = (cvxopt.matrix(indices.astype(int)) for indices in (pattern.columns, pattern.rows()))
        self._upper = cvxopt.spmatrix(1.0, columns, rows, (kept.size, kept.size))
        sequence = np.lexsort((remembered(minimum_degree, pattern).group, ~self._hessian_rows, kept >= matrix.n))
        with self._options():
            self._factors = cvxopt.cholmod.symbolic(self._upper, p=cvxopt.matrix(sequence), uplo="U")

    def factor(self, matrix: KktMatrix) -> Inertia:
        self._attempt = self._attempt + 1 if self._retrying else 0
        self._retrying = self._factored = False
        if not self._scaling.update(matrix):
            return Inertia.SINGULAR
        values = self._condensed.condense(self._regularized(matrix))
        if values.size:
            self._upper.V = self._cvxopt.matrix(values)
            try:
                with self._options():
                    self._cvxopt.cholmod.numeric(self._upper, self._factors)
            except ArithmeticError:
                return Inertia.NONCONVEX
        self._factored = True
        return Inertia.CORRECT if self._mode == SUPERNODAL_CHOLESKY else self._inertia_of_pivots(matrix)

    def solve(self, rhs: Vector, optimality_error: float) -> Vector:
        if not self._factored:
            return np.full(rhs.size, np.nan)
        scaled = rhs * self._scaling.scale
        return self._condensed.expand(self._apply(self._condensed.reduce(scaled)), scaled) * self._scaling.scale

    def improve(self) -> bool:
        """Too much regularization slows refinement, and too little drowns H in rounding errors. Try both ways."""
        self._retrying = self._attempt < len(RETRIES)
        return self._retrying

    def description(self) -> str:
        return f"cholmod ({self.ordering} ordering)"

    def _eliminated_rows(self, matrix: KktMatrix) -> Mask:
        """A few dense rows stay as a border, since each would fill the normal matrix."""
        eliminated = np.zeros(matrix.order, bool)
        if self.ordering == "dual":
            constraints = slice(matrix.n, matrix.n + matrix.m)
            dense = np.diff(matrix.pattern.starts)[constraints] > LONG_ROW + 3 * matrix.n**0.5
            eliminated[constraints] = ~dense if dense.sum() < matrix.n / 2 else True
        return eliminated

    def _regularized(self, matrix: KktMatrix) -> Vector:
        """The scaled values, with E raised so far that A' inv(E) A does not swamp a typical curvature."""
        diagonal = matrix.values[matrix.pattern.starts[1 : matrix.n + 1] - 1]
        curvatures = np.abs(diagonal) * self._scaling.scale[: matrix.n] ** 2
        curvatures = np.maximum(curvatures[curvatures > 0], LEAST_CURVATURE)
        typical = np.exp(np.log(curvatures).mean()) if curvatures.size else 1.0
        least = self.regularization / typical * (1.0, *RETRIES)[self._attempt]
        return self._scaling.scaled_values(matrix, least_e=least)

    def _inertia_of_pivots(self, matrix: KktMatrix) -> Inertia:
        negative = self._apply(self._apply(np.ones(self._hessian_rows.size), SOLVE_D), PERMUTE_BACK) < 0
        if self.ordering == "primal" and negative[self._hessian_rows].sum() > matrix.negatives - matrix.m:
            return Inertia.NONCONVEX
        return Inertia.of_count(matrix, int(negative.sum()) + matrix.order - negative.size)

    def _apply(self, vector: Vector, system: int = 0) -> Vector:
        if not vector.size:
            return vector
        column = self._cvxopt.matrix(vector)
        self._cvxopt.cholmod.solve(self._factors, column, sys=system)
        return np.asarray(column).ravel()

    @contextmanager
    def _options(self) -> Iterator[None]:
        """CVXOPT's options are global, so one thread at a time sets them, and puts back those of the user's program."""
        options = self._cvxopt.cholmod.options
        ours = {"supernodal": self._mode, "nmethods": 1, "postorder": True, "print": 0}
        with _options_lock:
            theirs = {name: options[name] for name in ours if name in options}
            options.update(ours)
            try:
                yield
            finally:
                options.update(theirs)
                for name in ours.keys() - theirs.keys():
                    options.pop(name, None)
