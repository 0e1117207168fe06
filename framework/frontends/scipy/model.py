"""The `Problem` that SciPy's arguments state."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from centralpath.errors import ModelError
from centralpath.frontends.scipy.arguments import Statement, spread
from centralpath.frontends.scipy.rows import Box, Rows
from centralpath.numeric import Mask, Vector
from centralpath.problem.calling import UNDEFINED, as_scalar, as_vector, call, probe_point
from centralpath.problem.functions import Functions, Hessian, HessianPattern
from centralpath.problem.model import Problem
from centralpath.problem.sparse import Pattern
from centralpath.problem.tracing import TracingError, trace

NOISY = 1e-6  # derivatives with a larger relative error cannot show that a point is `optimal`
AGREEMENT = 1e-6  # of a traced function with the plain one at the answer


class Model:
    """`rows` is empty if one trace holds the whole model, which is the fastest to evaluate."""

    def __init__(self, statements: Sequence[Statement], x0: Vector, bounds: dict[str, Any], may_trace: bool) -> None:
        """The objective is the first statement."""
        self.statements, probe = statements, probe_point(x0, bounds)
        box = Box(x0, bounds["xl"], bounds["xu"], probe)
        as_scalar(call(statements[0].fun, probe), "fun")
        self.sizes = [_size(statement, box) for statement in statements[1:]]
        keywords = bounds | self._row_keywords()
        self.rows: list[Rows] = []
        if may_trace and all(statement.jac is None and statement.hess is None for statement in statements):
            with suppress(TracingError):
                self.problem = trace(statements[0].fun, x0, self._all_constraints, **keywords)
                return
        self.rows = [Rows(*pair, box, may_trace) for pair in zip(statements, [1, *self.sizes], strict=True)]
        self.problem = Problem(_Stacked(self.rows), x0, **keywords)

    @property
    def accuracy(self) -> float:
        """The relative error of the least accurate first derivatives."""
        return max((rows.accuracy for rows in self.rows), default=0.0)

    @property
    def is_noisy(self) -> bool:
        return self.accuracy > NOISY

    def split(self, vector: np.ndarray) -> list[np.ndarray]:
        """One piece for each constraint."""
        return np.split(vector, np.cumsum(self.sizes)[:-1]) if self.sizes else []

    def trace_holds_at(self, x: Vector) -> bool:
        """A function can tell traced values from numbers by their type, and so branch unseen far from the start."""
        f, c = self.problem.functions.values(x)
        terms = self._term_sizes(x)
        for k, traced in enumerate([np.array([f]), *self.split(c)]):
            if not self.rows or self.rows[k].first == "traced":
                answer = call(self.statements[k].fun, x)
                plain = np.full(traced.size, np.nan) if answer is UNDEFINED else as_vector(answer, "fun")
                if plain.shape != traced.shape:
                    return False
                if (np.isfinite(traced) & ~(abs(plain - traced) <= AGREEMENT * (1 + abs(traced) + terms[k]))).any():
                    return False
        return True

    def _term_sizes(self, x: Vector) -> list[Vector]:
        if any(rows.first != "traced" and rows.statement.matrix is None for rows in self.rows):
            return [np.zeros(1)] * len(self.statements)  # not worth more calls of the user's functions
        gradient, jacobian = map(np.nan_to_num, self.problem.functions.derivatives(x))
        return [
            abs(gradient) @ abs(x),
            *self.split(self.problem.functions.jacobian_pattern.times(abs(jacobian), abs(x))),
        ]

    def _all_constraints(self, x: Any) -> list[Any]:
        return [statement.fun(x.copy()) for statement in self.statements[1:]]

    def _row_keywords(self) -> dict[str, Any]:
        lower, upper, names = [np.zeros(0)], [np.zeros(0)], []
        for statement, size in zip(self.statements[1:], self.sizes, strict=True):
            lower.append(spread(statement.lower, size, f"{statement.label}lb"))
            upper.append(spread(statement.upper, size, f"{statement.label}ub"))
            stem = statement.label.removesuffix(".")
            names += [stem] if size == 1 else [f"{stem}[{i}]" for i in range(size)]
        return {"cl": np.concatenate(lower), "cu": np.concatenate(upper), "constraint_names": names}


def _size(statement: Statement, box: Box) -> int:
    for point in (box.probe, box.x0.clip(box.xl, box.xu)):
        if (answer := call(statement.fun, point)) is not UNDEFINED:
            return as_vector(answer, f"{statement.label}fun").size
    if (size := max(np.size(statement.lower), np.size(statement.upper))) == 1:
        raise ModelError(f"{statement.label}fun is undefined at x0 and near it")
    return size


class _Stacked(Functions):
    """The objective is the one row of the first part."""

    def __init__(self, parts: Sequence[Rows]) -> None:
        self._parts, self._objective, self._constraints = parts, parts[0], parts[1:]
        self._n = parts[0].pattern.width
        self._ends = np.cumsum([part.size for part in parts])[:-1]
        self.jacobian_pattern = _stack([part.pattern for part in self._constraints], self._n)

    def values(self, x: Vector) -> tuple[float, Vector]:
        values = np.concatenate([part.values(x) for part in self._parts])
        return float(values[0]), values[1:]

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        entries, columns = np.concatenate([part.jacobian(x) for part in self._parts]), self._objective.pattern.columns
        gradient = np.zeros(self._n)
        gradient[columns] = entries[: columns.size]
        return gradient, entries[columns.size :]

    @property
    def linear_rows(self) -> Mask:
        return np.concatenate([part.linear for part in self._parts])[1:]

    @cached_property
    def hessian_pattern(self) -> HessianPattern | None:
        if any(part.second == "none" for part in self._parts):
            return None
        patterns, self._hessians = zip(*filter(None, (part.curvature for part in self._parts)), strict=True)
        n = self._n
        keys = np.concatenate([lower.rows().astype(np.int64) * n + lower.columns for lower, _ in patterns])
        keys, self._places = np.unique(keys, return_inverse=True)
        return HessianPattern(Pattern.from_sorted(*np.divmod(keys, n), n, n), _stack([it.outer for it in patterns], n))

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        if (pattern := self.hessian_pattern) is None:
            raise NotImplementedError
        shares = zip(self._hessians, np.split(np.append(weight, y), self._ends), strict=True)
        lower, outer, weights = map(np.concatenate, zip(*(hessian(x, share) for hessian, share in shares), strict=True))
        return Hessian(np.bincount(self._places, lower, pattern.lower.columns.size).astype(float), outer, weights)


def _stack(patterns: Sequence[Pattern], width: int) -> Pattern:
    lengths = np.concatenate([[0], *(np.diff(pattern.starts) for pattern in patterns)])
    columns = np.concatenate([np.zeros(0, np.int32), *(pattern.columns for pattern in patterns)])
    return Pattern(lengths.cumsum().astype(np.int32), columns, width)
