"""The functions of the feasibility problem, in which each row has an elastic variable."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from centralpath.core.views import ModelView
from centralpath.numeric import Mask, Vector
from centralpath.problem.functions import Functions, Hessian, HessianPattern
from centralpath.problem.sparse import Pattern


class ElasticFunctions(Functions):
    """The objective  price / 2 |e|^2 + proximity / 2 |D (x - centre)|^2  and the rows  c(x) - e,  of (x, e)."""

    def __init__(self, scaled: ModelView, centre: Vector, price: float) -> None:
        self._scaled, self.price, self.proximity = scaled, price, 0.0
        pattern, n, m = scaled.jacobian_pattern, scaled.n, scaled.m
        self._n, self._centre = n, np.concatenate((centre, np.zeros(m)))
        self._closeness = 1 / np.maximum(1.0, abs(centre)) ** 2
        columns = np.insert(pattern.columns, pattern.starts[1:], np.arange(n, n + m))
        self.jacobian_pattern = Pattern((pattern.starts + np.arange(m + 1)).astype(np.int32), columns, n + m)

    def values(self, x: Vector) -> tuple[float, Vector]:
        values, moved = self._scaled.values(x[: self._n]), x - self._centre
        undefined = 0.0 * values.f  # the run has to go on from here, so the objective must exist too
        return 0.5 * (self._weights() * moved * moved).sum() + undefined, values.c - x[self._n :]

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        gradient, derivatives = self._weights() * (x - self._centre), self._scaled.derivatives(x[: self._n])
        if derivatives is None:
            return gradient, np.full(self.jacobian_pattern.columns.size, np.nan)
        return gradient, np.insert(derivatives.jacobian, self._scaled.jacobian_pattern.starts[1:], -1.0)

    @cached_property
    def hessian_pattern(self) -> HessianPattern | None:
        pattern, size = self._scaled.hessian_pattern, self._centre.size
        if pattern is None:
            return None
        keys = pattern.lower.rows().astype(np.int64) * size + pattern.lower.columns
        keys, self._places = np.unique(np.concatenate((keys, np.arange(size) * (size + 1))), return_inverse=True)
        lower = Pattern.from_sorted(keys // size, keys % size, size, size)
        return HessianPattern(lower, pattern.outer._replace(width=size))

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        hessian = self._scaled.hessian(x[: self._n], 0.0, -y)
        entries = np.concatenate((hessian.lower, weight * self._weights()))
        return hessian._replace(lower=np.bincount(self._places, entries).astype(float, copy=False))

    @property
    def linear_rows(self) -> Mask:
        return self._scaled.linear_rows

    def _weights(self) -> Vector:
        return np.concatenate((self.proximity * self._closeness, np.full(self._scaled.m, self.price)))
