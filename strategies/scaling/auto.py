"""Working units from the model itself, so that the iterates do not depend on the units in which it was written."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.core.interfaces import Scaling
from centralpath.core.state import Units
from centralpath.numeric import Mask, Vector, kernel
from centralpath.part import setting
from centralpath.problem.model import Problem
from centralpath.sample import Outline, Sample, sample_at, within_bounds
from centralpath.sizes import Slopes, checked_slopes, corrected_sizes

BEND_SHARE = 0.1  # of a slope's change over a unit, which stands in for a slope that happens to be small
VALUE_SHARE = 1e-4  # of |f|: if no variable moves the objective by this, all start tiny by accident
MESHLESS = 100  # variables: more may be a mesh, whose small coefficients make every move look as many times longer
KEPT_SHARE = 0.1  # of its unit, which a variable keeps in a revision although it is near zero


@dataclass
class AutoScaling(Scaling):
    """Units from the model's start, bounds and derivatives, or its `scaling_factor`; revised if the run moves far."""

    objective_slope: float = setting(1.0, "the objective's largest slope in working units", above=0)
    reach: float = setting(0.1, "a variable's unit is at least this share of the move that first matters", at_least=0)
    far: float = setting(100.0, "revise the units when a variable grows to this many", above=1)
    steep: float = setting(1e3, "or when the objective's slope grows by this", above=1)
    foresight: float = setting(
        0.1, "if the equalities ask for a first move of `far` units, a unit is this share of it", at_least=0
    )
    revisions: int = setting(10, "most revisions", at_least=0)
    user_factors: bool = setting(True, "take the model's own scaling factors, where it has them")

    def start(self, problem: Problem, sizes: Vector) -> Vector:
        self.problem, self._outline, self._left = problem, Outline.of(problem), self.revisions
        self._given, self._free = problem.scaling if self.user_factors else None, problem.xl < problem.xu
        self._sizes: Vector
        self._slopes: Slopes
        self._fit(sample_at(problem, within_bounds(problem)), sizes)
        return self._sizes

    def units(self, first: Sample) -> Units:
        given = self._given
        sizes = np.maximum(self._sizes, abs(first.x))
        if given:
            sizes = np.maximum(_unless_given(sizes, given.variables), abs(first.x) / self.far)
        objective, rows = _largest_terms(self._outline, first, self._slopes, sizes, BEND_SHARE)
        self._slope = objective
        if given is None:
            return Units(objective / self.objective_slope, sizes, rows)
        self.log_event("user_scaling")
        objective = 1 / given.objective if given.objective else objective / self.objective_slope
        return Units(objective, sizes, _unless_given(rows, given.constraints))

    @property
    def longest_first_step(self) -> float:
        return self.far if self.foresight else np.inf

    def enlarged(self, first: Sample, units: Units, move: Vector) -> Vector:
        shown = self.foresight * np.minimum(abs(move), self.problem.xu - self.problem.xl)
        self._fit(first, np.maximum(units.variables, shown))
        return self._sizes

    def revised(self, current: Sample, units: Units) -> Units | None:
        if not self._left:
            return None
        size, slope = _growth(self._free, current.x, current.gradient, self._sizes, units.variables)
        if size <= self.far and slope <= self.steep * self._slope:
            return None
        self._left -= 1
        self._fit(current, np.maximum(abs(current.x), KEPT_SHARE * units.variables))
        self._slopes = checked_slopes(self.problem, current, self._sizes)  # a run may stand at an exponential's foot
        return self.units(current)

    def _fit(self, at: Sample, sizes: Vector) -> None:
        raised = _raised(self._outline, at, sizes, self.reach * min(1.0, MESHLESS / sizes.size))
        self._sizes, self._slopes = corrected_sizes(self.problem, at, raised, np.zeros(sizes.size, bool))


def _unless_given(units: Vector, factors: Vector) -> Vector:
    return np.where(factors > 0, 1 / factors, units)


@kernel
def _raised(model: Outline, at: Sample, sizes: Vector, share: float) -> Vector:
    """Each size, or a share of the least move that matters to some function, if that is more."""
    xl, xu, cl, cu, starts, columns = model
    reach = np.full(sizes.size, np.inf)
    for i in range(cl.size):
        if cl[i] == -np.inf and cu[i] == np.inf:
            continue
        largest = max(cl[i] - at.c[i], at.c[i] - cu[i], 0.0)
        for entry in range(starts[i], starts[i + 1]):
            if xl[columns[entry]] < xu[columns[entry]]:
                largest = max(largest, abs(at.jacobian[entry]) * sizes[columns[entry]])
        for entry in range(starts[i], starts[i + 1]):
            if abs(at.jacobian[entry]) * reach[columns[entry]] > largest:
                reach[columns[entry]] = largest / abs(at.jacobian[entry])
    largest = VALUE_SHARE * abs(at.f)
    for j in range(sizes.size):
        if xl[j] < xu[j]:
            largest = max(largest, abs(at.gradient[j]) * sizes[j])
    units = np.ones(sizes.size)
    for j in range(sizes.size):
        if xl[j] < xu[j]:
            if at.gradient[j] != 0:
                reach[j] = min(reach[j], largest / abs(at.gradient[j]))
            units[j] = sizes[j]
            if reach[j] < np.inf:
                units[j] = max(sizes[j], share * min(reach[j], xu[j] - xl[j]))
    return units


@kernel
def _largest_terms(model: Outline, at: Sample, slopes: Slopes, sizes: Vector, bend: float) -> tuple[float, Vector]:
    """The most that one variable, moving by its size, changes the objective and each row."""
    xl, xu, cl, cu, starts, columns = model
    rows, objective = np.zeros(cl.size), 0.0
    for i in range(rows.size):
        for entry in range(starts[i], starts[i + 1]):
            if xl[columns[entry]] < xu[columns[entry]]:
                rows[i] = max(
                    rows[i], max(abs(at.jacobian[entry]), bend * slopes.jacobian[entry]) * sizes[columns[entry]]
                )
        if not 0 < rows[i] < np.inf:
            rows[i] = max(cl[i] - at.c[i], at.c[i] - cu[i], abs(at.c[i])) or 1.0
    for j in range(sizes.size):
        if xl[j] < xu[j]:
            objective = max(objective, max(abs(at.gradient[j]), bend * slopes.gradient[j]) * sizes[j])
    return objective or abs(at.f) or 1.0, rows


@kernel
def _growth(free: Mask, x: Vector, gradient: Vector, sizes: Vector, units: Vector) -> tuple[float, float]:
    """The largest variable over its size, and the objective's largest slope over a unit."""
    size = slope = 0.0
    for j in range(x.size):
        if free[j]:
            size, slope = max(size, abs(x[j]) / sizes[j]), max(slope, abs(gradient[j]) * units[j])
    return size, slope
