"""`method=trust_constr`."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, OptimizeResult, minimize
from scipy.sparse.linalg import LinearOperator

from centralpath.experiments.peers.exchange import Exchange
from centralpath.monitor import Monitor
from centralpath.numeric import Vector
from centralpath.problem.model import Problem
from centralpath.result import Status
from centralpath.solver import Method

LARGEST_DENSE = 100  # n + m up to which SciPy's dense factorizations are the quicker
STEP_TOLERANCE = 1e-12
STEP_TOO_SMALL = 2  # SciPy's status


@dataclass
class TrustConstr(Method):
    """SciPy's trust-constr, as a peer."""

    def run(self, problem: Problem, monitor: Monitor, warm: bool) -> NoReturn:
        monitor.linear_solver = "scipy"
        _Call(Exchange("trust-constr", problem, monitor)).solve()


class _Call:
    """SciPy's own test of convergence leaves out complementarity, so it runs on until its barrier is small too."""

    def __init__(self, exchange: Exchange) -> None:
        self._exchange, self._problem = exchange, exchange.problem
        self._pattern = exchange.hessian_pattern()
        self._sparse = self._problem.n + self._problem.m > LARGEST_DENSE
        self._x, self._multipliers = self._problem.x0.copy(), np.zeros(self._problem.m)
        self._converged, self._cg_iterations = False, 0
        self._in_model = False

    def solve(self) -> NoReturn:
        try:
            with warnings.catch_warnings(action="ignore"):
                answer = self._minimize()
            claim, words = Status.OPTIMAL if answer.status == STEP_TOO_SMALL else Status.FAILED, answer.message
        except (ValueError, RuntimeError, ArithmeticError) as error:  # how it refuses surplus equalities, or NaN
            if self._in_model:
                raise
            claim, words = Status.FAILED, str(error)
        if self._converged:
            claim, words = Status.OPTIMAL, "its errors and barrier parameter are below the tolerance"
        self._exchange.conclude(self._x, self._multipliers, claim, words)

    def _minimize(self) -> OptimizeResult:
        problem, exchange, own = self._problem, self._exchange, self._marked
        rows = NonlinearConstraint(
            own(lambda x: exchange.at(x).values()[1]),
            problem.cl,
            problem.cu,
            own(self._jacobian),
            own(lambda x, multipliers: self._hessian(x, 0.0, multipliers)),
        )
        bounded = np.isfinite(problem.xl).any() or np.isfinite(problem.xu).any()
        options = {
            "gtol": 0.0,
            "xtol": STEP_TOLERANCE,
            "barrier_tol": exchange.monitor.stopping.tol,
            "maxiter": sys.maxsize,
            "sparse_jacobian": self._sparse,
        }
        return minimize(
            own(lambda x: exchange.sense * exchange.at(x).values()[0]),
            problem.x0,
            method="trust-constr",
            jac=own(lambda x: exchange.sense * exchange.at(x).derivatives()[0]),
            hess=own(lambda x: self._hessian(x, 1.0, np.zeros(problem.m))),
            bounds=Bounds(problem.xl, problem.xu) if bounded else None,
            constraints=[rows] if problem.m else [],
            callback=lambda _, state: own(self._progress)(state),
            options=options,
        )

    def _marked(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """Tells an exception of the user's code from one of SciPy's."""

        def marked(*arguments: Any) -> Any:
            self._in_model = True
            output = function(*arguments)
            self._in_model = False
            return output

        return marked

    def _jacobian(self, x: Vector) -> Any:
        matrix = self._problem.functions.jacobian_pattern.to_scipy(self._exchange.at(x).derivatives()[1])
        return matrix.copy() if self._sparse else matrix.toarray()

    def _hessian(self, x: Vector, weight: float, multipliers: Vector) -> LinearOperator:
        hessian = self._exchange.at(x).hessian(weight, np.ascontiguousarray(multipliers))
        return LinearOperator((x.size, x.size), lambda v: hessian.times(self._pattern, v.ravel()), dtype=float)

    def _progress(self, state: OptimizeResult) -> bool:
        """True stops SciPy."""
        self._x = np.array(state.x)
        if self._problem.m:
            self._multipliers = np.array(state.v[0])
        mu = state.get("barrier_parameter", 0.0)
        self._converged = max(state.optimality, state.constr_violation, mu) <= self._exchange.monitor.stopping.tol
        spent, self._cg_iterations = state.cg_niter - self._cg_iterations, state.cg_niter
        measures = float(state.fun), state.constr_violation, state.optimality
        return not self._exchange.relay(*measures, self._x.copy(), mu=mu, linear_iterations=spent) or self._converged
