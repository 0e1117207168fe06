"""Sparse derivatives of an S2MPJ model, assembled from its element and group functions.

Each group i is  g_i(a_i'x - b_i + sum_e w_ie f_e(x)) / s_i  (Conn, Gould and Toint). A constraint is one group, and
the objective is a sum of groups plus x'Hx / 2. S2MPJ's own assembly builds an n by n matrix for every group, and
gives no fixed pattern.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from centralpath.numeric import Mask, Vector
from centralpath.problem.functions import GENERAL, Functions, Hessian, HessianPattern
from centralpath.problem.sparse import Pattern

SMALLEST_SCALE = 1e-15  # S2MPJ reads a smaller scale as none


class _Sweep(NamedTuple):
    """The value, g' and g'' of each group, and the elements' gradients and Hessians end to end."""

    values: Vector
    slopes: Vector
    curvatures: Vector
    gradients: Vector
    hessians: Vector


class GroupFunctions(Functions):
    def __init__(self, model: Any, said_to_be_quadratic: bool) -> None:
        model.getglobs()
        self._model, self._said_to_be_quadratic, self._n = model, said_to_be_quadratic, int(model.n)
        self._goals, self._rows = (np.array(getattr(model, kind, ()), int) for kind in ("objgrps", "congrps"))
        self._count = self._goals.size + self._rows.size
        self._read_groups()
        self._read_elements()
        self._reach = _ones(self._linear) + _ones(self._weights) @ self._element_matrix(np.ones(self._variables.size))
        self.jacobian_pattern = _pattern(self._reach[self._rows])

    def values(self, x: Vector) -> tuple[float, Vector]:
        groups = self._sweep(x, 0).values
        return float(groups[self._goals].sum() + x @ (self._quadratic @ x) / 2), groups[self._rows]

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        sweep = self._sweep(x, 1)
        groups = _diagonal(sweep.slopes) @ self._inner_gradients(sweep)
        gradient = groups[self._goals].sum(axis=0) + self._quadratic @ x
        return gradient, _laid_out(groups[self._rows], self.jacobian_pattern)

    @cached_property
    def hessian_pattern(self) -> HessianPattern:
        curved = self._reach[self._curved]
        whole = curved.T @ curved + self._pair_matrix(np.ones(self._pair_owners.size)) + _ones(self._quadratic)
        return HessianPattern(_pattern(sparse.tril(whole)), Pattern.empty(0, self._n))

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        sweep, factors = self._sweep(x, 2), np.zeros(self._count)
        factors[self._goals], factors[self._rows] = weight, y
        curved = self._inner_gradients(sweep)[self._curved]
        of_groups = curved.T @ (_diagonal((factors * sweep.curvatures)[self._curved]) @ curved)
        of_elements = self._pair_matrix(
            (self._weights.T @ (factors * sweep.slopes))[self._pair_owners] * sweep.hessians
        )
        lower = sparse.tril(of_groups + of_elements + weight * self._quadratic)
        return Hessian(_laid_out(lower, self.hessian_pattern.lower))

    @cached_property
    def objective_degree(self) -> int:
        if self._linear_groups[self._goals].all():
            return 2 if self._quadratic.nnz else int(self._linear[self._goals].nnz > 0)
        if not self._said_to_be_quadratic:
            return GENERAL
        points = np.random.default_rng(0).normal(0, 10, (2, self._n))  # the classification has mistakes
        first, second = (self.hessian(x, 1.0, np.zeros(self._rows.size)).lower for x in points)
        return 2 if np.allclose(first, second, rtol=1e-12, atol=0) else GENERAL

    @property
    def linear_rows(self) -> Mask:
        return self._linear_groups[self._rows]

    def _read_groups(self) -> None:
        model = self._model
        self._constants = np.array([_scalar(b or 0) for b in self._by_group("gconst")])
        scales = np.array([_scalar(s or 0) for s in self._by_group("gscale")])
        self._scales = np.where(abs(scales) > SMALLEST_SCALE, scales, 1.0)
        kinds = self._by_group("grftype")
        self._outer = {i: getattr(model, kind) for i, kind in enumerate(kinds) if kind not in (None, "TRIVIAL")}
        self._curved = np.array(list(self._outer), int)
        self._linear = _resized(getattr(model, "A", (0, 0)), self._count, self._n)
        self._quadratic = _resized(getattr(model, "H", (0, 0)), self._n, self._n)

    def _read_elements(self) -> None:
        model = self._model
        uses = [
            (group, int(element), 1.0 if weights is None else _scalar(weights[at]))
            for group, (elements, weights) in enumerate(zip(*map(self._by_group, ("grelt", "grelw")), strict=True))
            for at, element in enumerate(() if elements is None else elements)
        ]
        groups, elements, weights = np.array(uses, float).reshape(-1, 3).T
        used, place = np.unique(elements.astype(int), return_inverse=True)
        self._elements = [(getattr(model, model.elftype[e]), np.array(model.elvar[e], int), e) for e in used]
        self._weights = sparse.csr_array((weights, (groups.astype(int), place)), shape=(self._count, used.size))
        self._linear_groups = np.diff(self._weights.indptr) == 0
        self._linear_groups[self._curved] = False

        variables = [element[1] for element in self._elements]
        sizes = np.array([own.size for own in variables], int)
        self._variables = _joined(variables, int)
        self._owners, self._pair_owners = (np.repeat(np.arange(used.size), counts) for counts in (sizes, sizes**2))
        self._pairs = tuple(_joined([spread(v, v.size) for v in variables], int) for spread in (np.repeat, np.tile))

    def _by_group(self, attribute: str) -> list[Any]:
        """S2MPJ's lists stop at the last group that has an entry."""
        given = list(getattr(self._model, attribute, ()))[: self._count]
        return given + [None] * (self._count - len(given))

    @np.errstate(all="ignore")
    def _sweep(self, x: Vector, order: int) -> _Sweep:
        column = x.reshape(-1, 1)
        outputs = [self._call(function, order, column[own], e, own.size) for function, own, e in self._elements]
        values, gradients, hessians = (_joined([out[k] for out in outputs if k <= order], float) for k in range(3))
        groups = np.zeros((3, self._count))
        groups[0], groups[1] = self._linear @ x - self._constants + self._weights @ values, 1.0
        for i, function in self._outer.items():
            groups[: order + 1, i] = [_scalar(part) for part in self._call(function, order, groups[0, i], i, 1)]
        groups /= self._scales
        return _Sweep(groups[0], groups[1], groups[2], gradients, hessians)

    def _call(self, function: Callable[..., Any], order: int, argument: Any, index: int, size: int) -> Any:
        """A value and its derivatives up to `order`; NaN where they are undefined."""
        try:
            output = function(self._model, order + 1, argument, index)
        except ArithmeticError:
            return [np.full(size**k, np.nan) for k in range(order + 1)]
        return output if order else [output]

    def _element_matrix(self, gradients: Vector) -> sparse.csr_array:
        return sparse.csr_array((gradients, (self._owners, self._variables)), shape=(len(self._elements), self._n))

    def _pair_matrix(self, hessians: Vector) -> sparse.csr_array:
        return sparse.csr_array((hessians, self._pairs), shape=(self._n, self._n))

    def _inner_gradients(self, sweep: _Sweep) -> sparse.csr_array:
        return self._linear + self._weights @ self._element_matrix(sweep.gradients)


