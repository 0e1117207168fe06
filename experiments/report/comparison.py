"""How far a comparison can be trusted: an interval for each ratio, and who leads by more than the noise."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, ndtr, stdtrit

from centralpath.experiments.report.measures import TIME, Cost, Pair
from centralpath.experiments.tracking.rows import Row

CONFIDENCE = 0.95
RESAMPLES = 2000
FEWEST_DRAWN = 5  # problems or timings; resampling fewer says little of their spread
TIME_NOISE = 1.05  # two processes that do the same work differ by about this, on every problem alike
SAME_PATH = 1e-6  # for each iteration; rounding moves a path's figure by about 1e-8


class Ratio(NamedTuple):
    """One cost over another. The ends of the interval are NaN where there is too little to resample."""

    value: float
    low: float = math.nan
    high: float = math.nan

    def interval(self) -> str | None:
        return f"{self.low:.2f} to {self.high:.2f}" if self.low <= self.high else None

    def __str__(self) -> str:
        return f"{self.value:.2f} ({interval})" if (interval := self.interval()) else f"{self.value:.2f}"


def ratio(given: Iterable[Pair], cost: Cost) -> Ratio:
    """The geometric mean of first over second where both are solved, with a bootstrap interval.

    Problems are resampled, each with all its pairs. On a single problem, its repeated timings are.
    """
    solved = [(a, b) for a, b in given if a.solved and b.solved]
    if not solved:
        return Ratio(math.nan)
    logs = np.log([cost.of(a) / cost.of(b) for a, b in solved])
    _, problem = np.unique([a.problem for a, _ in solved], return_inverse=True)
    sums, counts, random = np.bincount(problem, logs), np.bincount(problem), np.random.default_rng(0)
    value = math.exp(logs.mean())
    if sums.size >= FEWEST_DRAWN:
        drawn = random.integers(sums.size, size=(RESAMPLES, sums.size))
        return Ratio(value, *_interval(sums[drawn].sum(axis=1) / counts[drawn].sum(axis=1), sums.size))
    repeats = min(len(row.timings) for pair in solved for row in pair)
    if cost is TIME and sums.size == 1 and repeats >= FEWEST_DRAWN:
        means = np.mean([_log_medians(a, random) - _log_medians(b, random) for a, b in solved], axis=0)
        return Ratio(value, *_interval(means, repeats))
    return Ratio(value)


def drift(given: Iterable[Pair]) -> float:
    """How much slower the machine itself was during the first runs than during the second; 1 if that is unknown."""
    known = [a.pace / b.pace for a, b in given if a.pace > 0 and b.pace > 0]
    return geometric_mean(known) if known else 1.0


def is_dearer(given: Sequence[Pair], cost: Cost) -> bool:
    """Whether the first runs cost more than the second, beyond the noise."""
    found = ratio(given, cost)
    if cost is TIME:  # the bootstrap cannot see what slows every problem of one run alike
        return found.low > TIME_NOISE * max(1.0, drift(given))
    # A count has no noise, and a run on one problem claims nothing about others.
    return (found.value if len({a.problem for a, _ in given}) == 1 else found.low) > 1


def solves_more(given: Sequence[Pair]) -> bool:
    """The exact sign test, on the problems that only one of the two solves."""
    gained, lost = (sum(pair[at].solved and not pair[1 - at].solved for pair in given) for at in (0, 1))
    return gained > lost and 2 * bdtr(lost, gained + lost, 0.5) < 1 - CONFIDENCE


def same_paths(given: Iterable[Pair]) -> int | None:
    """On how many problems both took the same iterates; None for rows that were stored without their paths."""
    ran = [(a, b) for a, b in given if not (math.isnan(a.path) or math.isnan(b.path))]
    same = (a.iterations == b.iterations and abs(a.path - b.path) <= SAME_PATH * a.iterations for a, b in ran)
    return sum(same) if ran else None


def _log_medians(row: Row, random: np.random.Generator) -> np.ndarray:
    drawn = random.choice(row.timings, (RESAMPLES, len(row.timings)))
    return np.log(np.maximum(np.median(drawn, axis=1), TIME.least))


def _interval(logs: np.ndarray, size: int) -> tuple[float, float]:
    """Hesterberg's expanded percentile interval: the plain one is too narrow for a small sample."""
    tail = ndtr(math.sqrt(size / (size - 1)) * stdtrit(size - 1, (1 - CONFIDENCE) / 2))
    low, high = np.exp(np.quantile(logs, [tail, 1 - tail]))
    return float(low), float(high)
