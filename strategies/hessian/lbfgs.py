"""Curvature from first derivatives alone."""

from __future__ import annotations

from dataclasses import dataclass

from centralpath.core.interfaces import Curvature
from centralpath.core.state import Iterate
from centralpath.core.views import ModelView
from centralpath.linear.quasi_newton import BfgsMatrix
from centralpath.part import setting
from centralpath.problem.functions import Hessian, HessianPattern


@dataclass
class LimitedMemoryBfgs(Curvature):
    """Limited-memory BFGS with Powell's damping: first derivatives only, and never dense."""

    memory: int | None = setting(
        None, "steps that are remembered; null is 25 up to 100 variables, and 8 beyond", above=0
    )

    def start(self, scaled: ModelView) -> HessianPattern:
        self._jacobian_pattern = scaled.jacobian_pattern
        self._matrix = BfgsMatrix(scaled.n, self.memory, scaled.fixed)
        self._last: Iterate | None = None
        return self._matrix.pattern

    def at(self, current: Iterate) -> Hessian:
        last, self._last = self._last, current
        if last is not None and last.x is not current.x:
            now, before = current.derivatives, last.derivatives
            rows = self._jacobian_pattern.transpose_times(now.jacobian - before.jacobian, current.y)
            self._matrix.update(current.x - last.x, now.gradient - before.gradient - rows)
        return self._matrix.hessian
