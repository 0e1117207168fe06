"""A nonlinear program as the user states it."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from centralpath.errors import ModelError
from centralpath.numeric import Vector
from centralpath.problem.arrays import finite_array
from centralpath.problem.bounds import Interval, checked, without_infinities
from centralpath.problem.functions import Functions, ParametricFunctions
from centralpath.vectors import all_finite


class ScalingFactors(NamedTuple):
    """What the user multiplies each quantity by to bring it near 1, as in Ipopt's `scaling_factor`; 0 if not given."""

    objective: float
    variables: Vector
    constraints: Vector


class Problem:
    """Minimize or maximize f(x) subject to  cl <= c(x) <= cu  and  xl <= x <= xu.

    A scalar bound applies to every entry. `y0` and `z0` are optional starting multipliers in AMPL's signs.
    A scaling factor is what brings its quantity near 1, as Ipopt's `scaling_factor` does; 0 leaves it to the solver.
    """

    def __init__(
        self,
        functions: Functions,
        x0: ArrayLike,
        *,
        xl: ArrayLike = -np.inf,
        xu: ArrayLike = np.inf,
        cl: ArrayLike = -np.inf,
        cu: ArrayLike = np.inf,
        maximize: bool = False,
        y0: ArrayLike | None = None,
        z0: ArrayLike | None = None,
        name: str = "problem",
        variable_names: Sequence[str] | None = None,
        constraint_names: Sequence[str] | None = None,
        suffixes: Mapping[tuple[str, str], np.ndarray] | None = None,
        objective_scaling: float | None = None,
        variable_scaling: ArrayLike | None = None,
        constraint_scaling: ArrayLike | None = None,
    ) -> None:
        self.functions, self.maximize, self.name = functions, maximize, name
        self.m, self.n = functions.jacobian_pattern.height, functions.jacobian_pattern.width
        self.variable_names = _names(variable_names, "x", self.n)
        self.constraint_names = _names(constraint_names, "c", self.m)
        self.suffixes = dict(suffixes or {})  # by (kind, name); kind is variable, constraint, objective or problem
        self.x0 = _start(x0, "x0", self.variable_names)
        self.y0 = None if y0 is None else _start(y0, "y0", self.constraint_names)
        self.z0 = None if z0 is None else _start(z0, "z0", self.variable_names)
        variables, rows = _bounds(xl, xu, "x", self.variable_names), _bounds(cl, cu, "c", self.constraint_names)
        self.xl, self.xu = without_infinities(variables, lambda: abs(self.x0))
        self.cl, self.cu = without_infinities(rows, self._row_sizes)
        self._stated_bounds = None if self.xl is variables.lower and self.cl is rows.lower else (variables, rows)
        self.scaling = self._scaling(objective_scaling, variable_scaling, constraint_scaling)

    def _row_sizes(self) -> Vector:
        """The larger of each row's value and its terms at the start; zero where they are undefined."""
        x, functions = self.x0.clip(self.xl, self.xu), self.functions
        terms = functions.jacobian_pattern.times(abs(functions.derivatives(x)[1]), np.where(x == 0, 1.0, abs(x)))
        return np.nan_to_num(np.fmax(abs(functions.values(x)[1]), terms), posinf=0.0)

    def with_bounds_crossed_at(self, x: Vector, c: Vector) -> Problem | None:
        """If this point lies beyond a number that was taken for infinity, the problem with that number as a bound."""
        if self._stated_bounds is None:
            return None
        variables, rows = self._stated_bounds
        other = copy.copy(self)
        other.xl, other.xu = Interval(self.xl, self.xu).restored(variables, x)
        other.cl, other.cu = Interval(self.cl, self.cu).restored(rows, c)
        unchanged = (np.array_equal(getattr(self, side), getattr(other, side)) for side in ("xl", "xu", "cl", "cu"))
        return None if all(unchanged) else other

    def _scaling(self, *given: ArrayLike | None) -> ScalingFactors | None:
        """From the keywords, or else from the suffix `scaling_factor`."""
        kinds = {"objective": ["the objective"], "variable": self.variable_names, "constraint": self.constraint_names}
        if all(part is None for part in given) and not any((kind, "scaling_factor") in self.suffixes for kind in kinds):
            return None
        factors = []
        for part, (kind, names) in zip(given, kinds.items(), strict=True):
            if part is None:
                suffix = self.suffixes.get((kind, "scaling_factor"), np.zeros(0))
                # Scripts take factors from values, which may be negative. Only an objective's sign means something.
                part = (suffix[:1] if kind == "objective" else abs(suffix)) if suffix.size else 0.0
            factors.append(vector := _start(part, f"{kind}_scaling", names))
            if (vector < 0).any():
                at = int(vector.argmin())
                advice = ", and a maximization be stated as one" if kind == "objective" else ""
                raise ModelError(f"the scaling factor of {names[at]} is {vector[at]:g}; it must be positive{advice}")
        return ScalingFactors(float(factors[0][0]), factors[1], factors[2])

    @property
    def parameters(self) -> np.ndarray | None:
        """The values of p, if the model has parameters."""
        return self.functions.parameters if isinstance(self.functions, ParametricFunctions) else None

    def at(self, parameters: ArrayLike) -> Problem:
        """The problem for other values of its parameters. This one stays as it is."""
        if not isinstance(self.functions, ParametricFunctions):
            raise ModelError(f"{self.name} has no parameters; trace(..., parameters=p0) and CasADi's p declare them")
        other = copy.copy(self)
        other.functions = self.functions.at(finite_array(parameters, "parameters", self.functions.parameters.shape))
        return other

    def __copy__(self) -> Problem:
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__)
        return other

    def __repr__(self) -> str:
        return f"<Problem {self.name}: {self.n} variables, {self.m} constraints>"


class _Numbered(Sequence[str]):
    """The names x[0], x[1], ... without a million strings."""

    def __init__(self, stem: str, count: int) -> None:
        self._stem, self._count = stem, count

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index):  # type: ignore[no-untyped-def]
        picked = range(self._count)[index]
        return [f"{self._stem}[{i}]" for i in picked] if isinstance(picked, range) else f"{self._stem}[{picked}]"


def _names(given: Sequence[str] | None, stem: str, count: int) -> Sequence[str]:
    if given is not None and len(given) != count:
        raise ModelError(f"{len(given)} names were given for the {count} entries of {stem}")
    return _Numbered(stem, count) if given is None else given


def _vector(given: ArrayLike, label: str, size: int) -> Vector:
    try:
        vector = np.array(given, float)
    except (TypeError, ValueError) as error:
        raise ModelError(f"{label} must hold numbers: {error}") from None
    if vector.ndim == 0:
        return np.full(size, vector)
    if vector.shape != (size,):
        raise ModelError(f"{label} has shape {vector.shape}, but the model needs ({size},)")
    return vector


def _start(given: ArrayLike, label: str, names: Sequence[str]) -> Vector:
    vector = _vector(given, label, len(names))
    if not all_finite(vector):
        at = int(np.isfinite(vector).argmin())
        raise ModelError(f"{label} is {vector[at]} for {names[at]}")
    return vector


def _bounds(lower: ArrayLike, upper: ArrayLike, stem: str, names: Sequence[str]) -> Interval:
    return checked(_vector(lower, f"{stem}l", len(names)), _vector(upper, f"{stem}u", len(names)), names)
