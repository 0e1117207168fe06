"""LOQO's free variables: each is a difference g - t of two positive ones (the comparative study, section 5.2)."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from centralpath.numeric import Mask, Vector
from centralpath.problem.functions import Functions, Hessian, HessianPattern
from centralpath.problem.model import Problem, ScalingFactors
from centralpath.problem.sparse import Pattern


def split_free_variables(problem: Problem) -> Problem:
    """Append a variable t >= 0 and a row x + t >= 0, whose slack is g, for each free x."""
    free = np.flatnonzero(np.isinf(problem.xl) & np.isinf(problem.xu))
    zero, infinite = np.zeros(free.size), np.full(free.size, np.inf)
    names = [f"split({problem.variable_names[j]})" for j in free.tolist()]
    split = Problem(
        _Split(problem.functions, free),
        np.r_[problem.x0, np.maximum(-problem.x0[free], 0.0) + 1.0],
        xl=np.r_[problem.xl, zero],
        xu=np.r_[problem.xu, infinite],
        cl=np.r_[problem.cl, zero],
        cu=np.r_[problem.cu, infinite],
        y0=None if problem.y0 is None else np.r_[problem.y0, zero],
        z0=None if problem.z0 is None else np.r_[problem.z0, zero],
        maximize=problem.maximize,
        name=problem.name,
        variable_names=[*problem.variable_names, *names],
        constraint_names=[*problem.constraint_names, *names],
    )
    if (given := problem.scaling) is not None:
        added = given.variables[free]
        split.scaling = ScalingFactors(given.objective, np.r_[given.variables, added], np.r_[given.constraints, added])
    return split


class _Split(Functions):
    def __init__(self, functions: Functions, free: np.ndarray) -> None:
        self._functions, self._free = functions, free
        starts, columns, self._n = functions.jacobian_pattern
        self._m, added = starts.size - 1, np.arange(free.size)
        self.jacobian_pattern = Pattern(
            np.r_[starts, starts[-1] + 2 * added + 2].astype(np.int32),
            np.r_[columns, np.c_[free, self._n + added].ravel()].astype(np.int32),
            self._n + free.size,
        )

    def values(self, x: Vector) -> tuple[float, Vector]:
        f, c = self._functions.values(x[: self._n])
        return f, np.concatenate((c, x[self._free] + x[self._n :]))

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        (gradient, jacobian), added = self._functions.derivatives(x[: self._n]), self._free.size
        return np.concatenate((gradient, np.zeros(added))), np.concatenate((jacobian, np.ones(2 * added)))

    @cached_property
    def hessian_pattern(self) -> HessianPattern | None:
        pattern, width = self._functions.hessian_pattern, self.jacobian_pattern.width
        if pattern is None:
            return None
        lower = Pattern(np.pad(pattern.lower.starts, (0, self._free.size), "edge"), pattern.lower.columns, width)
        return HessianPattern(lower, pattern.outer._replace(width=width))

    def hessian(self, x: Vector, weight: float, y: Vector) -> Hessian:
        return self._functions.hessian(x[: self._n], weight, y[: self._m])

    @property
    def linear_rows(self) -> Mask:
        return np.concatenate((self._functions.linear_rows, np.ones(self._free.size, bool)))
