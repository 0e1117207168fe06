"""One problem from the command line: solved in this process, with its iterations shown."""

from __future__ import annotations

import sys
from functools import cache
from pathlib import Path
from time import perf_counter

from hydra.core.hydra_config import HydraConfig

from centralpath.configuration.request import Request
from centralpath.experiments.suites.compilation import COMPILING, COMPILING_OR_LOADING, NOTICE, watching
from centralpath.experiments.suites.selection import Selection, load
from centralpath.experiments.tracking.recording import save_single, track_single
from centralpath.experiments.tracking.solution import SOLUTION_FILE
from centralpath.frontends.command import INTERRUPTED, UNSOLVED
from centralpath.frontends.command.display import IterationLog, labelled, summary
from centralpath.frontends.command.hydra_bridge import CONFIG, Application
from centralpath.problem.model import Problem
from centralpath.result import Result, Status


def run_single(application: Application, request: Request, selection: Selection, hydras: list[str]) -> int:
    (source,) = selection.sources
    with watching(COMPILING, cache(lambda: print(NOTICE, file=sys.stderr))):
        started = perf_counter()
        problem = load(source, request.job)
        print(labelled("Problem", f"{source.name}: {problem.n} variables, {problem.m} constraints, "
                                  f"loaded in {perf_counter() - started:.3f} s"))  # fmt: skip
        choices = " ".join(f"{group}={name}" for group, name in request.choices.items() if group != "tracking")
        print(labelled("Options", choices))
        job = application.run(CONFIG, lambda _: _solve(request, problem), [*request.overrides, *hydras])
        result, seconds, folder = job.return_value
        outcome = save_single(folder, request, source.name, problem, result, seconds)
    print(labelled("Solution", str(folder / SOLUTION_FILE), wrap=False), flush=True)
    if tracked := track_single(request, source.name, outcome):
        print(labelled("Tracking", tracked, wrap=False))
    return 0 if result.status.solved else INTERRUPTED if result.status is Status.INTERRUPTED else UNSOLVED


def _solve(request: Request, problem: Problem) -> tuple[Result, float, Path]:
    with watching(COMPILING_OR_LOADING) as kernels:
        result = request.solver.solve(problem, warm_start=bool(request.job.warm_start), observers=[IterationLog()])
    print(f"\n{summary(result)}")
    print(labelled("", f"of the total, {kernels.seconds:.3f} s went to loading or compiling kernels"))
    return result, result.seconds["total"] - kernels.seconds, Path(HydraConfig.get().runtime.output_dir)
