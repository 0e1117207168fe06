"""`method=ipopt`."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from centralpath.experiments.peers import libipopt
from centralpath.experiments.peers.exchange import Exchange
from centralpath.experiments.problems.triangle import Triangle
from centralpath.monitor import Monitor
from centralpath.numeric import Vector
from centralpath.part import setting
from centralpath.problem.model import Problem
from centralpath.problem.sparse import Pattern
from centralpath.result import Status
from centralpath.solver import Method

# The monitor applies the limits, and no ipopt.opt in the working directory may change a comparison.
FIXED_OPTIONS: dict[str, str | int] = {"print_level": 0, "sb": "yes", "max_iter": 2**31 - 1, "option_file_name": ""}


@dataclass
class Ipopt(Method):
    """Ipopt with MUMPS, as a peer (extra `peers`)."""

    mu_strategy: str = setting("monotone", "Ipopt's barrier rule", choices=("monotone", "adaptive"))
    bound_relax_factor: float = setting(
        0.0, "how far Ipopt moves each bound; by its own 1e-8, an answer on a small bound fails our test", at_least=0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        libipopt.library()  # refuses early, and keeps the loading out of the first solve's time

    def run(self, problem: Problem, monitor: Monitor, warm: bool) -> NoReturn:
        exchange = Exchange("Ipopt", problem, monitor)
        monitor.linear_solver = "mumps"
        options = {
            "tol": float(monitor.stopping.tol),
            # Its `tol` is in scaled units. The last two keep it from stopping short of our test, in the user's.
            **dict.fromkeys(
                ("acceptable_tol", "dual_inf_tol", "compl_inf_tol"), float(monitor.stopping.acceptable_tol)
            ),
            "mu_strategy": self.mu_strategy,
            "bound_relax_factor": float(self.bound_relax_factor),
            "warm_start_init_point": "yes" if warm else "no",
        }
        x = problem.x0.copy()
        multipliers = np.zeros(problem.m) if problem.y0 is None else -exchange.sense * problem.y0
        z = np.zeros(problem.n) if problem.z0 is None else exchange.sense * problem.z0
        code = _Call(exchange).solve({**FIXED_OPTIONS, **options}, x, multipliers, z)
        exchange.conclude(x, multipliers, *libipopt.OUTCOMES.get(code, (Status.FAILED, f"return code {code}")))


class _Call:
    """One call of Ipopt. The callbacks take its arguments in the header's order, with addresses for arrays."""

    def __init__(self, exchange: Exchange) -> None:
        self._exchange, self._problem = exchange, exchange.problem
        self._triangle = Triangle(exchange.hessian_pattern())
        self._error: BaseException | None = None

    def solve(self, options: Mapping[str, Any], x: Vector, multipliers: Vector, z: Vector) -> int:
        """Overwrites x and the multipliers with the answer, and returns Ipopt's code."""
        ipopt, problem = libipopt.library(), self._problem
        callbacks = (
            libipopt.EvalF(self._guarded(self._objective)),
            libipopt.EvalG(self._guarded(self._constraints)),
            libipopt.EvalF(self._guarded(self._gradient)),
            libipopt.EvalJacobian(self._guarded(self._jacobian)),
            libipopt.EvalHessian(self._guarded(self._hessian)),
        )
        progress = libipopt.Intermediate(self._guarded(self._progress))
        variables = problem.n, problem.xl.ctypes, problem.xu.ctypes
        rows = problem.m, problem.cl.ctypes, problem.cu.ctypes
        entries = problem.functions.jacobian_pattern.columns.size, self._triangle.pattern.columns.size
        self._handle = ipopt.CreateIpoptProblem(*variables, *rows, *entries, 0, *callbacks)
        if not self._handle:
            return libipopt.INVALID_PROBLEM
        try:
            for name, value in options.items():
                libipopt.set_option(self._handle, name, value)
            ipopt.SetIntermediateCallback(self._handle, progress)
            duals = multipliers, z.clip(0), (-z).clip(0)
            code = ipopt.IpoptSolve(self._handle, x.ctypes, None, None, *(dual.ctypes for dual in duals), None)
        finally:
            ipopt.FreeIpoptProblem(self._handle)
        if self._error:
            raise self._error
        return code

    def _guarded(self, callback: Callable[..., bool]) -> Callable[..., bool]:
        """An exception cannot cross C: keep it, and fail every call until Ipopt gives up."""

        def guarded(*arguments: Any) -> bool:
            try:
                return self._error is None and callback(*arguments)
            except BaseException as error:
                self._error = error
                return False

        return guarded

    def _at(self, x: int, is_new: bool) -> Exchange:
        if is_new:
            self._exchange.move_to(_read(x, self._problem.n))
        return self._exchange

    def _objective(self, n: int, x: int, is_new: bool, out: int, _: None) -> bool:
        ctypes.c_double.from_address(out).value = self._exchange.sense * self._at(x, is_new).values()[0]
        return True

    def _constraints(self, n: int, x: int, is_new: bool, m: int, out: int, _: None) -> bool:
        return _write(out, self._at(x, is_new).values()[1])

    def _gradient(self, n: int, x: int, is_new: bool, out: int, _: None) -> bool:
        return _write_finite(out, self._exchange.sense * self._at(x, is_new).derivatives()[0])

    def _jacobian(
        self, n: int, x: int, is_new: bool, m: int, size: int, rows: int, columns: int, out: int, _: None
    ) -> bool:
        if not out:
            return _write_pattern(rows, columns, self._problem.functions.jacobian_pattern)
        return _write_finite(out, self._at(x, is_new).derivatives()[1])

    def _hessian(
        self,
        n: int,
        x: int,
        is_new: bool,
        weight: float,
        m: int,
        multipliers: int,
        are_new: bool,
        size: int,
        rows: int,
        columns: int,
        out: int,
        _: None,
    ) -> bool:
        if not out:
            return _write_pattern(rows, columns, self._triangle.pattern)
        return _write_finite(out, self._triangle.values(self._at(x, is_new).hessian(weight, _read(multipliers, m))))

    def _progress(
        self,
        restoring: int,
        number: int,
        value: float,
        infeasibility: float,
        stationarity: float,
        mu: float,
        step_norm: float,
        shift: float,
        dual_length: float,
        primal_length: float,
        trials: int,
        _: None,
    ) -> bool:
        monitor, x = self._exchange.monitor, None
        if number < len(monitor.history):  # restoration reports its first and last point again
            return True
        if monitor.observers:
            x = self._exchange.x.copy()
            libipopt.library().GetIpoptCurrentIterate(self._handle, False, x.size, x.ctypes, None, None, 0, None, None)
        return self._exchange.relay(
            value,
            infeasibility,
            stationarity,
            x,
            mu=mu,
            step_norm=step_norm,
            primal_length=primal_length,
            dual_length=dual_length,
            hessian_shift=shift,
            trials=trials,
            events=("restoration",) if restoring else (),
        )


def _read(address: int, size: int) -> Vector:
    return np.frombuffer(bytearray(ctypes.string_at(address, 8 * size))) if size else np.zeros(0)


def _write(address: int, values: np.ndarray) -> bool:
    ctypes.memmove(address, values.tobytes(), values.nbytes)
    return True


def _write_finite(address: int, values: Vector) -> bool:
    """Ipopt checks values itself, but would pass an undefined derivative on to MUMPS."""
    return bool(np.isfinite(values).all()) and _write(address, values)


def _write_pattern(rows: int, columns: int, pattern: Pattern) -> bool:
    return not pattern.columns.size or (_write(rows, pattern.rows()) and _write(columns, pattern.columns))
