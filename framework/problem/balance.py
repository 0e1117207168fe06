"""Units in which the entries of a sparse matrix are near 1, and which are the same whatever units it came in.

First the logarithms of the entries are made small by least squares, as Curtis and Reid proposed. That is a linear
problem, so a change of units only shifts its answer. Then Sinkhorn's iteration evens out the sums of the rows.
"""

from __future__ import annotations

import numpy as np

from centralpath.linear.matching import heaviest_matching
from centralpath.numeric import Indices, Vector, kernel
from centralpath.problem.sparse import Pattern

MOST_ITERATIONS = 30  # of conjugate gradients; what they leave varies too slowly from row to row to matter
SETTLED = 0.3  # the mean logarithm of a row's entries that is near enough to zero
LARGEST_LOGARITHM = 200.0  # of a factor, so that the product of two is finite
SWEEPS = 4  # each halves the logarithm of what a row's sum is off by


def symmetric_balance(lower: Pattern, values: Vector) -> Vector:
    """The factor of each row and column of a symmetric matrix with finite entries, from its lower triangle."""
    sizes = abs(values)
    present = (sizes > 0).astype(float)
    logarithms = np.log(sizes, out=np.zeros(sizes.size), where=sizes > 0)
    factors = np.exp(_least_squares(lower.starts, lower.columns, present, logarithms))
    for _ in range(SWEEPS):
        sums = factors * lower.symmetric_times(sizes, factors)
        np.divide(factors, np.sqrt(sums), out=factors, where=sums > 0)
    return factors


def matched_balance(lower: Pattern, values: Vector) -> Vector:
    """Factors under which no entry of a symmetric matrix exceeds 1, and those of its heaviest matching are 1 (Duff and
    Pralet). They depend on the units, but mend a balance that many negligible entries have led astray."""
    from scipy.sparse import tril

    triangle = lower.to_scipy(abs(values))
    whole = (triangle + tril(triangle, -1).T).tocsr()
    whole.eliminate_zeros()
    pattern = Pattern(whole.indptr.astype(np.int32), whole.indices.astype(np.int32), lower.width)
    if (matching := heaviest_matching(pattern, whole.data)) is None:
        return np.ones(lower.width)
    largest = np.maximum.reduceat(np.log2(whole.data) + matching.exponents[pattern.columns], pattern.starts[:-1])
    return np.exp2(((matching.exponents - largest) / 2).clip(-LARGEST_LOGARITHM, LARGEST_LOGARITHM))


def balance(pattern: Pattern, values: Vector) -> tuple[Vector, Vector]:
    """The factors of the rows, and those of the columns, of any matrix with finite entries."""
    starts = np.append(np.zeros(pattern.width, np.int32), pattern.starts)
    lower = Pattern(starts, pattern.columns, pattern.width + pattern.height)
    factors = symmetric_balance(lower, values)
    factors *= matched_balance(lower, values * factors[lower.rows()] * factors[lower.columns])
    return factors[pattern.width :], factors[: pattern.width]


@kernel
def _least_squares(starts: Indices, columns: Indices, present: Vector, logarithms: Vector) -> Vector:
    """Minimize the sum over the entries of (logarithm + s[row] + s[column])^2, by conjugate gradients."""
    order = starts.size - 1
    s, residual, counts = np.zeros(order), np.zeros(order), np.zeros(order)
    for row in range(order):
        for at in range(starts[row], starts[row + 1]):
            for end in (row, np.int64(columns[at])):
                residual[end] -= logarithms[at]
                counts[end] += present[at]
    direction, image, previous = np.zeros(order), np.empty(order), np.inf
    for _ in range(MOST_ITERATIONS):
        energy = worst = curvature = 0.0
        for row in range(order):
            mean = residual[row] / max(counts[row], 1.0)
            energy, worst = energy + mean * residual[row], max(worst, abs(mean))
        if worst <= SETTLED:
            break
        for row in range(order):
            direction[row] = residual[row] / max(counts[row], 1.0) + energy / previous * direction[row]
            total = 0.0
            for at in range(np.uint32(starts[row]), np.uint32(starts[row + 1])):
                column = np.uint32(columns[at])
                change = present[at] * (direction[row] + direction[column])
                image[column] += change
                total, curvature = total + change * (1 + (column == row)), curvature + change * change
            image[row] = total
        for row in range(order):
            s[row] += energy / curvature * direction[row]
            residual[row] -= energy / curvature * image[row]
        previous = energy
    for row in range(order):
        s[row] = min(max(s[row], -LARGEST_LOGARITHM), LARGEST_LOGARITHM)
    return s