def _scalar(value: Any) -> float:
    return float(np.asarray(value).item())


def _joined(arrays: list[Any], kind: type) -> np.ndarray:
    return np.concatenate([np.zeros(0, kind), *arrays], axis=None).astype(kind)


def _resized(matrix: Any, height: int, width: int) -> sparse.csr_array:
    copy = sparse.csr_array(matrix, dtype=float, copy=True)
    copy.resize((height, width))
    return copy


def _diagonal(values: Vector) -> sparse.csr_array:
    return sparse.csr_array((values, np.arange(values.size), np.arange(values.size + 1)), shape=(values.size,) * 2)


def _ones(matrix: sparse.csr_array) -> sparse.csr_array:
    """The same entries, all 1, so that no sum or product cancels one."""
    return sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), shape=matrix.shape)


def _pattern(matrix: Any) -> Pattern:
    rows = sparse.csr_array(matrix)
    rows.sum_duplicates()
    return Pattern(rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.shape[1])


def _laid_out(matrix: Any, pattern: Pattern) -> Vector:
    """The matrix's values on a pattern that holds all its entries."""
    entries, width = matrix.tocoo(), np.int64(pattern.width)
    places = np.searchsorted(pattern.rows() * width + pattern.columns, entries.row * width + entries.col)
    return np.bincount(places, entries.data, minlength=pattern.columns.size).astype(float)
