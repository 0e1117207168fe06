"""The functions of a model that is given as a graph."""

from __future__ import annotations

import threading
from functools import cached_property
from typing import Self

import numpy as np

from centralpath.errors import ModelError
from centralpath.numeric import Mask, Vector
from centralpath.problem.expression import sweeps
from centralpath.problem.expression.graph import Graph
from centralpath.problem.expression.layout import HessianLayout, Layout
from centralpath.problem.expression.structure import Gradients
from centralpath.problem.expression.tape import Tape
from centralpath.problem.functions import Functions, Hessian, HessianPattern

# glibc hands freed memory back to the system until it has seen a large block freed, and each page then costs a
# fault to take again: up to half the time of reading a model. The block is never touched, and 32 MiB is the limit.
np.empty(31 * 2**20, np.uint8)

MANY_PIECES = 500


class ExpressionFunctions(Functions):
    """Exact derivatives. The sweeps at the latest point are kept, so each runs once for each point."""

    def __init__(self, graph: Graph) -> None:
        """The graph is overwritten."""
        self.__setstate__((Tape.from_graph(graph), graph.n, graph.roots.size - 1))

    @classmethod
    def of_tape(cls, tape: Tape, layout: Layout) -> Self:
        """The tape may differ from that of the layout in its numbers."""
        functions = cls.__new__(cls)
        functions._begin(tape, layout)
        return functions

    def __getstate__(self) -> tuple:
        return self._tape, self._n, self._m

    def __setstate__(self, state: tuple) -> None:
        self._begin(state[0], Layout(*state))

    def _begin(self, tape: Tape, layout: Layout) -> None:
        self._tape, self._layout, self._n, self._m = tape, layout, layout.n, layout.m
        self._first = _FirstOrder(tape, layout.n, layout.m, layout.gradients)
        self.jacobian_pattern = layout.jacobian_pattern
        self._linear_rows, self._objective_degree = tape.degree[-layout.m - 1 : -1] <= 1, int(tape.degree[-1])
        self._all_linear = np.count_nonzero(self._linear_rows) == layout.m
        self._quadratic_program = self._all_linear and self.objective_degree <= 2
        self._lock = threading.RLock()  # all who solve this problem share its buffers

    @property
    def objective_degree(self) -> int:
        return self._objective_degree

    @property
    def linear_rows(self) -> Mask:
        return self._linear_rows

    @property
    def hessian_pattern(self) -> HessianPattern:
        return self._layout.hessian.pattern

    def values(self, x: Vector) -> tuple[float, Vector]:
        with self._lock:
            first = self._first
            first.move_to(x)
            return first.objective, first.rows.copy()

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        with self._lock:
            first = self._first
            first.differentiate_at(x)
            return (
                first.objective_gradient.copy(),
                self._constant_jacobian if self._all_linear else first.jacobian.copy(),
            )

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        if len(y) != self._m:
            raise ModelError(f"y has {len(y)} entries, but the model has {self._m} constraints")
        with self._lock:
            if self._quadratic_program:
                lower, outer, weights = self._objective_hessian
                return Hessian(weight * lower, outer, weight * weights if weights.size else weights)
            if self._second.keeps_objective_apart:
                return Hessian(weight * self._objective_hessian.lower + self._second.hessian(x, 0.0, y).lower)
            return self._second.hessian(x, weight, y)

    @cached_property
    def _second(self) -> _SecondOrder:
        layout = self._layout.hessian
        if self._first.plan is not layout.gradients:
            self._first = _FirstOrder(self._tape, self._n, self._m, layout.gradients)
        return _SecondOrder(self._tape, self._m, layout, self._first)

    @cached_property
    def _constant_jacobian(self) -> Vector:
        return self._first.jacobian.copy()

    @cached_property
    def _objective_hessian(self) -> Hessian:
        """Of a quadratic objective."""
        return self._second.hessian(np.zeros(self._n), 1.0, np.zeros(self._m))


class _FirstOrder:
    """Values and gradients at the latest point. The arguments of the sweeps are gathered once."""

    def __init__(self, tape: Tape, n: int, m: int, plan: Gradients) -> None:
        nodes, edges = tape.operation.size, tape.operand.size
        value, factor = np.empty(nodes), np.empty(edges + nodes + len(plan.products))
        factor[:edges] = tape.coefficient
        self.plan, self.gradient, self.objective = plan, np.empty(plan.constant.size), np.nan
        self.local_derivatives = (factor, np.empty(edges), np.empty(nodes))
        self._x, self.rows = value[:n], value[-m - 1 : -1]
        first, end = plan.starts[-m - 2], plan.starts[-2]
        self.jacobian, self.objective_gradient = self.gradient[first:end], self.gradient[end:]
        self._to_evaluate = (tape.operation, tape.edges, tape.operand, tape.number, n, value, *self.local_derivatives)
        self._to_find_rates = (tape.edges, tape.operand, plan.base, plan.rated, factor) if plan.rated.size else None
        self._to_differentiate = (plan.constant, plan.products, plan.additions, factor, self.gradient)
        self._point: bytes | None = None
        self._differentiated = False

    def move_to(self, x: Vector) -> None:
        x = np.asarray(x, float)
        if x.shape != self._x.shape:
            raise ModelError(f"x has shape {x.shape}, but the model needs {self._x.shape}")
        if (point := x.tobytes()) != self._point:
            self._point, self._differentiated = None, False
            self._x[:] = x
            self.objective = sweeps.evaluate(*self._to_evaluate)
            self._point = point

    def differentiate_at(self, x: Vector) -> None:
        self.move_to(x)
        if not self._differentiated:
            if self._to_find_rates:
                sweeps.find_rates(*self._to_find_rates)
            sweeps.differentiate(*self._to_differentiate)
            self._differentiated = True


class _SecondOrder:
    def __init__(self, tape: Tape, m: int, layout: HessianLayout, first: _FirstOrder) -> None:
        plan, lower, nodes = layout.gradients, layout.pattern.lower, tape.operation.size
        self._first, self._outer, self._size = first, layout.outer, lower.columns.size
        self._multipliers, self._weights = np.empty(m + 1), np.empty(2 * nodes)
        links = (tape.operation, tape.edges, tape.operand, tape.degree, plan.base, lower.width)
        self._to_weigh = (*links, *first.local_derivatives, self._multipliers, np.empty(nodes), self._weights)
        pieces = (layout.piece_starts, layout.pieces, plan.columns)
        self._to_add = (lower.starts, lower.columns, *pieces, first.gradient, self._weights, np.zeros(lower.width))
        # Adding a stored Hessian of the objective pays only where its terms overlap, as in dense least squares.
        self.keeps_objective_apart = (
            tape.degree[-1] == 2 and layout.outer is None and len(layout.pieces) > 2 * self._size + MANY_PIECES
        )

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        self._first.differentiate_at(x)
        self._multipliers[:-1], self._multipliers[-1] = y, weight
        sweeps.weigh(*self._to_weigh)
        lower = np.empty(self._size)
        sweeps.add_terms(*self._to_add, lower)
        if self._outer is None:
            return Hessian(lower)
        return Hessian(lower, *self._outer.values(self._first.gradient, self._weights))
