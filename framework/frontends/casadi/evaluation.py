"""Functions that CasADi itself evaluates and differentiates."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np

from centralpath.errors import ModelError
from centralpath.numeric import Mask, Vector
from centralpath.problem.functions import NO_ENTRIES, Functions, Hessian, HessianPattern, ParametricFunctions
from centralpath.problem.sparse import Pattern

# These jump, and their derivatives do not show it.
_JUMPS = "FLOOR CEIL SIGN COPYSIGN FMOD REMAINDER LT LE EQ NE NOT AND OR IF_ELSE_ZERO FIND LOW"
_BY_PARAMETER = "GETNONZEROS_PARAM SETNONZEROS_PARAM ADDNONZEROS_PARAM"
JUMPING = frozenset(getattr(ca, f"OP_{name}") for name in f"{_JUMPS} {_BY_PARAMETER}".split())


class Compiled:
    """A CasADi function on NumPy vectors of nonzeros. A buffer spares the conversions, which cost the most."""

    def __init__(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> None:
        self._function = ca.Function("centralpath", inputs, outputs)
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
                    attach(k, memoryview(vector))  # type: ignore[arg-type,call-arg]
            self._evaluate()
            return [np.full(size, np.nan) for size in self._sizes] if self._buffer.ret() else outputs


class Symbolic:
    """The expressions of a function  (x, p) -> (f, g).  Each derivative is built when it is first needed."""

    def __init__(self, function: ca.Function) -> None:
        self.function = function
        inputs: Any = function.sx_in() if function.is_a("SXFunction") else function.mx_in()
        self.x, self.p = inputs
        self._f, self._g = function.call([self.x, self.p], True, False)
        self._weights = [type(self.x).sym("weight"), type(self.x).sym("y", self._g.numel())]
        self._lagrangian = self._weights[0] * self._f + ca.dot(self._weights[1], self._g)

    def __reduce__(self) -> tuple:
        return Symbolic, (self.function,)

    @cached_property
    def values(self) -> Compiled:
        return Compiled([self.x, self.p], [self._f, self._g])

    @cached_property
    def slopes(self) -> tuple[Pattern, Compiled]:
        transposed = ca.jacobian(self._g, self.x).T  # CasADi stores by columns
        gradient = ca.densify(ca.gradient(self._f, self.x))
        return _by_columns(transposed), Compiled([self.x, self.p], [gradient, transposed])

    @cached_property
    def curvature(self) -> tuple[HessianPattern, Compiled]:
        upper = ca.triu(ca.hessian(self._lagrangian, self.x)[0])
        pattern = HessianPattern(_by_columns(upper), Pattern.empty(0, self.x.numel()))
        return pattern, Compiled([self.x, self.p, *self._weights], [upper])

    @cached_property
    def parameter_multipliers(self) -> Compiled:
        return Compiled([self.x, self.p, *self._weights], [-ca.densify(ca.gradient(self._lagrangian, self.p))])

    @cached_property
    def linear_rows(self) -> Mask:
        """CasADi judges by derivatives, so its word is taken only if nothing in g can jump."""
        rows = ca.Function("rows", [self.x, self.p], [self._g])
        if any(map(_can_jump, [rows, *rows.find_functions()])):
            return np.zeros(self._g.numel(), bool)
        return ~np.array(ca.which_depends(self._g, self.x, 2, True), bool)

    @cached_property
    def joint(self) -> Functions:
        kind, n = type(self.x), self.x.numel()
        both = kind.sym("both", n + self.p.numel())
        x, p = ca.vertsplit(both, [0, n, both.numel()])
        outputs: Any = self.function(ca.reshape(x, self.x.shape), ca.reshape(p, self.p.shape))
        return CasadiFunctions(Symbolic(ca.Function("joint", [both, kind(0, 1)], outputs)), NO_ENTRIES)


class CasadiFunctions(ParametricFunctions):
    def __init__(self, model: Symbolic, parameters: Vector) -> None:
        self._model, self.parameters, self.jacobian_pattern = model, parameters, model.slopes[0]

    def at(self, parameters: np.ndarray) -> CasadiFunctions:
        return CasadiFunctions(self._model, parameters)

    def joint(self) -> Functions:
        return self._model.joint

    def values(self, x: Vector) -> tuple[float, Vector]:
        f, g = self._model.values(x, self.parameters)
        return float(f[0]), g

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        gradient, jacobian = self._model.slopes[1](x, self.parameters)
        return gradient, jacobian

    @property
    def hessian_pattern(self) -> HessianPattern:
        return self._model.curvature[0]

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        return Hessian(self._model.curvature[1](x, self.parameters, np.array([weight]), y)[0])

    @property
    def linear_rows(self) -> Mask:
        return self._model.linear_rows


def _can_jump(function: ca.Function) -> bool:
    if not all([*function.is_diff_in(), *function.is_diff_out()]):
        return True
    has_instructions = function.is_a("SXFunction") or function.is_a("MXFunction")
    return has_instructions and not JUMPING.isdisjoint(map(function.instruction_id, range(function.n_instructions())))


def _by_columns(matrix: Any) -> Pattern:
    sparsity = matrix.sparsity()
    return Pattern(np.array(sparsity.colind(), np.int32), np.array(sparsity.row(), np.int32), matrix.size1())
