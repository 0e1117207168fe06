"""A solver that is called like one from `casadi.nlpsol`."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from time import perf_counter, process_time
from typing import Any

import casadi as ca
import numpy as np

from centralpath.errors import CentralpathError
from centralpath.frontends.casadi.model import Model
from centralpath.frontends.casadi.options import sort
from centralpath.monitor import Observer
from centralpath.numeric import Vector
from centralpath.problem.model import Problem
from centralpath.result import Iteration, Result, Status

OUTPUTS = ("x", "f", "g", "lam_x", "lam_g", "lam_p")  # in CasADi's order
UNIFIED_STATUS = {
    Status.OPTIMAL: "SOLVER_RET_SUCCESS",
    Status.ACCEPTABLE: "SOLVER_RET_SUCCESS",
    Status.INFEASIBLE: "SOLVER_RET_INFEASIBLE",
    Status.ITERATION_LIMIT: "SOLVER_RET_LIMITED",
    Status.TIME_LIMIT: "SOLVER_RET_LIMITED",
}
LOGGED = {  # CasADi's name of each field of an iteration
    "obj": "objective",
    "inf_pr": "infeasibility",
    "inf_du": "stationarity",
    "mu": "mu",
    "d_norm": "step_norm",
    "alpha_pr": "primal_length",
    "alpha_du": "dual_length",
    "regularization_size": "hessian_shift",
}
COUNTED = {  # and of each count
    "nlp_f": "functions",
    "nlp_g": "functions",
    "nlp_grad_f": "gradients",
    "nlp_jac_g": "gradients",
    "nlp_hess_l": "hessians",
}


class SolveError(CentralpathError, RuntimeError):
    """The model was not solved. CasADi raises a `RuntimeError` then."""

    @classmethod
    def of(cls, result: Result) -> SolveError:
        return cls(" ".join([f"{result.status}:", result.message, *(it.evidence for it in result.diagnosis)]))


def from_casadi(nlp: Mapping[str, Any], **inputs: Any) -> Problem:
    """The problem that CasADi's `nlpsol` would solve for `nlp` and the inputs x0, p, lbx, ubx, lbg, ubg and so on.

    Its parameters are p. The scaling keywords of `Problem` count as inputs.
    """
    return Model(nlp).problem(inputs)


def nlpsol(nlp: Mapping[str, Any], options: Mapping[str, Any] | None = None) -> CasadiSolver:
    """A solver that is called like one from `casadi.nlpsol`. The options are ours, CasADi's or Ipopt's."""
    return CasadiSolver(nlp, options or {})


class CasadiSolver:
    """The derivatives are built once, for any number of calls. `problem` and `result` are those of the latest."""

    def __init__(self, nlp: Mapping[str, Any], options: Mapping[str, Any]) -> None:
        ignored: list[str] = []
        self._own, self._options = sort(options, ignored.append)
        for text in ignored:
            warnings.warn(text, stacklevel=3)
        self._solver, self._model = self._options.solver(), Model(nlp, self._own.expand)
        self.problem: Problem | None = None
        self.result: Result | None = None
        self._seconds: dict[str, float] = {}

    def __call__(self, **inputs: Any) -> dict[str, Any]:
        """The answer in CasADi's signs:  grad f + J' lam_g + lam_x = 0."""
        problem, result = self.solve(inputs)
        if self._own.error_on_fail and not result.status.solved:
            raise SolveError.of(result)
        return self._outputs(problem, result, result.constraints)

    def solve(self, inputs: Mapping[str, Any], observers: Sequence[Observer] = ()) -> tuple[Problem, Result]:
        wall, processor = perf_counter(), process_time()
        problem = self._options.restated(self._model.problem(inputs))
        if self._own.iteration_callback is not None:
            observers = [*observers, lambda iteration: self._call_back(problem, iteration)]
        result = self._options.solve(self._solver, problem, observers)
        self.problem, self.result = problem, result
        self._seconds = {"t_wall_total": perf_counter() - wall, "t_proc_total": process_time() - processor}
        return problem, result

    def stats(self) -> dict[str, Any]:
        if (result := self.result) is None:
            return {}
        return {
            "success": result.status.solved,
            "return_status": str(result.status),
            "unified_return_status": UNIFIED_STATUS.get(result.status, "SOLVER_RET_UNKNOWN"),
            "iter_count": result.iterations,
            "iterations": {key: [getattr(it, field) for it in result.history] for key, field in LOGGED.items()},
            "n_call_total": 1,
            **{f"n_call_{key}": result.counts.get(count, 0) for key, count in COUNTED.items()},
            **self._seconds,
        }

    def _outputs(self, problem: Problem, point: Any, constraints: Vector) -> dict[str, Any]:
        """Of a `Result`, or of an `Iteration` as observers get it."""
        lam_g, lam_p = -point.y, np.zeros(self._model.parameter_count)
        if self._own.calc_lam_p and lam_p.size and problem.parameters is not None:
            lam_p = self._model.symbolic.parameter_multipliers(point.x, problem.parameters, np.ones(1), lam_g)[0]
        vectors = {"g": constraints, "lam_g": lam_g, "lam_p": lam_p, "lam_x": -point.z, "x": point.x}
        return {"f": ca.DM(point.objective)} | {name: ca.DM(vector.tolist()) for name, vector in vectors.items()}

    def _call_back(self, problem: Problem, iteration: Iteration) -> None:
        if iteration.number % self._own.iteration_callback_step or iteration.x is None:
            return
        callback = self._own.iteration_callback
        outputs = self._outputs(problem, iteration, problem.functions.values(iteration.x)[1])
        arguments = [outputs[name] for name in OUTPUTS]
        if isinstance(callback, ca.Function):  # it may declare an input empty
            arguments = [
                it if callback.numel_in(k) else ca.DM(callback.sparsity_in(k)) for k, it in enumerate(arguments)
            ]
        try:
            stops = callback(*arguments)
        except Exception:
            if not self._own.iteration_callback_ignore_errors:
                raise
            stops = None
        if stops is not None and float(stops):
            raise StopIteration
