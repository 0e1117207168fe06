"""A sparse LDL' factorization with 1x1 and 2x2 pivots, whose inertia is that of the matrix itself."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from centralpath.linear import front_records as records
from centralpath.linear.blas import NO_BLAS, dgemm_address, one_blas_thread
from centralpath.linear.equilibration import Equilibration
from centralpath.linear.front_records import Limits, ScaledMatrix
from centralpath.linear.front_storage import Lease, Storage
from centralpath.linear.fronts import factor_fronts
from centralpath.linear.interface import Inertia
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.ordering import Elimination
from centralpath.linear.reuse import release_with
from centralpath.linear.schedule import Analysis, analyse
from centralpath.linear.small_fronts import factor_small_fronts
from centralpath.linear.substitution import Columns, substitute
from centralpath.linear.threads import both
from centralpath.numeric import Mask, Vector

STRICTEST_THRESHOLD = 0.1  # above 0.5 there may be no pivot at all, and well below it delays are already many
BLAS_FLOPS = 2e7  # a cheaper factorization does not import SciPy
THREADED_FLOPS = 2e9  # and one cheaper than this gains nothing from the threads of BLAS


class Work(NamedTuple):
    """What factorizations have cost."""

    flops: float = 0.0
    delay_flops: float = 0.0  # the part of that which is due to delayed pivots

    def swelling(self) -> float:
        """The factor by which delays have multiplied the flops."""
        return 1.0 + self.delay_flops / max(self.flops - self.delay_flops, 1.0)


class OverBudget(Exception):
    """Delayed pivots have cost more than was allowed, and the factorization is unfinished."""


class Multifrontal:
    """The factors of one `KktMatrix`. A pivot must be at least `threshold` times the rest of its column."""

    def __init__(self, matrix: KktMatrix, plan: Analysis | Elimination, threshold: float, pooled: bool = False) -> None:
        """With `pooled`, the buffers go on to the next solve that has the same analysis."""
        self.threshold, self.work = threshold, Work()  # of the latest factorization
        self._matrix, self._scaling, self._pooled = matrix, Equilibration(matrix.order), pooled
        self._scaled = ScaledMatrix(matrix.values, self._scaling.scale, self._scaling.noise)
        self._runs: list[Columns] = []  # none unless the factors are complete
        self._lease_for(plan if isinstance(plan, Analysis) else analyse(matrix.pattern, plan, branches=False))

    @property
    def analysis(self) -> Analysis:
        return self._lease.analysis

    @property
    def _factors(self) -> records.Factors:
        return self._lease.storage().factors

    def adopt(self, analysis: Analysis) -> None:
        """Factor in another order from now on."""
        self._lease.give_back()
        self._runs, self.work = [], Work()
        self._lease_for(analysis)

    def factor(self, check_inertia: bool = True, delay_flops: float = np.inf) -> Inertia:
        """Stop at a zero pivot, and with `check_inertia` as soon as there are too many pivots of one sign."""
        matrix = self._matrix
        most = (matrix.negatives, matrix.order - matrix.negatives) if check_inertia else (matrix.order, matrix.order)
        limits = Limits(1 / self.threshold, int(most[0]), int(most[1]), float(delay_flops))
        inertia = self._factor(limits)
        return self._factor(limits) if inertia is Inertia.SINGULAR and self._scaling.reconsider() else inertia

    def solve(self, rhs: Vector) -> Vector:
        """Finishes a factorization that stopped at the wrong inertia. The solution is NaN if a pivot is zero."""
        if not (self._runs and self._lease.held) and self.factor(check_inertia=False) is not Inertia.CORRECT:
            return np.full(rhs.size, np.nan)
        return substitute(self._factors, self._runs, self._scaling.scale, rhs)

    def entries(self) -> int:
        """The nonzeros of L below its diagonal, or zero if the last factorization stopped early."""
        return sum(run.entries_end - run.first_entry for run in self._runs)

    def small_pivots(self, least: float) -> Mask:
        """The rows whose scaled pivot is below `least`."""
        lost, sizes = np.zeros(self._matrix.order, bool), self._factors.inverse.reshape(-1, 2)
        for first, end, *_ in self._runs:
            lost[self._factors.sequence[first:end]] = np.abs(sizes[first:end]).max(axis=1) > 1 / least
        return lost

    def tighten(self) -> bool:
        """Ask for more stable pivots from now on, if there is room to."""
        if self.threshold >= STRICTEST_THRESHOLD:
            return False
        self.threshold = min(STRICTEST_THRESHOLD, max(self.threshold**0.5, 10 * self.threshold))
        return True

    def _lease_for(self, analysis: Analysis) -> None:
        self._lease = Lease(analysis, self._matrix.order)
        if self._pooled:
            release_with(self, self._lease.give_back)

    def _factor(self, limits: Limits) -> Inertia:
        self._runs = []
        if not self._scaling.update(self._matrix):
            return Inertia.SINGULAR
        while (outcome := self._run(limits)) == records.OUT_OF_SPACE:
            self._lease.enlarge()
        if outcome == records.COMPLETE:
            return Inertia.CORRECT
        if outcome == records.OVER_BUDGET:
            raise OverBudget
        if outcome >= 0:
            return Inertia.of_zero_pivot(self._matrix, outcome)
        return Inertia.NONCONVEX if outcome == records.TOO_MANY_NEGATIVE else Inertia.SINGULAR

    def _run(self, limits: Limits) -> int:
        storage, ends = self._lease.storage(), []
        if len(storage.workspaces) > 1:
            halved = limits._replace(delay_flops=limits.delay_flops / 2)
            with one_blas_thread(storage.analysis.flops > BLAS_FLOPS):
                outcomes = both(lambda branch: self._run_range(storage, branch, halved))
            ends = [storage.progress(0), storage.progress(1)]
            if failures := [outcome for outcome in outcomes if outcome != records.COMPLETE]:
                self.work = Work(sum(end.flops for end in ends), sum(end.delay_flops for end in ends))
                return records.OUT_OF_SPACE if records.OUT_OF_SPACE in failures else failures[0]
            storage.join(*ends)
        if BLAS_FLOPS < storage.analysis.flops < THREADED_FLOPS:
            with one_blas_thread():
                outcome = self._run_range(storage, -1, limits)
        else:
            outcome = self._run_range(storage, -1, limits)
        end = storage.progress(-1)
        self.work = Work(end.flops, end.delay_flops)
        if outcome == records.COMPLETE:
            self._runs = storage.runs([*ends, end])
        return outcome

    def _run_range(self, storage: Storage, part: int, limits: Limits) -> int:
        arguments = storage.analysis.tree, self._scaled, limits, storage.stack, storage.begin(part), storage.factors
        if (outcome := factor_small_fronts(*arguments)) != records.LARGE_FRONT:
            return outcome
        return factor_fronts(*arguments, dgemm_address() if storage.analysis.flops > BLAS_FLOPS else NO_BLAS)
