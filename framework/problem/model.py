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
from centralpath.problem.functions import Functions, ParametricFunctions

INFINITE_BOUND = 1e19  # modelling systems write a missing bound as a number at least this large


class ScalingFactors(NamedTuple):
    """What the user multiplies each quantity by to bring it near 1, as in Ipopt's `scaling_factor`; 0 if not given."""

    objective: float
    variables: Vector
    constraints: Vector


class Problem:
    """Minimize or maximize f(x) subject to  cl <= c(x) <= cu  and  xl <= x <= xu.

    A scalar bound applies to every entry. `y0` and `z0` are optional starting multipliers in AMPL's signs.
    """

    def __init__(
        self, functions: Functions, x0: ArrayLike, *,
        xl: ArrayLike = -np.inf, xu: ArrayLike = np.inf, cl: ArrayLike = -np.inf, cu: ArrayLike = np.inf,
        maximize: bool = False, y0: ArrayLike | None = None, z0: ArrayLike | None = None, name: str = "problem",
        variable_names: Sequence[str] | None = None, constraint_names: Sequence[str] | None = None,
        suffixes: Mapping[tuple[str, str], np.ndarray] | None = None,
        objective_scaling: float | None = None, variable_scaling: ArrayLike | None = None,
        constraint_scaling: ArrayLike | None = None,
    ) -> None:  # fmt: skip
        self.functions, self.maximize, self.name = functions, maximize, name
        self.m, self.n = functions.jacobian_pattern.height, functions.jacobian_pattern.width
        self.variable_names = _names(variable_names, "x", self.n)
        self.constraint_names = _names(constraint_names, "c", self.m)
        self.suffixes = dict(suffixes or {})  # by (kind, name); kind is variable, constraint, objective or problem
        self.x0 = _start(x0, "x0", self.variable_names)
        self.y0 = None if y0 is None else _start(y0, "y0", self.constraint_names)
        self.z0 = None if z0 is None else _start(z0, "z0", self.variable_names)
        self.xl, self.xu = _bounds(xl, xu, "x", self.variable_names)
        self.cl, self.cu = _bounds(cl, cu, "c", self.constraint_names)
        self.scaling = self._scaling(objective_scaling, variable_scaling, constraint_scaling)

    def _scaling(self, *given: ArrayLike | None) -> ScalingFactors | None:
        """From the keywords, or else from the suffix `scaling_factor`."""
        kinds = {"objective": ["the objective"], "variable": self.variable_names, "constraint": self.constraint_names}
        if all(part is None for part in given) and not any((kind, "scaling_factor") in self.suffixes for kind in kinds):
            return None
        factors = []
        for part, (kind, names) in zip(given, kinds.items(), strict=True):
            if part is None:
                part = self.suffixes.get((kind, "scaling_factor"), np.zeros(len(names)))[: len(names)]
            factors.append(vector := _start(part, f"{kind}_scaling", names))
            if (vector < 0).any():
                at = int(vector.argmin())
                raise ModelError(f"the scaling factor of {names[at]} is {vector[at]:g}, but it must be positive")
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
    if not (finite := np.isfinite(vector)).all():
        at = int(finite.argmin())
        raise ModelError(f"{label} is {vector[at]} for {names[at]}")
    return vector


def _bounds(low: ArrayLike, high: ArrayLike, stem: str, names: Sequence[str]) -> tuple[Vector, Vector]:
    lower, upper = _vector(low, f"{stem}l", len(names)), _vector(high, f"{stem}u", len(names))
    if not (possible := (lower <= upper) & (lower < np.inf) & (upper > -np.inf)).all():
        at = int(possible.argmin())
        raise ModelError(f"no value meets the bounds of {names[at]}: lower {lower[at]:.15g}, upper {upper[at]:.15g}")
    lower[lower <= -INFINITE_BOUND] = -np.inf
    upper[upper >= INFINITE_BOUND] = np.inf
    return lower, upper
