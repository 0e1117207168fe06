"""CasADi's dictionary of x, f, g and p, solved with CasADi's own derivatives."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from centralpath.errors import CentralpathError, ModelError
from centralpath.frontends.foreign_options import IpoptOptions
from centralpath.numeric import Mask, Vector
from centralpath.problem.functions import Functions, Hessian, HessianPattern
from centralpath.problem.model import Problem
from centralpath.problem.sparse import Pattern
from centralpath.result import Result

DEFAULTS = {
    "x0": 0.0, "p": 0.0, "lbx": -np.inf, "ubx": np.inf, "lbg": -np.inf, "ubg": np.inf, "lam_x0": None, "lam_g0": None,
}  # fmt: skip


def from_casadi(nlp: Mapping[str, Any], **inputs: Any) -> Problem:
    """The problem that CasADi's `nlpsol` would solve for `nlp` and the inputs x0, p, lbx, ubx, lbg, ubg and so on."""
    return _Symbolic(nlp).problem(inputs)


def nlpsol(nlp: Mapping[str, Any], options: Mapping[str, Any] | None = None) -> CasadiSolver:
    """A solver that is called like one from `casadi.nlpsol`. The options are ours, or Ipopt's everyday ones."""
    return CasadiSolver(nlp, options or {})


class CasadiSolver:
    """The derivatives are built once, for any number of calls. `result` is that of the latest."""

    def __init__(self, nlp: Mapping[str, Any], options: Mapping[str, Any]) -> None:
        flat = {"print_level": 0, **options.get("ipopt", {})}
        flat |= {key.removeprefix("ipopt."): value for key, value in options.items() if key != "ipopt"}
        for quiet in ("print_time", "sb"):  # they turn off output that we never make
            flat.pop(quiet, None)
        self._options = IpoptOptions.sort(flat, lambda text: warnings.warn(text, stacklevel=5))
        self._solver, self._model = self._options.solver(), _Symbolic(nlp)
        self.result: Result | None = None

    def __call__(self, **inputs: Any) -> dict[str, Any]:
        """The answer in CasADi's signs:  grad f + J' lam_g + lam_x = 0."""
        self.result = result = self._options.solve(self._solver, self._model.problem(inputs))
        lam_p = self._model.parameter_multipliers(result.x, self._model.parameters(inputs), np.ones(1), -result.y)[0]
        answer = {
            "f": result.objective, "g": result.constraints, "lam_g": -result.y, "lam_p": lam_p, "lam_x": -result.z,
            "x": result.x,
        }  # fmt: skip
        return {name: _casadi().DM(value) for name, value in answer.items()}

    def stats(self) -> dict[str, Any]:
        if (result := self.result) is None:
            return {}
        return {"success": result.status.solved, "return_status": str(result.status), "iter_count": result.iterations}


def _casadi() -> Any:
    try:
        import casadi
    except ImportError:
        raise CentralpathError("CasADi is not installed: pip install 'centralpath[casadi]'") from None
    return casadi


