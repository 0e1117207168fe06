"""What the kernels of the multifrontal factorization are handed, and what small and large fronts have in common."""

from __future__ import annotations

from typing import Any, NamedTuple, get_type_hints

import numpy as np
from numpy.typing import NDArray

from centralpath.linear.compiled import inner
from centralpath.numeric import Indices, Vector

PANEL = 32  # pivots that a large front takes between updates; the work inside a panel is not done by BLAS
SAFE_GROWTH = 100.0  # a pivot with multipliers below this is taken without a look at any other
ANY_GROWTH = 1e100  # a limit that has risen this far refuses only zeros
DOUBTFUL_GROWTH = 1e10  # after such a pivot, a wrong count of signs may be the work of rounding
SPARE_DELAYS = 64  # a front takes two delayed pivots for each of its rows, and this many more

# How a kernel ends, unless with the row of a zero pivot.
COMPLETE = -1
TOO_MANY_NEGATIVE = -2
NEARLY_SINGULAR = -3
OUT_OF_SPACE = -4
OVER_BUDGET = -5
LARGE_FRONT = -6  # the next front is not for the kernel of small ones

# A Schur complement on the stack: its lower triangle by columns, and its rows, of which the delayed ones come first.
BLOCK = np.dtype([("start", np.int64), ("rows_start", np.int64), ("size", np.int32), ("delayed", np.int32)], align=True)


class Progress(NamedTuple):
    """How far the work on a range of fronts has come. Ranges have their own parts of the stack and of the factors."""

    front: int
    fronts_end: int
    pivot: int
    entry: int  # of L
    entries_end: int
    stack_start: int
    stack_end: int
    top: int
    rows_top: int
    negatives: int = 0
    positives: int = 0
    flops: float = 0.0
    delay_flops: float = 0.0  # those that the ordering did not predict
    loosest: float = 0.0  # the largest growth that was let pass


# The same as a struct, which kernels can change.
PROGRESS = np.dtype(
    [(name, f"{'f' if kind is float else 'i'}8") for name, kind in get_type_hints(Progress).items()], align=True
)
Structs = NDArray[Any]


class ScaledMatrix(NamedTuple):
    """The values, with the `scale` and `noise` of an `Equilibration`."""

    values: Vector
    scale: Vector
    noise: Vector


class Limits(NamedTuple):
    growth: float  # of a multiplier, unless a front would overflow with delays
    negatives: int
    positives: int
    delay_flops: float


class Stack(NamedTuple):
    values: Vector
    rows: Indices
    blocks: Structs  # a BLOCK for each front


class Workspace(NamedTuple):
    """What one thread needs for itself."""

    front: Vector
    panel: Vector
    rows: Indices  # of the front
    local: Indices  # the place of each of them in the front
    places: Indices  # the same for the rows of a child
    delays: Indices  # how many pivots this thread has passed to each front; the last is for no front
    progress: Structs  # one PROGRESS


class Factors(NamedTuple):
    """Column p of L belongs to row `sequence[p]`, and is the next `counts[p]` of `rows` and `values`.

    The inverse of D has `inverse[2 * p]` on its diagonal and `inverse[2 * p + 1]` below it.
    """

    sequence: Indices
    counts: Indices
    rows: Indices
    values: Vector
    inverse: Vector


@inner
def admit(progress: Any, limits: Limits, own: int, size: int, delayed: int) -> int:
    """Count the flops of a front that has `own` pivots and `size` rows before its delays. COMPLETE: go on."""
    ready, border = own + delayed, float(size - own)
    planned = own * (border * (border + own) + own * own / 3)
    flops = ready * (border * (border + ready) + ready * ready / 3)
    progress.flops += flops
    progress.delay_flops += flops - planned
    if progress.delay_flops > limits.delay_flops:
        return OVER_BUDGET
    rows = size + delayed
    stacked = max(progress.top + rows * (rows + 1) // 2, progress.rows_top + rows)
    return (
        OUT_OF_SPACE
        if progress.entry + ready * (2 * rows - ready + 1) // 2 > progress.entries_end or stacked > progress.stack_end
        else COMPLETE
    )


@inner
def quota_of_delays(row_starts: Indices, above: int) -> int:
    """How many pivots the front `above` will take from its children."""
    return 0 if above < 0 else 2 * (row_starts[above + 1] - row_starts[above]) + SPARE_DELAYS


@inner
def loosened(growth: float) -> float:
    """A quarter more digits. LLVM would call `pow` for every pivot, in case it were needed."""
    return growth * np.sqrt(np.sqrt(growth))


@inner
def push(progress: Any, block: Any, size: int, delayed: int) -> None:
    block.start, block.rows_start, block.size, block.delayed = progress.top, progress.rows_top, size, delayed
    progress.top += size * (size + 1) >> 1
    progress.rows_top += size


@inner
def pop(progress: Any, block: Any) -> None:
    """Free a child's place, unless that is in the stack of an earlier range."""
    if block.start >= progress.stack_start:
        progress.top, progress.rows_top = min(progress.top, block.start), min(progress.rows_top, block.rows_start)


@inner
def verdict_on_signs(progress: Any, limits: Limits) -> int:
    if progress.negatives > limits.negatives:
        return TOO_MANY_NEGATIVE if progress.loosest < DOUBTFUL_GROWTH else NEARLY_SINGULAR
    return NEARLY_SINGULAR if progress.positives > limits.positives else COMPLETE


@inner
def pair_growth(a: float, b: float, c: float, off: float, partner_off: float) -> float:
    """The largest multiplier of the pivot [a b; b c], given the largest other entries of its columns."""
    determinant = abs(a * c - b * b)
    if not determinant > 0.5 * b * b:
        return np.inf
    return max(abs(c) * off + abs(b) * partner_off, abs(b) * off + abs(a) * partner_off) / determinant
