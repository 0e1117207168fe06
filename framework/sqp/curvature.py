"""Puts the part of group `hessian` to work for SQP, which takes only a diagonal plus outer products."""

from __future__ import annotations

from typing import NoReturn

import numpy as np

from centralpath.core.bounds import Limits, list_bounds
from centralpath.core.interfaces import Curvature
from centralpath.core.scaling import ScaledProblem
from centralpath.core.state import Iterate, Point, Residuals
from centralpath.errors import OptionError
from centralpath.numeric import Vector
from centralpath.problem.functions import NO_ENTRIES
from centralpath.sqp.model import Model, Site
from centralpath.sqp.subproblem import LowRank

REFUSAL = "method=sqp needs a positive definite Hessian made from first derivatives: choose hessian=lbfgs"


class FirstOrderProblem(ScaledProblem):
    """Refuses any part that asks for second derivatives, before the model hears of it."""

    @property
    def hessian_pattern(self) -> NoReturn:
        raise OptionError(REFUSAL)


class QuasiNewton:
    """`matrix` is the Hessian at the last point that was shown."""

    def __init__(self, part: Curvature, model: Model, site: Site) -> None:
        self._part, self._model = part, model
        self._no_bounds = list_bounds(Limits(*(NO_ENTRIES,) * 4), 0.0, False)
        self.reset(site)

    def reset(self, site: Site) -> None:
        """Forget all curvature, and begin again from here."""
        self._part = self._model.monitor.journal.employ(self._part)
        self._pattern = self._part.start(self._model.scaled)
        self._outer_rows = self._pattern.outer.rows()
        if (self._pattern.lower.rows() != self._pattern.lower.columns).any():
            raise OptionError(REFUSAL)
        self.update(site, np.zeros(self._model.m))

    def update(self, site: Site, y: Vector) -> None:
        """Learn from the step to this point."""
        hessian, (lower, outer) = self._part.at(self._iterate(site, y)), self._pattern
        diagonal, vectors = np.zeros(outer.width), np.zeros((outer.height, outer.width))
        diagonal[lower.columns] = hessian.lower
        diagonal[self._model.scaled.fixed] = 1.0
        vectors[self._outer_rows, outer.columns] = hessian.outer
        used = hessian.weights != 0
        self.matrix = LowRank(diagonal, vectors[used], hessian.weights[used])

    def _iterate(self, site: Site, y: Vector) -> Iterate:
        """The point as an iterate that has no slacks."""
        violations, reduced = self._model.violations(site.values.c), self._model.reduced_gradient(site, y)
        point = Point(site.values, NO_ENTRIES, violations, float(np.linalg.norm(violations)), 0.0, self._no_bounds)
        dual, primal, steepest = (abs(v).max(initial=0.0) for v in (reduced, violations, site.derivatives.gradient))
        residuals = Residuals(dual, primal, 0.0, 0.0, 0.0, abs(y).sum() / max(1, y.size), steepest)
        return Iterate(point, y, NO_ENTRIES, site.derivatives, reduced, residuals)