class _Compiled:
    """A CasADi function on NumPy vectors of nonzeros. A buffer spares the conversions, which cost the most."""

    def __init__(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> None:
        try:
            self._function = _casadi().Function("centralpath", inputs, outputs)
        except RuntimeError as error:
            reason = " ".join(str(error).split())
            raise ModelError(f"f and g must depend on the symbols x and p alone; CasADi says: {reason}") from None
        self._buffer, self._evaluate = self._function.buffer()
        self._input_sizes = [symbols.nnz() for symbols in inputs]
        self._sizes, self._lock = [output.nnz() for output in outputs], threading.Lock()

    def __call__(self, *inputs: Vector) -> list[Vector]:
        arrays, outputs = [np.array(given, float) for given in inputs], [np.empty(size) for size in self._sizes]
        if (sizes := [array.size for array in arrays]) != self._input_sizes:
            raise ModelError(f"the model takes vectors of sizes {self._input_sizes}, not {sizes}")
        with self._lock:
            for attach, vectors in ((self._buffer.set_arg, arrays), (self._buffer.set_res, outputs)):
                for k, vector in enumerate(vectors):
                    attach(k, memoryview(vector))  # type: ignore[arg-type]
            self._evaluate()
            return [np.full(size, np.nan) for size in self._sizes] if self._buffer.ret() else outputs


class _Symbolic:
    def __init__(self, nlp: Mapping[str, Any]) -> None:
        ca = _casadi()
        if not isinstance(nlp, Mapping) or not isinstance(nlp.get("x"), ca.SX | ca.MX):
            raise ModelError("nlp must be a dictionary whose entry x is an SX or MX symbol")
        if unknown := nlp.keys() - {"x", "f", "g", "p"}:
            raise ModelError(f"nlp has the entry {unknown.pop()!r}, but takes only x, f, g and p")
        kind = type(nlp["x"])
        x, p, f, g = (_expression(kind, nlp.get(key, kind(int(key == "f"), 1)), key) for key in "xpfg")
        if f.numel() != 1:
            raise ModelError(f"f must be a scalar, not of shape {f.shape}")
        self._x, self._p, f, g = x, p, ca.densify(f), ca.densify(ca.vec(g))
        self.values = _Compiled([x, p], [f, g])
        transposed = ca.jacobian(g, x).T  # CasADi stores by columns
        self.derivatives = _Compiled([x, p], [ca.densify(ca.gradient(f, x)), transposed])
        self.jacobian_pattern = _by_columns(transposed)
        self.linear_rows = ~np.array(ca.which_depends(g, x, 2, True), bool)
        self._weights = [kind.sym("weight"), kind.sym("y", g.numel())]
        self._lagrangian = self._weights[0] * f + ca.dot(self._weights[1], g)

    @cached_property
    def curvature(self) -> tuple[HessianPattern, _Compiled]:
        upper = _casadi().triu(_casadi().hessian(self._lagrangian, self._x)[0])
        pattern = HessianPattern(_by_columns(upper), Pattern.empty(0, self._x.numel()))
        return pattern, _Compiled([self._x, self._p, *self._weights], [upper])

    @cached_property
    def parameter_multipliers(self) -> _Compiled:
        ca = _casadi()
        return _Compiled([self._x, self._p, *self._weights], [-ca.densify(ca.gradient(self._lagrangian, self._p))])

    def parameters(self, inputs: Mapping[str, Any]) -> Vector:
        return _numbers(inputs, "p", self._p.numel())

    def problem(self, inputs: Mapping[str, Any]) -> Problem:
        if unknown := inputs.keys() - DEFAULTS.keys():
            raise ModelError(f"there is no input {unknown.pop()}; the inputs are {', '.join(DEFAULTS)}")
        n, m = self.jacobian_pattern.width, self.jacobian_pattern.height
        y0, z0 = (
            -_numbers(inputs, key, size) if key in inputs else None for key, size in (("lam_g0", m), ("lam_x0", n))
        )
        return Problem(
            _AtParameters(self, self.parameters(inputs)), _numbers(inputs, "x0", n), y0=y0, z0=z0,
            xl=_numbers(inputs, "lbx", n), xu=_numbers(inputs, "ubx", n),
            cl=_numbers(inputs, "lbg", m), cu=_numbers(inputs, "ubg", m),
            variable_names=self._variable_names, constraint_names=self._constraint_names,
        )  # fmt: skip

    @cached_property
    def _variable_names(self) -> list[str] | None:
        names = [symbol.name() for symbol in self._x.elements()] if isinstance(self._x, _casadi().SX) else []
        return names if len(set(names)) == self._x.numel() else None

    @cached_property
    def _constraint_names(self) -> list[str]:
        return [f"g[{i}]" for i in range(self.jacobian_pattern.height)]


class _AtParameters(Functions):
    def __init__(self, model: _Symbolic, p: Vector) -> None:
        self._model, self._p, self.jacobian_pattern = model, p, model.jacobian_pattern

    def values(self, x: Vector) -> tuple[float, Vector]:
        f, g = self._model.values(x, self._p)
        return float(f[0]), g

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        gradient, jacobian = self._model.derivatives(x, self._p)
        return gradient, jacobian

    @property
    def hessian_pattern(self) -> HessianPattern:
        return self._model.curvature[0]

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        return Hessian(self._model.curvature[1](x, self._p, np.array([weight]), y)[0])

    @property
    def linear_rows(self) -> Mask:
        return self._model.linear_rows


def _expression(kind: Any, given: Any, key: str) -> Any:
    try:
        return kind(_casadi().vertcat(*given) if isinstance(given, list | tuple) else given)
    except (NotImplementedError, TypeError):
        raise ModelError(f"{key} must be of the same type as x, {kind.__name__}, not {type(given).__name__}") from None


def _by_columns(matrix: Any) -> Pattern:
    sparsity = matrix.sparsity()
    return Pattern(np.array(sparsity.colind(), np.int32), np.array(sparsity.row(), np.int32), matrix.size1())


def _numbers(inputs: Mapping[str, Any], key: str, size: int) -> Vector:
    """A scalar applies to every entry, and an empty input is a missing one."""
    given = inputs.get(key, DEFAULTS[key])
    try:
        numbers = np.array(given.full() if hasattr(given, "full") else given, float).ravel(order="F")
    except (TypeError, ValueError):
        raise ModelError(f"{key} must hold numbers, not {given!r:.80}") from None
    if numbers.size not in (0, 1, size):
        raise ModelError(f"{key} has {numbers.size} entries, but the model needs {size}")
    return np.broadcast_to(numbers if numbers.size else DEFAULTS[key] or 0.0, size).copy()
