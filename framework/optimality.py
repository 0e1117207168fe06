"""The stopping test of every method. It needs only x and the constraint multipliers y, and no unit enters it.

Each error is a ratio of like quantities. The size t of a variable is |x|, or a small share of its size at the start if
that is more. A derivative's *slope* is the larger of its value and of how much it changes when the variables move by
their sizes, which one evaluation at a point nearby shows. docs/methods.md states the three errors.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.numeric import EPSILON, Fields, Vector, inner_function, kernel
from centralpath.problem.functions import GENERAL
from centralpath.problem.model import Problem
from centralpath.result import Errors
from centralpath.sample import Outline, Sample, sample_at, within_bounds
from centralpath.sizes import PROBE, Slopes, checked_slopes, probed_slopes, start_sizes
from centralpath.vectors import largest

START_SHARE = 1e-2  # of its size at the start, below which a variable counts as zero
GUESS_SHARE = 1e-4  # the same for a variable that starts at zero, whose size is only a guess
SIZE_SHARE = 0.1  # of a row's terms, against which its violation is measured
BEND_SHARE = 1e-8  # of a slope's change: with the default `tol`, a residual is then one that rounding x would cause
ROW_BEND_SHARE = 1e-3  # of the change in a row's terms, which is its size where those terms vanish
ROW_GROWTH = 1e6  # times a row's size at the start: the most that it may owe to that change, or to variables at zero
VALUE_SHARE = 1e-7  # of |f|: with the default `tol`, reaching a bound could then not change f beyond rounding
FADING = 1e7  # times its own slope, the most that a variable is excused: a fading slope is at best `acceptable`
LINEAR_SHARE = 0.1  # of the objective's largest linear term, which is its size where it passes through zero
ZERO_SHARE = 1e-3  # of that size, down to which mu follows an objective that nears zero
VANISHED = 1e-16  # an objective this small beside its variation is zero, and the fit is exact
LONGEST_REACH = 1e2  # times the distance over which a slope lasts: further than that, it does not count
LARGEST_PULL = 1e6  # times the objective's variation: larger multipliers excuse no more of a residual
ROUNDING = 10 * EPSILON
SURGE = 1e3  # of the variation from one probe to the next, which is then checked for an exponential
NEAR = 0.1  # of each variable's size: the distance over which a probe holds
SETTLED = 1e-2  # of each variable's size: after a step this short, a run is near enough its end to be worth a probe
NOT_YET = np.empty(0)


class Measured(NamedTuple):
    """A point with its errors and bound multipliers."""

    sample: Sample
    errors: Errors
    z: Vector
    objective_size: float = 0.0  # what complementarity is measured against; zero if the objective is constant
    gap_size: float = 0.0  # no more than any product of a slack and its multiplier is measured against
    stride: float = np.inf  # the largest relative move of a variable from the point measured before


class Yardstick:
    """Measures the successive points of a run, and probes the slopes only where a verdict may depend on them."""

    def __init__(self, problem: Problem, stated: Problem | None = None, decisive: float = 0.0) -> None:
        """The start of `stated` shows the sizes. Errors up to `decisive` are measured with care, as `check` does."""
        self._problem, self._outline, self._decisive = problem, Outline.of(problem)[:], decisive
        self._sense = -1.0 if problem.maximize else 1.0
        stated, functions = stated or problem, problem.functions
        self.start_sizes = start_sizes(stated)
        self._floor = np.where(within_bounds(stated), START_SHARE, GUESS_SHARE) * self.start_sizes
        self._degree = functions.objective_degree if np.count_nonzero(functions.linear_rows) == problem.m else GENERAL
        self._slopes = Slopes(np.zeros(problem.n), np.zeros(functions.jacobian_pattern.columns.size))
        self._probed_at, self._careful = np.full(problem.n, np.inf), self._degree <= 1
        self._previous: Vector | None = None
        self._variation = np.inf  # by the latest probe
        self._stated, self._ceilings = stated, NOT_YET  # they cost an evaluation, which most runs can do without

    def sizes(self, x: Vector) -> Vector:
        return np.maximum(abs(x), self._floor)

    def expect_long_run(self) -> None:
        """The next point is a cold start, which is not worth a probe."""
        self._previous = np.full(self._floor.size, np.inf)

    def measure(self, sample: Sample) -> Measured:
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
        self._probed_at, self._careful = sample.x, careful or self._degree <= 2
        if self._degree <= 1:
            return
        sizes, general = self.sizes(sample.x), self._degree > 2
        self._slopes = (checked_slopes if careful and general else probed_slopes)(self._problem, sample, sizes)
        before, self._variation = self._variation, largest(self._slopes.gradient * sizes)
        if general and not careful and self._variation > SURGE * before:
            self._probe(sample, careful=True)
        elif general and abs(sample.f) < VANISHED * self._variation:
            # An exact fit. A high power of a variable that counts as zero shows its slope only further off.
            far = probed_slopes(self._problem, sample, self._floor / PROBE).gradient * PROBE
            self._slopes = self._slopes._replace(gradient=np.maximum(self._slopes.gradient, far))

    def _measure(self, sample: Sample) -> tuple[Measured, float]:
        marks = self._floor, sample.x if self._previous is None else self._previous, self._probed_at, self._ceilings
        errors, z, objective_size, gap_size, stride, strayed, unexcused = _measure(
            self._sense, self._outline, sample[:], self._slopes[:], marks
        )
        if errors[0] <= SETTLED**2 < unexcused and self._degree > 2 and self._ceilings is NOT_YET:
            self._ceilings = self._row_ceilings()
            return self._measure(sample)
        if not objective_size:  # every feasible point is a solution, with no multipliers
            sample = sample._replace(y=np.zeros(sample.y.size))
        measured = Measured(sample, Errors(*errors), z, objective_size, gap_size, stride)
        return measured, strayed if self._degree > 1 else 0.0  # a linear model needs no probe

    def _row_ceilings(self) -> Vector:
        """Without them, x exp(y) = 1 would hold wherever x counts as zero and y is large."""
        start = sample_at(self._stated, within_bounds(self._stated))
        terms = self._stated.functions.jacobian_pattern.times(abs(start.jacobian), self.start_sizes)
        sizes = np.maximum(terms, abs(start.c))
        return np.where(sizes > 0, ROW_GROWTH * sizes, np.inf)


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


@inner_function
def _ratio(part: float, whole: float) -> float:
    return part / whole if part > 0 else 0.0


@inner_function
def _least_unit(f: float, variation: float) -> float:
    """What stands for the objective's size when f is near zero: next to nothing, unless it has quite vanished."""
    return variation * max(BEND_SHARE, min(1.0, _ratio(VANISHED * variation, abs(f))))


