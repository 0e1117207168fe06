"""The stopping test of every method. It needs only x and the constraint multipliers y, and no unit enters it.

Each error is a ratio of like quantities. The size t of a variable is |x|, or a small share of its size at the start if
that is more. A derivative's *slope* is the larger of its value and of how much it changes when the variables move by
their sizes, which one evaluation at a point nearby shows. docs/methods.md states the three errors.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.numeric import EPSILON, Vector, kernel
from centralpath.problem.model import Problem
from centralpath.result import Errors
from centralpath.sample import Outline, Sample
from centralpath.sizes import Slopes, probed_slopes, start_sizes

START_SHARE = 1e-2  # of its size at the start, below which a variable counts as zero
SIZE_SHARE = 0.1  # of a row's terms, against which its violation is measured
BEND_SHARE = 1e-6  # of a slope's change: with the default `tol`, a residual is then within 100 roundings of x
LINEAR_SHARE = 0.1  # of the objective's largest linear term, which is its size where it passes through zero
VANISHED = 1e-16  # an objective this small beside its variation is zero, and the fit is exact
LONGEST_REACH = 1e2  # times the distance over which a slope lasts: further than that, it does not count
LARGEST_PULL = 1e6  # times the objective's variation: larger multipliers excuse no more of a residual
ROUNDING = 10 * EPSILON
NEAR = 0.1  # of each variable's size: the distance over which a probe holds
SETTLED = 1e-2  # of each variable's size: after a step this short, a run is near enough its end to be worth a probe


class Measured(NamedTuple):
    """A point with its errors and bound multipliers."""

    sample: Sample
    errors: Errors
    z: Vector
    objective_size: float = 0.0  # what complementarity is measured against; zero if the objective is constant
    stride: float = np.inf  # the largest relative move of a variable from the point measured before


class Yardstick:
    """Measures the successive points of a run, and probes the slopes only where a verdict may depend on them."""

    def __init__(self, problem: Problem, sizes: Vector | None = None, decisive: float = np.inf) -> None:
        """A point whose errors are at most `decisive` is measured by a probe of its own, as `check` does."""
        self._problem, self._outline, self._decisive = problem, Outline.of(problem), decisive
        self._sense = -1.0 if problem.maximize else 1.0
        self.start_sizes = start_sizes(problem) if sizes is None else sizes
        self._floor = START_SHARE * self.start_sizes
        self._is_linear = problem.functions.objective_degree <= 1 and bool(problem.functions.linear_rows.all())
        self._slopes: Slopes | None = None
        self._probed_at = self._previous = problem.x0

    def sizes(self, x: Vector) -> Vector:
        return np.maximum(abs(x), self._floor)

    def measure(self, sample: Sample) -> Measured:
        if self._slopes is None:
            self._probe(sample)
        measured, strayed = self._measure(sample)
        if strayed and not self._is_linear:
            error = max(measured.errors)
            if error <= self._decisive or (strayed > NEAR and (measured.stride <= SETTLED or error <= SETTLED**2)):
                self._probe(sample)
                measured, _ = self._measure(sample)
        self._previous = sample.x
        return measured

    def error(self, sample: Sample) -> float:
        """The largest error, of a point that is no step of the run."""
        previous, measured = self._previous, self.measure(sample)
        self._previous = previous
        return max(measured.errors)

    def _probe(self, sample: Sample) -> None:
        self._probed_at = sample.x
        if self._is_linear:
            self._slopes = Slopes(np.zeros(sample.gradient.size), np.zeros(sample.jacobian.size))
        else:
            self._slopes = probed_slopes(self._problem, sample, self.sizes(sample.x))

    def _measure(self, sample: Sample) -> tuple[Measured, float]:
        assert self._slopes is not None
        errors, z, objective_size, stride, strayed = _measure(
            self._sense, self._outline, sample, self._slopes, self._floor, self._previous, self._probed_at
        )
        if not objective_size:  # every feasible point is a solution, with no multipliers
            sample = sample._replace(y=np.zeros(sample.y.size))
        return Measured(sample, Errors(*errors), z, objective_size, stride), strayed


def measure(
    problem: Problem, x: Vector, y: Vector, f: float, c: Vector, gradient: Vector, jacobian: Vector
) -> tuple[Errors, Vector]:
    """The errors and the bound multipliers z, from the values that `problem.functions` gives at x."""
    with np.errstate(all="ignore"):
        measured = Yardstick(problem).measure(Sample(x, y, float(f), c, gradient, jacobian))
    return measured.errors, measured.z


def check(problem: Problem, x: Vector, y: Vector) -> Errors:
    """The errors of anyone's answer. They are infinite where the model is undefined."""
    return measure(problem, x, y, *problem.functions.values(x), *problem.functions.derivatives(x))[0]


