"""One SciPy function as rows of a model. Each derivative is the user's, or traced, or found by differences."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.linalg import LinearOperator

from centralpath.errors import ModelError
from centralpath.frontends.scipy.arguments import Statement
from centralpath.numeric import Mask, Vector
from centralpath.problem.bounds import Interval
from centralpath.problem.calling import UNDEFINED, as_vector, call
from centralpath.problem.column_groups import ColumnGroups
from centralpath.problem.differences import FORWARD_POWER, Differences, Estimate, Steps
from centralpath.problem.functions import NO_ENTRIES, Functions, Hessian, HessianPattern
from centralpath.problem.matrices import MatrixReader, is_sparse
from centralpath.problem.sparse import Pattern
from centralpath.problem.step_ladder import calibrated
from centralpath.problem.tracing import TracingError, trace

DENSE_ENTRIES = 10_000  # a matrix this small is held dense, so the pattern of a user's sparse one may change with x
COMPLEX_STEP = 1e-100


class Box(NamedTuple):
    x0: Vector
    xl: Vector
    xu: Vector
    probe: Vector  # a point inside, at which sizes and patterns are learnt

    @property
    def bounds(self) -> Interval:
        return Interval(self.xl, self.xu)


class Rows:
    """`first` and `second` name the source of the derivatives: given, traced, differences or none."""

    def __init__(self, statement: Statement, size: int, box: Box, may_trace: bool) -> None:
        self.statement, self.size, self._box, self._may_trace = statement, size, box, may_trace
        self.refusal = ""  # why the function was not traced
        self.calls = 0
        self._last: tuple[bytes, Vector] = (b"", NO_ENTRIES)
        self.first = self._source(statement.jac, "differences")
        self.pattern, self.jacobian = self._choose_jacobian()

    def values(self, x: Vector) -> Vector:
        if self.statement.matrix is not None:
            return self.statement.matrix @ x
        if self.first == "traced" and self._traced:
            return self._traced.values(x)[1]
        if x.tobytes() != self._last[0]:
            self._last = x.tobytes(), self.plain_values(x)
        return self._last[1]

    def plain_values(self, x: Vector) -> Vector:
        self.calls += 1
        if (answer := call(self.statement.fun, x)) is UNDEFINED:
            return np.full(self.size, np.nan)
        values = as_vector(answer, label := f"{self.statement.label}fun")
        if values.size != self.size:
            raise ModelError(f"{label} returned shape {values.shape}, but the model needs ({self.size},)")
        return values

    @property
    def linear(self) -> Mask:
        if self.first == "traced" and self._traced:
            return self._traced.linear_rows
        return np.full(self.size, self.statement.matrix is not None)

    @cached_property
    def second(self) -> str:
        return self._source(self.statement.hess, "none")

    @cached_property
    def curvature(self) -> tuple[HessianPattern, Callable[[Vector, Vector], Hessian]] | None:
        """The pattern, and the Hessian of the rows' weighted sum as a function of x and the weights."""
        n, hess = self._box.x0.size, self.statement.hess
        if self.statement.matrix is not None:
            return HessianPattern(Pattern.empty(n, n), Pattern.empty(0, n)), lambda *_: Hessian(NO_ENTRIES)
        if self.second == "traced" and (traced := self._traced) and traced.hessian_pattern:
            return traced.hessian_pattern, lambda x, weights: traced.hessian(x, 0.0, weights)
        if hess is None:
            return None
        matrix = hess if callable(hess) else self._differenced_hessian
        example = call(matrix, self._box.probe, np.linspace(1.0, 2.0, self.size))
        pattern, read = _reader(f"{self.statement.label}hess", (n, n), True, example)
        return HessianPattern(pattern, Pattern.empty(0, n)), lambda x, y: Hessian(read(call(matrix, x, y.copy())))

    def _source(self, given: Any, last_resort: str) -> str:
        if callable(given) or self.statement.matrix is not None:
            return "given"
        if given is not None:
            return "differences"
        return "traced" if self._traced else last_resort

    @cached_property
    def _traced(self) -> Functions | None:
        if not self._may_trace or isinstance(self.statement.jac, str):
            return None
        try:
            return trace(None, self._box.x0, self.statement.fun, xl=self._box.xl, xu=self._box.xu).functions
        except TracingError as error:
            self.refusal = str(error).partition("cannot be traced: ")[2]
            return None

    def _choose_jacobian(self) -> tuple[Pattern, Callable[[Vector], Vector]]:
        jac, shape, label = self.statement.jac, (self.size, self._box.x0.size), f"{self.statement.label}jac"
        if (matrix := self.statement.matrix) is not None:
            return _pattern_of(matrix), lambda _: matrix.data
        if self.first == "traced" and (traced := self._traced):
            return traced.jacobian_pattern, lambda x: traced.derivatives(x)[1]
        if callable(jac):
            pattern, read = _reader(label, shape, False, call(jac, self._box.probe))
            return pattern, lambda x: read(call(jac, x))
        sparsity = self.statement.jac_sparsity
        entries = csr_array(np.ones(shape) if sparsity is None else sparsity, copy=True)
        if entries.shape != shape:
            raise ModelError(f"{self.statement.label}finite_diff_jac_sparsity has shape {entries.shape}, not {shape}")
        entries.sum_duplicates()
        self._groups = ColumnGroups(_pattern_of(entries))
        return _pattern_of(entries), self._complex_steps if jac == "cs" else self._differenced_jacobian

    @property
    def accuracy(self) -> float:
        """The relative error of the first derivatives that the function's noise causes."""
        return self._steps.accuracy if self.first == "differences" and self.statement.jac != "cs" else 0.0

    @cached_property
    def _steps(self) -> Steps:
        return calibrated(self.plain_values, self._groups, self._box.x0, self._box.bounds)

    def _differenced_jacobian(self, x: Vector) -> Vector:
        differences, steps = Differences(self.plain_values, x, self.values(x), self._box.bounds), self._steps
        forward = self.statement.jac == "2-point"
        if (chosen := self.statement.relative_step) is not None:
            step = steps._replace(relative=chosen).at(x)
            if forward:
                return self._groups.fill(lambda rows, columns: differences.forward(rows, columns, step[columns]))
            return self._groups.fill(lambda rows, columns: differences.central(rows, columns, step[columns]).slope)
        if forward or not self.statement.is_objective:
            return _slopes(differences, self._groups, steps, forward)
        estimate = self._groups.fill(partial(differences.adaptive, steps=steps), (len(Estimate._fields),))
        return differences.sharpened(Estimate(*estimate), steps)

    def _complex_steps(self, x: Vector) -> Vector:
        def entries(rows: np.ndarray, columns: np.ndarray) -> Vector:
            moved = x.astype(complex)
            moved[columns] += COMPLEX_STEP * 1j
            self.calls += 1
            return np.hstack([self.statement.fun(moved)]).ravel().imag[rows] / COMPLEX_STEP

        return self._groups.fill(entries)

    def _gradient(self, weights: Vector, x: Vector) -> Vector:
        return self.pattern.transpose_times(self.jacobian(x), weights)

    @cached_property
    def _gradient_steps(self) -> tuple[ColumnGroups, Steps]:
        n, gradient = self._box.x0.size, partial(self._gradient, np.linspace(1.0, 2.0, self.size))
        groups = ColumnGroups.dense(n, n)
        return groups, calibrated(gradient, groups, self._box.x0, self._box.bounds)

    def _differenced_hessian(self, x: Vector, weights: Vector) -> Vector:
        gradient = partial(self._gradient, weights)
        differences = Differences(gradient, x, gradient(x), self._box.bounds)
        matrix = _slopes(differences, *self._gradient_steps, self.statement.hess == "2-point").reshape(x.size, x.size)
        return (matrix + matrix.T) / 2