class _Objective(NamedTuple):
    """The sizes of the objective at a point."""

    variation: float  # the most that one variable, moving by its size, changes it
    plain: float  # |f|, but no more than that, so that a large constant hides nothing; and not zero at a zero of f
    unit: float  # the same, or `_least_unit` if that is more


class _Columns(NamedTuple):
    """What the rows show of each variable."""

    size: Vector
    z: Vector  # the Lagrangian's gradient
    terms: Vector  # the sum of the sizes of its terms from the rows
    bends: Vector  # and of their slopes, the objective's included
    reach: Vector  # the move that changes some row by its whole size


@kernel
def _measure(sense: float, outline: Fields, sample: Fields, probed: Fields, marks: Fields) -> Fields:
    """The errors; z; the objective's and the gap's size; the relative distances from the last point and the probe;
    and the largest violation of a row beside its present terms alone."""
    model, at, slopes = Outline(*outline), Sample(*sample), Slopes(*probed)
    floor, previous, probed_at, ceilings = marks
    x, n = at.x, at.x.size
    size = np.empty(n)
    linear = variation = stride = strayed = 0.0
    for j in range(n):
        size[j] = max(abs(x[j]), floor[j])
        stride = max(stride, abs(x[j] - previous[j]) / size[j])
        strayed = max(strayed, abs(x[j] - probed_at[j]) / size[j])
        if model.xl[j] < model.xu[j]:
            linear = max(linear, abs(at.gradient[j]) * size[j])
            variation = max(variation, linear, slopes.gradient[j] * size[j])
    plain = max(LINEAR_SHARE * linear, min(abs(at.f), variation))
    objective = _Objective(variation, plain, max(plain, _least_unit(at.f, variation)))
    columns = _Columns(size, at.gradient.copy(), np.zeros(n), slopes.gradient.copy(), np.full(n, np.inf))
    of_rows, unexcused, rows_off, poison = _row_errors(sense, model, at, slopes, objective, columns, ceilings)
    of_bounds, stationarity, bounds_off, weakest, also = _column_errors(sense, model, at, slopes, objective, columns)
    if 0.0 * at.f + poison + also != 0.0:
        return (np.inf, np.inf, np.inf), columns.z, 1.0, 1.0, stride, strayed, unexcused
    errors = max(of_rows, of_bounds), stationarity, max(rows_off, bounds_off)
    gap_size = max(min(abs(at.f), plain), ZERO_SHARE * plain, BEND_SHARE * weakest)
    return errors, columns.z, max(plain, BEND_SHARE * variation), gap_size, stride, strayed, unexcused


