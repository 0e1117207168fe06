"""A limited-memory BFGS matrix, as a diagonal plus a few signed outer products."""

from __future__ import annotations

import numpy as np

from centralpath.numeric import Mask, Vector, kernel
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.sparse import Pattern

DAMPING = 0.2  # Powell (1978): a pair keeps at least this share of the curvature that B had along its step
LEAST_SCALE = 1e-12  # of the multiple of I that the updates start from, so that one odd pair cannot make B singular
LARGEST_SCALE = 1e12  # or freeze the iterates
FEW_VARIABLES = 100  # up to here, outer products cost little,
LONG_MEMORY = 25  # and so many pairs are kept;
SHORT_MEMORY = 8  # otherwise each pair is two dense rows of the KKT matrix


class BfgsMatrix:
    """The positive definite matrix B that the BFGS formula makes of a multiple of I and the latest pairs.

    `hessian` holds B on `pattern`. Its outer products are orthonormal, so there are never more than n of them, and
    they do not cancel each other in a factorization.
    """

    def __init__(self, n: int, memory: int | None = None, fixed: Mask | None = None) -> None:
        """The rows and columns of `fixed` variables are zero. By default the memory is long where that costs little."""
        memory = memory or (LONG_MEMORY if n <= FEW_VARIABLES else SHORT_MEMORY)
        self._memory, self._rank = memory, min(n, 2 * memory)
        self._free = np.ones(n) if fixed is None else 1.0 - fixed
        index = np.arange(n + 1, dtype=np.int32)
        outer = Pattern(n * index[: self._rank + 1], np.tile(index[:n], self._rank), n)
        self.pattern = HessianPattern(Pattern(index, index[:n], n), outer)
        self.reset()

    def reset(self, scale: float = 1.0) -> None:
        """Forget every pair, so that B is `scale` times I."""
        n = self._free.size
        self._steps, self._changes, self._scale = np.zeros((0, n)), np.zeros((0, n)), scale
        self.hessian = Hessian(scale * self._free, np.zeros(self._rank * n), np.zeros(self._rank))

    def times(self, vector: Vector) -> Vector:
        return self.hessian.times(self.pattern, vector)

    def update(self, step: Vector, change: Vector) -> None:
        """Add a step and the change that it made in the gradient. A pair that is zero or not finite is left out."""
        step, change = step * self._free, change * self._free
        length, slope = float(step @ step), float(step @ change)
        if not (0 < length < np.inf and change @ change < np.inf):
            return
        if slope > 0 and not len(self._steps):
            self.reset(_within_limits(slope / length))
        image = self.times(step)
        if not (curvature := step @ image) > 0:  # rounding has cost B its definiteness
            self.reset(self._scale)
            return
        if slope < DAMPING * curvature:
            share = (1 - DAMPING) * curvature / (curvature - slope)
            change = share * change + (1 - share) * image
        if slope >= 0:  # negative curvature says nothing of the scale
            self._scale = _within_limits(float(step @ change) / length)
        self._steps = np.vstack((self._steps, step))[-self._memory :]
        self._changes = np.vstack((self._changes, change))[-self._memory :]
        self._rebuild()

    def _rebuild(self) -> None:
        vectors, weights = _unrolled(self._scale, self._steps, self._changes)
        basis, triangle = np.linalg.qr(vectors.T)
        if not np.isfinite(projected := (triangle * weights) @ triangle.T).all():
            self.reset(self._scale)
            return
        values, rotation = np.linalg.eigh(projected)
        outer, weights = np.zeros((self._rank, self._free.size)), np.zeros(self._rank)
        outer[: values.size], weights[: values.size] = rotation.T @ basis.T * self._free, values
        self.hessian = Hessian(self._scale * self._free, outer.ravel(), weights)


def _within_limits(scale: float) -> float:
    return min(max(scale, LEAST_SCALE), LARGEST_SCALE)


@kernel
def _unrolled(scale: float, steps: Vector, changes: Vector) -> tuple[Vector, Vector]:
    """The vectors and weights of the sum that the updates  B - Bs s'B / s'Bs + y y' / s'y  add to the first B."""
    count, n = steps.shape
    vectors, weights = np.zeros((2 * count, n)), np.zeros(2 * count)
    for k in range(count):
        image = vectors[2 * k]
        for j in range(n):
            image[j] = scale * steps[k, j]
        for earlier in range(2 * k):
            overlap = 0.0
            for j in range(n):
                overlap += vectors[earlier, j] * steps[k, j]
            overlap *= weights[earlier]
            for j in range(n):
                image[j] += overlap * vectors[earlier, j]
        curvature = slope = 0.0
        for j in range(n):
            vectors[2 * k + 1, j] = changes[k, j]
            curvature += image[j] * steps[k, j]
            slope += changes[k, j] * steps[k, j]
        if curvature > 0 and slope > 0:
            weights[2 * k], weights[2 * k + 1] = -1 / curvature, 1 / slope
    return vectors, weights