def _slopes(differences: Differences, groups: ColumnGroups, steps: Steps, forward: bool) -> Vector:
    if not forward:
        return groups.fill(lambda rows, columns: differences.adaptive(rows, columns, steps).slope)
    step = steps._replace(relative=steps.relative**FORWARD_POWER).at(differences.x)
    return groups.fill(lambda rows, columns: differences.forward(rows, columns, step[columns]))


def _pattern_of(matrix: csr_array) -> Pattern:
    return Pattern(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.shape[1])


def _reader(
    label: str, shape: tuple[int, int], symmetric: bool, example: Any
) -> tuple[Pattern, Callable[[Any], Vector]]:
    """The pattern of a callback's matrix, and what places an answer on it."""
    small = shape[0] * shape[1] <= DENSE_ENTRIES
    if isinstance(example, LinearOperator):
        if example.shape != shape:
            raise ModelError(f"{label} returned shape {example.shape}, but the model needs {shape}")
        return _operator_reader(_pattern_of(csr_array(np.ones(shape)) if small else _nonzeros(example)), symmetric)
    reader = MatrixReader(label, shape, symmetric, None, example if is_sparse(example) and not small else None)
    return reader.pattern, reader.read


def _nonzeros(operator: LinearOperator) -> csr_array:
    height, width = operator.shape
    rows = [np.flatnonzero(operator @ np.eye(1, width, j)[0]) for j in range(width)]
    columns = np.repeat(np.arange(width), [found.size for found in rows])
    return coo_array((np.ones(columns.size), (np.concatenate(rows), columns)), (height, width)).tocsr()


def _operator_reader(whole: Pattern, symmetric: bool) -> tuple[Pattern, Callable[[Any], Vector]]:
    """One product gives every column of a group."""
    groups, rows = ColumnGroups(whole), whole.rows()
    kept = (whole.columns <= rows) | (not symmetric)

    def read(operator: Any) -> Vector:
        def entries(rows: np.ndarray, columns: np.ndarray) -> Vector:
            vector = np.zeros(whole.width)
            vector[columns] = 1.0
            product = UNDEFINED if operator is UNDEFINED else call(operator.matvec, vector)
            return np.full(rows.size, np.nan) if product is UNDEFINED else np.ravel(product)[rows]

        return groups.fill(entries)[kept]

    return Pattern.from_sorted(rows[kept], whole.columns[kept], whole.height, whole.width), read