@inner_function
def _row_errors(
    sense: float, model: Outline, at: Sample, slopes: Slopes, objective: _Objective, found: _Columns, ceilings: Vector
) -> tuple[float, float, float, float]:
    """Fills in `found`. Returns infeasibility, the same by the present terms alone, complementarity, and a zero that
    is NaN if anything was not finite."""
    x, y, f, c, _, jacobian = at
    xl, xu, cl, cu, starts, columns = model
    t, z, terms, bends, reach = found
    infeasibility = unexcused = complementarity = poison = 0.0
    for i in range(c.size):
        multiplier, size, present, bend = y[i] if objective.unit > 0 else 0.0, 0.0, 0.0, 0.0
        for entry in range(starts[i], starts[i + 1]):
            j = columns[entry]
            if multiplier != 0:
                z[j] -= jacobian[entry] * multiplier
            if x[j] != 0:
                present += abs(jacobian[entry] * x[j])
            if xl[j] < xu[j]:
                terms[j] += abs(jacobian[entry] * multiplier)
                bends[j] += slopes.jacobian[entry] * abs(multiplier)
                size += abs(jacobian[entry]) * t[j]
                bend += slopes.jacobian[entry] * t[j]
            elif x[j] != 0:
                size += abs(jacobian[entry] * x[j])
        present = max(present, abs(c[i]), abs(cl[i] if c[i] < cl[i] else cu[i] if c[i] > cu[i] else 0.0))
        size = max(size, present)
        for entry in range(starts[i], starts[i + 1]):
            j, slope = columns[entry], max(abs(jacobian[entry]), slopes.jacobian[entry])
            if slope * reach[j] > max(size, bend):
                reach[j] = max(size, bend) / slope
        size = max(size, ROW_BEND_SHARE * bend)
        poison += 0.0 * c[i] + 0.0 * y[i] + 0.0 * size
        violation = max(cl[i] - c[i], c[i] - cu[i])
        excused = max(present, min(size, ceilings[i])) if ceilings.size else size
        infeasibility = max(infeasibility, _ratio(violation, SIZE_SHARE * excused))
        unexcused = max(unexcused, _ratio(violation, present))
        gap = abs(c[i] - cl[i] if sense * multiplier > 0 else cu[i] - c[i]) - ROUNDING * size
        worth = _ratio(abs(multiplier) * min(gap, size), max(objective.unit, VALUE_SHARE * abs(f)))
        complementarity = max(complementarity, worth)
    return infeasibility, unexcused, complementarity, poison


@inner_function
def _column_errors(
    sense: float, model: Outline, at: Sample, slopes: Slopes, objective: _Objective, found: _Columns
) -> tuple[float, float, float, float, float]:
    """Leaves the bounds' multipliers in z. Returns the three errors, the least variation of a bounded variable, and
    a zero that is NaN if anything was not finite."""
    x, f, gradient, xl, xu = at.x, at.f, at.gradient, model.xl, model.xu
    (t, z, terms, bends, reaches), (variation, plain, unit) = found, objective
    infeasibility = stationarity = complementarity = poison = 0.0
    weakest = variation
    for j in range(x.size):
        infeasibility = max(infeasibility, max(xl[j] - x[j], x[j] - xu[j]) / (SIZE_SHARE * t[j]))
        poison += 0.0 * x[j] + (0.0 * z[j] if xl[j] < xu[j] else 0.0)
        if xl[j] == xu[j] or unit == 0:
            continue
        own, pull = max(abs(gradient[j]), slopes.gradient[j]), LARGEST_PULL * variation / t[j]
        lasts = t[j] * max(1.0, _ratio(abs(z[j]), bends[j]))
        reach = max(t[j], min(reaches[j], variation / own, LONGEST_REACH * lasts))
        bend = BEND_SHARE * min(bends[j], pull)
        if abs(z[j]) > BEND_SHARE * bend:  # more than rounding explains, which a looser tolerance does not change
            bend *= BEND_SHARE * bend / abs(z[j])
        scale = max(abs(gradient[j]), min(terms[j], pull), bend)
        if own > 0:  # a stiffer variable must not excuse this one
            own_variation = min(max(own, bends[j]) * t[j], variation)
            own_unit = max(plain, _least_unit(f, own_variation))
            scale = max(scale, min(own_unit / reach, FADING * max(own, terms[j])))
            if xl[j] > -np.inf or xu[j] < np.inf:
                weakest = min(weakest, own_variation)
        else:
            own_unit, scale = unit, max(scale, unit / reach)
        gap = max((x[j] - xl[j] if sense * z[j] > 0 else xu[j] - x[j]) - ROUNDING * abs(x[j]), 0.0)
        # z is split between a bound's multiplier and a residual, so that neither error jumps as x nears the bound.
        bound_share = 1 / (1 + scale * gap / max(own_unit, VALUE_SHARE * abs(f)))
        error = (abs(z[j]) + EPSILON * terms[j]) / scale * (1 - bound_share)
        stationarity, complementarity = max(stationarity, error), max(complementarity, error * bound_share)
        if bound_share < 0.5:
            z[j] = 0.0
    return infeasibility, stationarity, complementarity, weakest, poison
