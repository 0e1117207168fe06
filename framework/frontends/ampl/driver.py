"""One solve for a modelling system."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from centralpath.configuration.composition import group_of
from centralpath.configuration.job import Job
from centralpath.configuration.overrides import parse
from centralpath.configuration.request import Request, compose_request
from centralpath.configuration.settings import as_text, build
from centralpath.errors import ModelError, OptionError
from centralpath.frontends.ampl import sol
from centralpath.frontends.ampl.keywords import read_keywords
from centralpath.frontends.foreign_options import IpoptOptions
from centralpath.problem.model import Problem
from centralpath.problem.nl import read_header, read_nl
from centralpath.result import Result

MULTIPLIER_SUFFIXES = (("variable", "ipopt_zL_in"), ("variable", "ipopt_zU_in"))


def serve(words: Sequence[str]) -> None:
    if not words:
        raise OptionError("-AMPL needs a model: centralpath stub -AMPL [key=value ...]")
    model, answer = _files(words[0])
    answer.unlink(missing_ok=True)  # after an error, an earlier answer must not pass for this one
    keywords = read_keywords(words[1:])
    keywords.pop("wantsol", None)  # every AMPL solver takes it, and under -AMPL it changes nothing
    tracking = [f"{key}={keywords.pop(key)}" for key in list(keywords) if group_of(key) == "tracking"]
    job = build(Job, {"relax_integers": keywords.pop("relax_integers", False)})
    options = IpoptOptions.sort(keywords, lambda text: print(f"warning: {text}", file=sys.stderr))
    overrides = [f"{key}={as_text(value)}" for key, value in options.ours.items()]
    options.ours = parse(overrides)
    request = compose_request([*overrides, *tracking]) if set(tracking) - {"tracking=none"} else None
    solver = request.solver if request else options.solver()

    problem = read_nl(model, job.relax_integers)
    if options.session.warm_start_init_point:
        _take_bound_multipliers(problem)
    result = options.solve(solver, problem)
    answer.write_bytes(sol.encode(read_header(model), problem, result))
    if request:
        _track(request, problem, result)


def _files(stub: str) -> tuple[Path, Path]:
    """AMPL names the stub, and Pyomo the whole file."""
    if Path(f"{stub}.nl").is_file() or not (stub.endswith((".nl", ".nl.gz")) or Path(stub).is_file()):
        return Path(f"{stub}.nl"), Path(f"{stub}.sol")
    return Path(stub), Path(stub.removesuffix(".gz").removesuffix(".nl") + ".sol")


def _take_bound_multipliers(problem: Problem) -> None:
    if given := [problem.suffixes[key] for key in MULTIPLIER_SUFFIXES if key in problem.suffixes]:
        problem.z0 = np.sum(given, axis=0, dtype=float)
        if not (finite := np.isfinite(problem.z0)).all():
            raise ModelError(f"ipopt_zL_in or ipopt_zU_in is not finite for {problem.variable_names[finite.argmin()]}")


def _track(request: Request, problem: Problem, result: Result) -> None:
    from tempfile import TemporaryDirectory

    from centralpath.experiments.tracking.recording import save_single, track_single

    with TemporaryDirectory() as folder:
        outcome = save_single(Path(folder), request, problem.name, problem, result, result.seconds["total"])
        track_single(request, problem.name, outcome)
