"""The functions of a model that is given as a graph."""

from __future__ import annotations

import threading
from functools import cached_property
from typing import Any

import numpy as np

from centralpath.errors import ModelError
from centralpath.numeric import Mask, Vector
from centralpath.problem.expression import sweeps
from centralpath.problem.expression.graph import Graph
from centralpath.problem.expression.outer import OuterProducts, choose_outer_terms
from centralpath.problem.expression.structure import Gradients, lay_out_gradients, lay_out_hessian
from centralpath.problem.expression.tape import Tape
from centralpath.problem.functions import Functions, Hessian, HessianPattern
from centralpath.problem.sparse import Pattern


class ExpressionFunctions(Functions):
    """Exact derivatives. The sweeps at the latest point are kept, so each runs once for each point."""

    def __init__(self, graph: Graph) -> None:
        """The graph is overwritten."""
        self._n, self._m = n, m = graph.n, graph.roots.size - 1
        tape = Tape.from_graph(graph)
        self._gradients = gradients = lay_out_gradients(tape, n, m)
        nodes, edges = tape.operation.size, tape.operand.size
        self._factor = np.empty(edges + len(gradients.products))
        self._factor[:edges] = tape.coefficient
        self._tape = tape._replace(coefficient=self._factor[:edges])
        self._value, self._bend, self._twist = np.empty(nodes), np.empty(edges), np.empty(nodes)
        self._gradient = np.empty(gradients.constant.size)
        self._rows = slice(nodes - m - 1, nodes - 1)
        row_starts = gradients.starts[nodes - m - 1 : nodes].view(np.int32)
        self._jacobian = slice(int(row_starts[0]), int(row_starts[m]))
        self.jacobian_pattern = Pattern(row_starts - row_starts[0], gradients.columns[self._jacobian].view(np.int32), n)
        self._highest_row_degree = int(tape.degree[self._rows].max(initial=0))
        self._point: bytes | None = None
        self._objective, self._differentiated = np.nan, False
        self._lock = threading.Lock()  # the buffers are shared by all who solve this problem

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    @property
    def objective_degree(self) -> int:
        return int(self._tape.degree[-1])

    @property
    def linear_rows(self) -> Mask:
        return self._tape.degree[self._rows] <= 1

    @property
    def hessian_pattern(self) -> HessianPattern:
        return self._terms.pattern

    def values(self, x: Vector) -> tuple[float, Vector]:
        with self._lock:
            self._move_to(x)
            return self._objective, self._value[self._rows].copy()

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        with self._lock:
            self._differentiate_at(x)
            gradient = self._gradient[self._jacobian.stop :].copy()
            if self._highest_row_degree <= 1:
                return gradient, self._constant_jacobian
            return gradient, self._gradient[self._jacobian].copy()

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        if len(y) != self._m:
            raise ModelError(f"y has {len(y)} entries, but the model has {self._m} constraints")
        with self._lock:
            if self._highest_row_degree <= 1 and self._tape.degree[-1] <= 2:
                lower, outer, weights = self._constant_hessian
                return Hessian(weight * lower, outer, weight * weights)
            return self._hessian_at(x, weight, y)

    @cached_property
    def _terms(self) -> _Terms:
        return _Terms(self._gradients, self._n, self._m)

    @cached_property
    def _constant_jacobian(self) -> Vector:
        return self._gradient[self._jacobian].copy()

    @cached_property
    def _constant_hessian(self) -> Hessian:
        return self._hessian_at(np.zeros(self._n), 1.0, np.zeros(self._m))

    def _move_to(self, x: Vector) -> None:
        x = np.asarray(x, float)
        if x.shape != (self._n,):
            raise ModelError(f"x has shape {x.shape}, but the model needs ({self._n},)")
        if (point := x.tobytes()) != self._point:
            self._point, self._differentiated = None, False
            self._value[: self._n] = x
            tape = self._tape
            self._objective = sweeps.evaluate(
                tape.operation, tape.edges, tape.operand, tape.number, self._n,
                self._value, self._factor, self._bend, self._twist,
            )  # fmt: skip
            self._point = point

    def _differentiate_at(self, x: Vector) -> None:
        self._move_to(x)
        if not self._differentiated:
            plan = self._gradients
            sweeps.differentiate(plan.constant, plan.products, plan.additions, self._factor, self._gradient)
            self._differentiated = True

    def _hessian_at(self, x: Vector, weight: float, y: Vector) -> Hessian:
        self._differentiate_at(x)
        tape, terms = self._tape, self._terms
        terms.multipliers[:-1], terms.multipliers[-1] = y, weight
        sweeps.weigh(
            tape.operation, tape.edges, tape.operand, tape.degree, self._n,
            self._factor, self._bend, self._twist, terms.multipliers, terms.adjoint, terms.weights,
        )  # fmt: skip
        return terms.add_up(self._gradient)


class _Terms:
    """The structure of the Hessian, and the buffers for its weights."""

    def __init__(self, gradients: Gradients, n: int, m: int) -> None:
        nodes, terms = gradients.starts.size - 1, gradients.terms
        self.multipliers, self.adjoint, self.weights = np.empty(m + 1), np.empty(nodes), np.empty(2 * nodes)
        self._outer = None
        if (chosen := choose_outer_terms(gradients, n)) is not None:
            self._outer, terms = OuterProducts(gradients, terms[chosen], n), terms[~chosen]
        lower, piece_starts, pieces = lay_out_hessian(gradients, terms, n)
        self.pattern = HessianPattern(lower, self._outer.pattern if self._outer else Pattern.empty(0, n))
        self._plan = (lower.starts, lower.columns, piece_starts, pieces, gradients.columns)
        self._dense_row = np.zeros(n)

    def add_up(self, gradient: Vector) -> Hessian:
        lower = np.empty(self.pattern.lower.columns.size)
        sweeps.add_terms(*self._plan, gradient, self.weights, self._dense_row, lower)
        return Hessian(lower, *self._outer.values(gradient, self.weights)) if self._outer else Hessian(lower)
