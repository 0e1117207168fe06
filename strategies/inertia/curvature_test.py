"""The inertia-free test of Chiang and Zavala, Computational Optimization and Applications 64 (2016)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from centralpath.plugin import Inertia, ShiftSearch, setting


@dataclass
class CurvatureTest(ShiftSearch):
    """Ignore the inertia, and shift the Hessian only until it curves upwards along the step's tangential part."""

    least_curvature: float = setting(1e-10, "the tangential step t needs t'Ht of at least this times t't", at_least=0)

    def idle_settings(self, method: Any) -> Mapping[str, str]:
        if method.linsolver.solves_indefinite:
            return {}
        return {"": "this linear solver cannot solve an indefinite system, so that is shifted before any test"}

    def verdict(self, inertia: Inertia) -> Inertia:
        if inertia is Inertia.SINGULAR:
            return inertia
        tangent = self.kkt.tangent()
        if tangent is None or tangent.curvature < self.least_curvature * float(tangent.dx @ tangent.dx):
            return Inertia.NONCONVEX
        return Inertia.CORRECT
