"""One problem from the command line: solved in this process, with its iterations shown."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from time import perf_counter

from centralpath.configuration.request import Request
from centralpath.experiments.suites.selection import Selection, in_units, load
from centralpath.experiments.tracking import provenance
from centralpath.experiments.tracking.recording import save_single, track_single
from centralpath.experiments.tracking.solution import SOLUTION_FILE
from centralpath.frontends.command import INTERRUPTED, UNSOLVED
from centralpath.frontends.command.display import IterationLog, labelled, summary
from centralpath.numeric import compile_seconds
from centralpath.result import Status


class Single:
    """Only `solve` runs within Hydra's job, which may have a working directory of its own."""

    def __init__(self, request: Request, selection: Selection) -> None:
        (source,) = selection.sources
        self._request, self._name = request, source.name
        started = perf_counter()
        self._problem = problem = load(source, request.job)
        size = f"{problem.n} variables, {problem.m} constraints"
        print(labelled("Problem", f"{source.name}: {size}, loaded in {perf_counter() - started:.3f} s"))
        choices = " ".join(f"{group}={name}" for group, name in request.choices.items() if group != "tracking")
        print(labelled("Options", choices))
        request.tracker.prepare()
        self._provenance = provenance.of(request, selection.sources)

    def solve(self, folder: Path) -> None:
        request, problem = self._request, self._problem
        provenance.write(folder, self._provenance)
        before = compile_seconds()
        solve = partial(request.solver.solve, warm_start=bool(request.job.warm_start), observers=[IterationLog()])
        result = in_units(problem, request.job.suite, solve)
        kernels = compile_seconds() - before
        print(f"\n{summary(result)}")
        print(labelled("", f"of the total, {kernels:.3f} s went to loading or compiling kernels"))
        self._outcome = save_single(folder, request, self._name, problem, result, result.seconds["total"] - kernels)
        self._status = result.status
        print(labelled("Solution", str(folder / SOLUTION_FILE), wrap=False), flush=True)

    def finish(self) -> int:
        """Record the run, and return the exit status."""
        if tracked := track_single(self._request, self._name, self._outcome):
            print(labelled("Tracking", tracked, wrap=False))
        return 0 if self._status.solved else INTERRUPTED if self._status is Status.INTERRUPTED else UNSOLVED
