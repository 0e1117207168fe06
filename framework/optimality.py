"""The stopping test of every method. It needs only x and the constraint multipliers y, and no unit enters it.

Each error is a ratio of like quantities. The size t of a variable is |x|, or a small share of its size at the start if
that is more. A derivative's *slope* is the larger of its value and of how much it changes when the variables move by
their sizes, which one evaluation at a point nearby shows. docs/methods.md states the three errors.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.numeric import EPSILON, Vector, kernel
from centralpath.problem.functions import GENERAL
from centralpath.problem.model import Problem
from centralpath.result import Errors
from centralpath.sample import Outline, Sample
from centralpath.sizes import PROBE, Slopes, checked_slopes, probed_slopes, start_sizes

START_SHARE = 1e-2  # of its size at the start, below which a variable counts as zero
SIZE_SHARE = 0.1  # of a row's terms, against which its violation is measured
BEND_SHARE = 1e-8  # of a slope's change: with the default `tol`, a residual is then one that rounding x would cause
ROW_BEND_SHARE = 1e-3  # of the change in a row's terms, which is its size where those terms vanish
GUESS_SHARE = 1e-4  # the same for a variable that starts at zero, whose size is only a guess
VALUE_SHARE = 1e-7  # of |f|: with the default `tol`, reaching a bound could then not change f beyond rounding
FADING = 1e7  # times its own slope, the most that a variable is excused: a fading slope is at best `acceptable`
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
    gap_size: float = 0.0  # the least that any product of a slack and its multiplier is measured against
    stride: float = np.inf  # the largest relative move of a variable from the point measured before


class Yardstick:
    """Measures the successive points of a run, and probes the slopes only where a verdict may depend on them."""

    def __init__(self, problem: Problem, stated: Problem | None = None, decisive: float = 0.0) -> None:
        """The start of `stated` shows the sizes. Errors up to `decisive` are measured with care, as `check` does."""
        self._problem, self._outline, self._decisive = problem, Outline.of(problem), decisive
        self._sense = -1.0 if problem.maximize else 1.0
        stated = stated or problem
        self.start_sizes = start_sizes(stated)
        self._floor = np.where(stated.x0.clip(stated.xl, stated.xu), START_SHARE, GUESS_SHARE) * self.start_sizes
        self._degree = problem.functions.objective_degree if problem.functions.linear_rows.all() else GENERAL
        self._slopes: Slopes | None = None
        self._probed_at = self._previous = problem.x0
        self._variation = np.inf

    def sizes(self, x: Vector) -> Vector:
        return np.maximum(abs(x), self._floor)

    def measure(self, sample: Sample) -> Measured:
        if self._slopes is None:
            self._probe(sample, careful=False)
        measured, strayed = self._measure(sample)
        error = max(measured.errors)
        if strayed > NEAR and error > self._decisive and (measured.stride <= SETTLED or error <= SETTLED**2):
            self._probe(sample, careful=False)
            measured, strayed = self._measure(sample)
        if max(measured.errors) <= self._decisive and (strayed or not self._careful):
            measured = self.decide(sample)
        self._previous = sample.x
        return measured

    def decide(self, sample: Sample) -> Measured:
        """Measure a point by a probe of its own."""
        self._probe(sample, careful=True)
        return self._measure(sample)[0]

    def aside(self, sample: Sample) -> Measured:
        """Measure a point that is no step of the run."""
        previous, measured = self._previous, self.measure(sample)
        self._previous = previous
        return measured

    def _probe(self, sample: Sample, careful: bool) -> None:
        self._probed_at, self._careful = sample.x, careful
        if self._degree <= 1:
            self._slopes = Slopes(np.zeros(sample.gradient.size), np.zeros(sample.jacobian.size))
        else:
            probe = checked_slopes if careful and self._degree > 2 else probed_slopes
            self._slopes = probe(self._problem, sample, sizes := self.sizes(sample.x))
            before, self._variation = self._variation, (self._slopes.gradient * sizes).max()
            if not careful and self._variation > 1e3 * before:
                self._probe(sample, True)
            elif self._degree > 2 and abs(sample.f) < VANISHED * self._variation:
                # An exact fit. A high power of a variable that counts as zero shows its slope only further off.
                far = probed_slopes(self._problem, sample, self._floor / PROBE).gradient * PROBE
                self._slopes = self._slopes._replace(gradient=np.maximum(self._slopes.gradient, far))

    def _measure(self, sample: Sample) -> tuple[Measured, float]:
        assert self._slopes is not None
        errors, z, objective_size, gap_size, stride, strayed = _measure(
            self._sense, self._outline, sample, self._slopes, self._floor, self._previous, self._probed_at
        )
        if not objective_size:  # every feasible point is a solution, with no multipliers
            sample = sample._replace(y=np.zeros(sample.y.size))
        return Measured(sample, Errors(*errors), z, objective_size, gap_size, stride), strayed


def measure(
    problem: Problem, x: Vector, y: Vector, f: float, c: Vector, gradient: Vector, jacobian: Vector
) -> tuple[Errors, Vector]:
    """The errors and the bound multipliers z, from the values that `problem.functions` gives at x."""
    with np.errstate(all="ignore"):
        measured = Yardstick(problem).decide(Sample(x, y, float(f), c, gradient, jacobian))
    return measured.errors, measured.z


def check(problem: Problem, x: Vector, y: Vector) -> Errors:
    """The errors of anyone's answer. They are infinite where the model is undefined."""
    return measure(problem, x, y, *problem.functions.values(x), *problem.functions.derivatives(x))[0]