@kernel
def _ratio(part: float, whole: float) -> float:
    return part / whole if part > 0 else 0.0


@kernel
def _measure(
    sense: float, model: Outline, at: Sample, slopes: Slopes, floor: Vector, previous: Vector, probed_at: Vector
) -> tuple[tuple[float, float, float], Vector, float, float, float]:
    """The errors, z, the objective's size, and the relative distances from the previous point and from the probe."""
    x, y, f, c, gradient, jacobian = at
    xl, xu, cl, cu, starts, columns = model
    n = x.size
    z, t, terms, bends, reach = gradient.copy(), np.empty(n), np.zeros(n), slopes.gradient.copy(), np.full(n, np.inf)
    infeasibility = stationarity = complementarity = linear = variation = stride = strayed = 0.0
    poison = 0.0 * f  # stays zero unless something is NaN or infinite
    for j in range(n):
        t[j] = max(abs(x[j]), floor[j])
        stride, strayed = max(stride, abs(x[j] - previous[j]) / t[j]), max(strayed, abs(x[j] - probed_at[j]) / t[j])
        if xl[j] < xu[j]:
            linear, variation = max(linear, abs(gradient[j]) * t[j]), max(variation, slopes.gradient[j] * t[j])
    variation = max(variation, linear)
    # |f|, but no more than its variation, so that a large constant hides nothing; and not zero at a zero of f.
    objective_size = max(LINEAR_SHARE * linear, min(abs(f), variation), BEND_SHARE * variation)
    unit = max(objective_size, variation * min(1.0, _ratio(VANISHED * variation, abs(f))))

    for i in range(c.size):
        multiplier, size, bend = y[i] if unit > 0 else 0.0, 0.0, 0.0
        for entry in range(starts[i], starts[i + 1]):
            j = columns[entry]
            if multiplier != 0:
                z[j] -= jacobian[entry] * multiplier
            if xl[j] < xu[j]:
                terms[j] += abs(jacobian[entry] * multiplier)
                bends[j] += slopes.jacobian[entry] * abs(multiplier)
                size += abs(jacobian[entry]) * t[j]
                bend += slopes.jacobian[entry] * t[j]
            elif x[j] != 0:
                size += abs(jacobian[entry] * x[j])
        size = max(size, abs(c[i]), abs(cl[i] if c[i] < cl[i] else cu[i] if c[i] > cu[i] else 0.0))
        for entry in range(starts[i], starts[i + 1]):
            j, slope = columns[entry], max(abs(jacobian[entry]), slopes.jacobian[entry])
            if slope * reach[j] > max(size, bend):
                reach[j] = max(size, bend) / slope
        size = max(size, np.sqrt(BEND_SHARE) * bend)
        poison += 0.0 * c[i] + 0.0 * y[i] + 0.0 * size
        violation = max(cl[i] - c[i], c[i] - cu[i])
        infeasibility = max(infeasibility, _ratio(violation, SIZE_SHARE * size))
        gap = abs(c[i] - cl[i] if sense * multiplier > 0 else cu[i] - c[i]) - ROUNDING * size
        complementarity = max(complementarity, _ratio(abs(multiplier) * min(gap, size), unit))

    for j in range(n):
        infeasibility = max(infeasibility, max(xl[j] - x[j], x[j] - xu[j]) / (SIZE_SHARE * t[j]))
        poison += 0.0 * x[j]
        if xl[j] == xu[j]:
            continue
        poison += 0.0 * z[j]
        if unit == 0:
            continue
        lasts = t[j] * max(1.0, _ratio(abs(z[j]), bends[j]))
        reach[j] = min(reach[j], variation / max(abs(gradient[j]), slopes.gradient[j]), LONGEST_REACH * lasts)
        scale = min(max(abs(gradient[j]), terms[j], BEND_SHARE * bends[j]), LARGEST_PULL * variation / t[j])
        scale = max(scale, unit / max(t[j], reach[j]))
        gap = max((x[j] - xl[j] if sense * z[j] > 0 else xu[j] - x[j]) - ROUNDING * abs(x[j]), 0.0)
        # z is split between a bound's multiplier and a residual, so that neither error jumps as x nears the bound.
        bound_share = 1 / (1 + scale * gap / unit)
        error = (abs(z[j]) + EPSILON * terms[j]) / scale * (1 - bound_share)
        stationarity, complementarity = max(stationarity, error), max(complementarity, error * bound_share)
        if bound_share < 0.5:
            z[j] = 0.0
    if poison != 0.0:
        return (np.inf, np.inf, np.inf), z, 1.0, stride, strayed
    return (infeasibility, stationarity, complementarity), z, objective_size, stride, strayed
