"""Sparse derivatives of an S2MPJ model, assembled from its element and group functions.

Each group i is  g_i(a_i'x - b_i + sum_e w_ie f_e(x)) / s_i  (Conn, Gould and Toint). A constraint is one group, and
the objective is a sum of groups plus x'Hx / 2. S2MPJ's own assembly builds an n by n matrix for every group, and
gives no fixed pattern.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from centralpath.experiments.problems.triangle import Triangle
from centralpath.numeric import Mask, Vector
from centralpath.problem.functions import GENERAL, Functions, Hessian, HessianPattern
from centralpath.problem.sparse import Pattern

SMALLEST_SCALE = 1e-15  # S2MPJ reads a smaller scale as none


class _Sweep(NamedTuple):
    """By group: its value, g', g'' and its argument's gradient. Then the elements' Hessians, end to end."""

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
        self._plan_gradients()
        self.jacobian_pattern, self._in_jacobian = _rows_of(self._reach, self._rows)
        self._objective_pattern, self._in_objective = _rows_of(self._reach, self._goals)
        self._curved_pattern, self._in_curved = _rows_of(self._reach, self._curved)
        self._last: tuple[bytes, _Sweep] | None = None

    def values(self, x: Vector) -> tuple[float, Vector]:
        groups = self._sweep(x).values
        return float(groups[self._goals].sum() + x @ (self._quadratic @ x) / 2), groups[self._rows]

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        sweep = self._sweep(x)
        of_groups = self._objective_pattern.transpose_times(
            sweep.gradients[self._in_objective], sweep.slopes[self._goals]
        )
        row_slopes = np.repeat(sweep.slopes[self._rows], np.diff(self.jacobian_pattern.starts))
        return of_groups + self._quadratic @ x, row_slopes * sweep.gradients[self._in_jacobian]

    @property
    def hessian_pattern(self) -> HessianPattern:
        return HessianPattern(self._second_order[0].pattern, Pattern.empty(0, self._n))

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        triangle, constant, spread = self._second_order
        sweep, factors = self._sweep(x), np.zeros(self._count)
        factors[self._goals], factors[self._rows] = weight, y
        lower = weight * constant + spread @ (self._pair_weights @ (factors * sweep.slopes) * sweep.hessians)
        curvatures = (factors * sweep.curvatures)[self._curved]
        return Hessian(triangle.values(Hessian(lower, sweep.gradients[self._in_curved], curvatures)))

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

    def _plan_gradients(self) -> None:
        """The gradients of the groups' arguments are a constant plus a linear map of the elements' gradients."""
        variables = _joined([own for _, own, _ in self._elements], int)
        uses, linear = self._weights_by_entry(1).tocoo(), self._linear.tocoo()
        self._reach, self._constant_gradients, self._gradient_map = _assembly(
            linear, uses.row, variables[uses.col], uses.col, uses.data, variables.size
        )

    @cached_property
    def _second_order(self) -> tuple[Triangle, Vector, sparse.csr_array]:
        """The whole triangle, and the constant and the map that place H and the elements' Hessians."""
        rows, columns = (
            _joined([spread(own, own.size) for _, own, _ in self._elements], int) for spread in (np.repeat, np.tile)
        )
        below = np.flatnonzero(rows >= columns)
        lower, constant, spread = _assembly(
            sparse.tril(self._quadratic), rows[below], columns[below], below, np.ones(below.size), rows.size
        )
        return Triangle(HessianPattern(lower, self._curved_pattern)), constant, spread

    @cached_property
    def _pair_weights(self) -> sparse.csr_array:
        return self._weights_by_entry(2).T.tocsr()

    def _weights_by_entry(self, order: int) -> sparse.csr_array:
        """Each group's weight on each entry of the elements' derivatives of this order."""
        sizes = np.array([own.size**order for _, own, _ in self._elements], int)
        return self._weights[:, np.repeat(np.arange(sizes.size), sizes)]

    def _by_group(self, attribute: str) -> list[Any]:
        """S2MPJ's lists stop at the last group that has an entry."""
        given = list(getattr(self._model, attribute, ()))[: self._count]
        return given + [None] * (self._count - len(given))

    def _sweep(self, x: Vector) -> _Sweep:
        """All orders at once, since the costly element functions compute them all whatever is asked."""
        if self._last is None or self._last[0] != x.tobytes():
            self._last = x.tobytes(), self._evaluated(x)
        return self._last[1]

    @np.errstate(all="ignore")
    def _evaluated(self, x: Vector) -> _Sweep:
        column = x.reshape(-1, 1)
        outputs = [self._call(function, column[own], e, own.size) for function, own, e in self._elements]
        values, gradients, hessians = (_joined([output[k] for output in outputs], float) for k in range(3))
        groups = np.zeros((3, self._count))
        groups[0], groups[1] = self._linear @ x - self._constants + self._weights @ values, 1.0
        outputs = [self._call(function, groups[0, i], i, 1) for i, function in self._outer.items()]
        groups[:, self._curved] = _joined([part for output in outputs for part in output], float).reshape(-1, 3).T
        groups /= self._scales
        inner_gradients = self._constant_gradients + self._gradient_map @ gradients
        return _Sweep(groups[0], groups[1], groups[2], inner_gradients, hessians)

    def _call(self, function: Callable[..., Any], argument: Any, index: int, size: int) -> list[Any]:
        """A value and its two derivatives; NaN for those that are undefined."""
        defined: list[Any] = []
        for count in (3, 2, 1):
            with suppress(ArithmeticError):
                output = function(self._model, count, argument, index)
                defined = list(output) if count > 1 else [output]
                break
        return defined + [np.full(size**order, np.nan) for order in range(len(defined), 3)]


def _scalar(value: Any) -> float:
    return float(np.asarray(value).item())


def _joined(arrays: list[Any], kind: type) -> np.ndarray:
    return np.concatenate([np.zeros(0, kind), *arrays], axis=None).astype(kind)


def _resized(matrix: Any, height: int, width: int) -> sparse.csr_array:
    copy = sparse.csr_array(matrix, dtype=float, copy=True)
    copy.resize((height, width))
    return copy


def _assembly(
    constant: Any, rows: np.ndarray, columns: np.ndarray, sources: np.ndarray, factors: Vector, count: int
) -> tuple[Pattern, Vector, sparse.csr_array]:
    """A matrix that is `constant` plus `factors * v[sources]` at (rows, columns), for any v of `count` entries.

    Returns its pattern, and b and M such that its values are b + M v.
    """
    height, width = constant.shape
    keys = np.r_[rows, constant.row].astype(np.int64) * width + np.r_[columns, constant.col]
    entries, places = np.unique(keys, return_inverse=True)
    base = np.bincount(places[rows.size :], constant.data, minlength=entries.size).astype(float)
    mapping = sparse.csr_array((factors, (places[: rows.size], sources)), shape=(entries.size, count))
    return Pattern.from_sorted(entries // width, entries % width, height, width), base, mapping


def _rows_of(pattern: Pattern, rows: np.ndarray) -> tuple[Pattern, np.ndarray]:
    """Some rows as a pattern of their own, and where its entries lie in the whole."""
    places = _joined([np.arange(pattern.starts[row], pattern.starts[row + 1]) for row in rows.tolist()], int)
    owners = np.repeat(np.arange(rows.size), np.diff(pattern.starts)[rows])
    return Pattern.from_sorted(owners, pattern.columns[places], rows.size, pattern.width), places
