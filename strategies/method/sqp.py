"""Sequential quadratic programming: the active-set method of Benson, Shanno and Vanderbei's study, section 4."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from centralpath.core.start import first_sample
from centralpath.monitor import Monitor
from centralpath.problem.model import Problem
from centralpath.solver import Method
from centralpath.sqp.curvature import FirstOrderProblem
from centralpath.sqp.loop import Recipe, Run
from centralpath.sqp.model import Model, Site


@dataclass
class Sqp(Recipe, Method):
    """Active-set sequential quadratic programming from first derivatives, after SNOPT."""

    def run(self, problem: Problem, monitor: Monitor, warm: bool) -> NoReturn:
        problem, scaling = monitor.tallied(problem), monitor.journal.employ(self.scaling)
        units = scaling.start(problem, monitor.yardstick.start_sizes)
        first = first_sample(problem, problem.x0, units, lambda x, at: x.clip(at.xl, at.xu))
        scaled = FirstOrderProblem(problem, monitor.tally, scaling.units(first))
        y = scaled.multipliers(problem.y0) if warm and problem.y0 is not None else np.zeros(problem.m)
        Run(self, Model(scaled, monitor), Site(*scaled.restate(first)), y).finish()
