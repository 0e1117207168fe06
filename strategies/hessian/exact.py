"""The model's own second derivatives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from centralpath.core.interfaces import Curvature
from centralpath.core.state import Iterate
from centralpath.core.views import ModelView
from centralpath.errors import OptionError
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.vectors import all_finite


@dataclass
class Exact(Curvature):
    """Exact second derivatives."""

    exact = True

    def start(self, scaled: ModelView) -> HessianPattern:
        pattern = scaled.hessian_pattern
        if pattern is None:
            raise OptionError(
                f"hessian=exact needs second derivatives, which {scaled.name} lacks: "
                "supply them, or choose hessian=lbfgs"
            )
        self._scaled = scaled
        return pattern

    def at(self, current: Iterate) -> Hessian:
        hessian = self._scaled.hessian(current.x, 1.0, current.y)
        if all_finite(hessian.lower) and (not hessian.weights.size or all_finite(hessian.weights)):
            return hessian
        # At a point such as 0 for x ** 1.5, one step without the undefined curvature leads away.
        return Hessian(*(np.nan_to_num(part, posinf=0.0, neginf=0.0) for part in hessian))
