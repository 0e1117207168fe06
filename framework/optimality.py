"""The stopping test of every method, in the user's own units. It needs only x and the constraint multipliers y.

With z = grad f - J'y, and `unit` the smaller of |f| and the largest entry of grad f, but at least 1:

- infeasibility: the largest violation of a bound, over max(1, size / 100), where the size of a variable is |x|
  and that of a row is the larger of |c| and |J| |x|.
- stationarity: the largest |z_j| over max(1, |grad f|_j, (|J|' |y|)_j).
- complementarity: the largest product of a multiplier and the distance to the bound that its sign points at,
  over `unit`. A row's distance counts up to max(1, its largest derivative).

Each z_j is either an error of stationarity or the multiplier of a bound, whichever makes the smaller error.
"""

from __future__ import annotations

import numpy as np

from centralpath.numeric import EPSILON, Indices, Vector, kernel
from centralpath.problem.model import Problem
from centralpath.result import Errors

SIZE_SHARE = 0.01
ROUNDING = 10 * EPSILON


def measure(
    problem: Problem, x: Vector, y: Vector, f: float, c: Vector, gradient: Vector, jacobian: Vector
) -> tuple[Errors, Vector]:
    """The errors and the bound multipliers z, from the values that `problem.functions` gives at x."""
    starts, columns, _ = problem.functions.jacobian_pattern
    sense = -1.0 if problem.maximize else 1.0
    infeasibility, stationarity, complementarity, z = _measure(
        sense, x, problem.xl, problem.xu, c, problem.cl, problem.cu, y, f, gradient, starts, columns, jacobian
    )
    return Errors(infeasibility, stationarity, complementarity), z


def check(problem: Problem, x: Vector, y: Vector) -> Errors:
    """The errors of anyone's answer. They are infinite where the model is undefined."""
    return measure(problem, x, y, *problem.functions.values(x), *problem.functions.derivatives(x))[0]


@kernel
def _measure(
    sense: float, x: Vector, xl: Vector, xu: Vector, c: Vector, cl: Vector, cu: Vector, y: Vector, f: float,
    gradient: Vector, starts: Indices, columns: Indices, jacobian: Vector,
) -> tuple[float, float, float, Vector]:  # fmt: skip
    z, terms = gradient.copy(), np.zeros(x.size)
    infeasibility = stationarity = complementarity = steepest = 0.0
    poison = 0.0 * f  # stays zero unless something is NaN or infinite
    for j in range(x.size):
        steepest = max(steepest, abs(gradient[j]))
    unit = max(1.0, min(abs(f), steepest))

    for i in range(c.size):
        size, slope = 0.0, 1.0
        for at in range(starts[i], starts[i + 1]):
            j = columns[at]
            z[j] -= jacobian[at] * y[i]
            terms[j] += abs(jacobian[at] * y[i])
            size += abs(jacobian[at] * x[j])
            slope = max(slope, abs(jacobian[at]))
        size = max(size, abs(c[i]))
        poison += 0.0 * c[i] + 0.0 * y[i]
        infeasibility = max(infeasibility, max(cl[i] - c[i], c[i] - cu[i]) / max(1.0, SIZE_SHARE * size))
        if cl[i] < cu[i]:
            gap = (c[i] - cl[i] if sense * y[i] > 0 else cu[i] - c[i]) - ROUNDING * size
            complementarity = max(complementarity, abs(y[i]) * min(gap, slope) / unit)

    for j in range(x.size):
        poison += 0.0 * z[j] + 0.0 * x[j]
        infeasibility = max(infeasibility, max(xl[j] - x[j], x[j] - xu[j]) / max(1.0, SIZE_SHARE * abs(x[j])))
        gap = (x[j] - xl[j] if sense * z[j] > 0 else xu[j] - x[j]) - ROUNDING * abs(x[j])
        scale = max(1.0, abs(gradient[j]), terms[j])
        if gap / unit < 1 / scale:
            complementarity = max(complementarity, abs(z[j]) * gap / unit)
        else:
            stationarity = max(stationarity, abs(z[j]) / scale)
            z[j] = 0.0
    if poison != 0.0:
        return np.inf, np.inf, np.inf, z
    return infeasibility, stationarity, complementarity, z
