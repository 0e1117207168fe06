"""The interface of `pyomo.contrib.solver`."""

from __future__ import annotations

import io
from collections.abc import Sequence
from datetime import UTC, datetime
from time import perf_counter
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import NoOptimalSolutionError

from centralpath.frontends.ampl import sol
from centralpath.frontends.command.display import summary
from centralpath.frontends.pyomo.exchange import VERSION, Answer, Request, solve
from centralpath.numeric import Vector
from centralpath.result import Result, Status
from centralpath.stopping import Stopping

ENDINGS = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.ACCEPTABLE: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.locallyInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.ITERATION_LIMIT: TerminationCondition.iterationLimit,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.INTERRUPTED: TerminationCondition.interrupted,
    Status.FAILED: TerminationCondition.error,
}


class NewerSolver(SolverBase):
    """The whole `Result` of a solve is its `extra_info.result`."""

    def available(self) -> Availability:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return VERSION

    def solve(self, model: Any, **keywords: Any) -> Results:
        started, results = perf_counter(), Results()
        results.timing_info.start_timestamp = datetime.now(UTC)
        config, log = self.config(value=keywords, preserve_implicit=True), io.StringIO()
        logs = [*config.tee, log] if config.tee else []
        answer = solve(model, Request(config.solver_options.value(), config.time_limit, logs, {}))
        result = answer.result
        results.solver_name, results.solver_version, results.solver_config = self.name, VERSION, config
        results.solver_log = log.getvalue() or summary(result)
        results.termination_condition, results.solution_status = ENDINGS[result.status], _solution_status(result)
        results.solution_loader = _Loader(model, answer)
        if answer.objective is not None and results.solution_status is not SolutionStatus.infeasible:
            results.incumbent_objective = result.objective
        results.extra_info.iteration_count, results.extra_info.result = result.iterations, result
        results.timing_info.solver_time = result.seconds["total"]
        if config.raise_exception_on_nonoptimal_result and not result.status.solved:
            error = NoOptimalSolutionError()
            error.add_note(answer.message)
            raise error
        if config.load_solutions:
            results.solution_loader.load_solution()
        results.timing_info.wall_time = perf_counter() - started
        return results


def _solution_status(result: Result) -> SolutionStatus:
    if result.status.solved:
        return SolutionStatus.optimal
    feasible = result.status is not Status.INFEASIBLE and result.errors.infeasibility <= Stopping.acceptable_tol
    return SolutionStatus.feasible if feasible else SolutionStatus.infeasible


class _Loader(SolutionLoader):
    def __init__(self, model: Any, answer: Answer) -> None:
        self._pyomo_model, self._answer = model, answer

    def get_number_of_solutions(self) -> int:
        return 1

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> ComponentMap:
        """A variable that the model does not use keeps its value."""
        found = ComponentMap(zip(self._answer.variables, self._answer.result.x.tolist(), strict=True))
        return found if vars_to_load is None else ComponentMap((it, found.get(it, it.value)) for it in vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        return dict(_picked(self._answer.constraints, self._answer.result.y, cons_to_load).items())

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> ComponentMap:
        return _picked(self._answer.variables, self._answer.result.z, vars_to_load)

    def load_import_suffixes(self) -> None:
        answer, suffixes = self._answer, self._collect_and_clear_import_suffixes()
        if "dual" in suffixes:
            suffixes["dual"].update(self.get_duals())
        for name, variables, values in sol.bound_multipliers(answer.problem, answer.result):
            if name in suffixes:
                suffixes[name].update(zip((answer.variables[j] for j in variables), values.tolist(), strict=True))


def _picked(components: list[Any], multipliers: Vector, wanted: Sequence[Any] | None) -> ComponentMap:
    """What took no part in the solve has the multiplier zero."""
    found = ComponentMap(zip(components, multipliers.tolist(), strict=True))
    return found if wanted is None else ComponentMap((it, found.get(it, 0.0)) for it in wanted)