@kernel
def _ratio(part: float, whole: float) -> float:
    return part / whole if part > 0 else 0.0


@kernel
def _least_unit(f: float, variation: float) -> float:
    """What stands for the objective's size when f is near zero: next to nothing, unless it has quite vanished."""
    return variation * max(BEND_SHARE, min(1.0, _ratio(VANISHED * variation, abs(f))))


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
    plain_unit = max(LINEAR_SHARE * linear, min(abs(f), variation))
    unit = max(plain_unit, _least_unit(f, variation))
    gap_unit = max(unit, VALUE_SHARE * abs(f))
    least = variation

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
        size = max(size, ROW_BEND_SHARE * bend)
        poison += 0.0 * c[i] + 0.0 * y[i] + 0.0 * size
        violation = max(cl[i] - c[i], c[i] - cu[i])
        infeasibility = max(infeasibility, _ratio(violation, SIZE_SHARE * size))
        gap = abs(c[i] - cl[i] if sense * multiplier > 0 else cu[i] - c[i]) - ROUNDING * size
        complementarity = max(complementarity, _ratio(abs(multiplier) * min(gap, size), gap_unit))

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
        pull = LARGEST_PULL * variation / t[j]
        scale = max(abs(gradient[j]), min(terms[j], pull), BEND_SHARE * min(bends[j], pull))
        own = max(abs(gradient[j]), slopes.gradient[j])
        if own > 0:  # a stiffer variable must not excuse this one
            own_unit = max(plain_unit, _least_unit(f, max(own, bends[j]) * t[j]))
            if xl[j] > -np.inf or xu[j] < np.inf:
                least = min(least, max(own, bends[j]) * t[j])
            scale = max(scale, min(own_unit / max(t[j], reach[j]), FADING * max(own, terms[j])))
        else:
            own_unit, scale = unit, max(scale, unit / max(t[j], reach[j]))
        gap = max((x[j] - xl[j] if sense * z[j] > 0 else xu[j] - x[j]) - ROUNDING * abs(x[j]), 0.0)
        # z is split between a bound's multiplier and a residual, so that neither error jumps as x nears the bound.
        bound_share = 1 / (1 + scale * gap / max(own_unit, VALUE_SHARE * abs(f)))
        error = (abs(z[j]) + EPSILON * terms[j]) / scale * (1 - bound_share)
        stationarity, complementarity = max(stationarity, error), max(complementarity, error * bound_share)
        if bound_share < 0.5:
            z[j] = 0.0
    if poison != 0.0:
        return (np.inf, np.inf, np.inf), z, 1.0, 1.0, stride, strayed
    return (
        (infeasibility, stationarity, complementarity),
        z,
        max(plain_unit, BEND_SHARE * variation),
        max(plain_unit, BEND_SHARE * least),
        stride,
        strayed,
    )
