"""The options of a model that comes in AMPL's format."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from centralpath.configuration.settings import build, settings_of
from centralpath.errors import ModelError
from centralpath.frontends.foreign_options import IpoptOptions
from centralpath.part import Part, setting
from centralpath.problem.model import Problem

MULTIPLIER_SUFFIXES = (("variable", "ipopt_zL_in"), ("variable", "ipopt_zU_in"))


@dataclass
class Reading(Part):
    """The options that only an .nl file has."""

    objno: int | None = setting(None, "which objective, from 1; 0 is none, and the default is the first", at_least=0)
    relax_integers: bool = setting(False, "treat integer variables as continuous")
    wantsol: int = setting(0, "without -AMPL, a sum of: 1 write stub.sol, 2 print x, 4 print the duals", at_least=0)


def sort(given: Mapping[str, Any], warn: Callable[[str], object]) -> tuple[Reading, IpoptOptions]:
    own = [it.key for it in settings_of(Reading)]
    return build(Reading, given), IpoptOptions.sort({key: given[key] for key in given if key not in own}, warn)


def prepared(problem: Problem, options: IpoptOptions) -> Problem:
    """The problem as the options change it, with the bound multipliers of a warm start from its suffixes."""
    problem = options.restated(problem)
    given = [problem.suffixes[key] for key in MULTIPLIER_SUFFIXES if key in problem.suffixes]
    if given and options.session.warm_start_init_point:
        problem.z0 = np.sum(given, axis=0, dtype=float)
        if not (finite := np.isfinite(problem.z0)).all():
            raise ModelError(f"ipopt_zL_in or ipopt_zU_in is not finite for {problem.variable_names[finite.argmin()]}")
    return problem
