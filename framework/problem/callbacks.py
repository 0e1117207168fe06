"""Models whose derivatives the user supplies."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from centralpath.errors import ModelError
from centralpath.numeric import Vector
from centralpath.problem.calling import GOLDEN_RATIO, UNDEFINED, as_numbers, as_scalar, as_vector, call, probe_point
from centralpath.problem.functions import GENERAL, NO_ENTRIES, Functions, Hessian, HessianPattern
from centralpath.problem.matrices import MatrixReader
from centralpath.problem.model import Problem
from centralpath.problem.sparse import Pattern

Callback = Callable[..., Any]
Structure = tuple[ArrayLike, ArrayLike]


def from_callbacks(
    objective: Callback | None, x0: ArrayLike, constraints: Callback | None = None, *,
    gradient: Callback | None = None, jacobian: Callback | None = None, jacobian_structure: Structure | None = None,
    hessian: Callback | None = None, hessian_structure: Structure | None = None, **problem_keywords: Any,
) -> Problem:  # fmt: skip
    """A problem from functions of x and their derivatives. The other keywords are those of `Problem`.

    `hessian(x, weight, y)` is the Hessian of  weight * objective + y @ constraints;  it may be left out.
    `jacobian` and `hessian` return a dense matrix, a SciPy sparse matrix, or one value for each entry of their
    structure (rows, columns), where repeated entries add up. The Hessian may be either triangle, or both.
    """
    given = {
        "objective": objective, "gradient": gradient, "constraints": constraints, "jacobian": jacobian,
        "hessian": hessian,
    }  # fmt: skip
    callbacks = {name: callback for name, callback in given.items() if callback is not None}
    for name, callback in callbacks.items():
        if not callable(callback):
            raise ModelError(f"{name} must be a function, not {callback!r:.80}")
    for function, derivative in (("objective", "gradient"), ("constraints", "jacobian")):
        if (function in callbacks) != (derivative in callbacks):
            raise ModelError(f"{function} and {derivative} must be given together; `trace` needs no derivatives")
    point = probe_point(x0, problem_keywords)
    m = _count_constraints(constraints, point, problem_keywords) if constraints else 0
    return Problem(_Callbacks(callbacks, point, m, jacobian_structure, hessian_structure), x0, **problem_keywords)


def _count_constraints(constraints: Callback, point: Vector, keywords: dict[str, Any]) -> int:
    for name in ("cl", "cu", "y0", "constraint_names"):
        if np.ndim(keywords.get(name, 0)) == 1:
            return len(keywords[name])
    if (answer := call(constraints, point)) is UNDEFINED:
        raise ModelError("constraints is undefined near x0, so its size is unknown; give cl or cu as a vector")
    return as_vector(answer, "constraints").size


class _Callbacks(Functions):
    def __init__(
        self, callbacks: dict[str, Callback], point: Vector, m: int,
        jacobian_structure: Structure | None, hessian_structure: Structure | None,
    ) -> None:  # fmt: skip
        self._callbacks, self._point, self._n, self._m = callbacks, point, point.size, m
        unlisted = jacobian_structure is None and "jacobian" in callbacks
        example = call(callbacks["jacobian"], point) if unlisted else None
        self._jacobian = MatrixReader("jacobian", (m, self._n), False, jacobian_structure, example)
        self.jacobian_pattern = self._jacobian.pattern
        if hessian_structure is not None:
            self._hessian = MatrixReader("hessian", (self._n, self._n), True, hessian_structure, None)

    @cached_property
    def _hessian(self) -> MatrixReader:
        unlike = 1 + np.arange(1, self._m + 1) * GOLDEN_RATIO % 1  # multipliers under which no entries cancel
        example = call(self._callbacks["hessian"], self._point, 1.0, unlike)
        return MatrixReader("hessian", (self._n, self._n), True, None, example)

    @property
    def hessian_pattern(self) -> HessianPattern | None:
        if "hessian" not in self._callbacks:
            return None
        return HessianPattern(self._hessian.pattern, Pattern.empty(0, self._n))

    @property
    def objective_degree(self) -> int:
        return GENERAL if "objective" in self._callbacks else 0

    def values(self, x: Vector) -> tuple[float, Vector]:
        objective = self._callbacks.get("objective")
        value = 0.0 if objective is None else as_scalar(call(objective, x), "objective")
        return value, self._vector("constraints", x, self._m, as_vector)

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        gradient, jacobian = self._vector("gradient", x, self._n, as_numbers), self._callbacks.get("jacobian")
        return gradient, NO_ENTRIES if jacobian is None else self._jacobian.read(call(jacobian, x))

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        return Hessian(self._hessian.read(call(self._callbacks["hessian"], x, weight, np.array(y, float))))

    def _vector(self, name: str, x: Vector, size: int, convert: Callable[[Any, str], Vector]) -> Vector:
        if name not in self._callbacks:
            return np.zeros(size)
        if (answer := call(self._callbacks[name], x)) is UNDEFINED:
            return np.full(size, np.nan)
        vector = convert(answer, name)
        if vector.size != size or vector.squeeze().ndim > 1:
            raise ModelError(f"{name} returned shape {vector.shape}, but the model needs ({size},)")
        return vector.ravel()
