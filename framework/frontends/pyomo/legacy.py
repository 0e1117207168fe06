"""The interface of `pyomo.environ.SolverFactory`. Pyomo itself loads the answer, as it does that of an executable."""

from __future__ import annotations

import re
import sys
from contextlib import ExitStack
from typing import Any

from pyomo.common.collections import Bunch
from pyomo.core import maximize, minimize
from pyomo.core.base.block import BlockData
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.kernel.block import IBlock
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, SolverStatus
from pyomo.opt import TerminationCondition as Ending

from centralpath.errors import ModelError
from centralpath.frontends.ampl import sol
from centralpath.frontends.pyomo.exchange import VERSION, Answer, Request, solve
from centralpath.result import Result, Status

VERDICTS = {
    Status.OPTIMAL: (SolverStatus.ok, Ending.optimal, SolutionStatus.optimal),
    Status.ACCEPTABLE: (SolverStatus.ok, Ending.optimal, SolutionStatus.optimal),
    Status.INFEASIBLE: (SolverStatus.warning, Ending.infeasible, SolutionStatus.infeasible),
    Status.UNBOUNDED: (SolverStatus.warning, Ending.unbounded, SolutionStatus.unbounded),
    Status.ITERATION_LIMIT: (SolverStatus.warning, Ending.maxIterations, SolutionStatus.stoppedByLimit),
    Status.TIME_LIMIT: (SolverStatus.warning, Ending.maxTimeLimit, SolutionStatus.stoppedByLimit),
    Status.INTERRUPTED: (SolverStatus.aborted, Ending.userInterrupt, SolutionStatus.stoppedByLimit),
    # With the status `error`, Pyomo would raise an exception that hides the diagnosis.
    Status.FAILED: (SolverStatus.warning, Ending.solverFailure, SolutionStatus.error),
}
ABOUT_FILES = ("keepfiles", "solnfile", "solver_io")  # keywords of `solve` that mean nothing without files


class LegacySolver(OptSolver):
    """`result` is the `Result` of the latest solve."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{"type": "centralpath"} | keywords)
        # Scripts for the legacy wrapper of ipopt_v2, such as IDAES's initializers, set these two.
        self.options.update(keywords.get("solver_options") or {})
        self.config = Bunch(writer_config=dict(keywords.get("writer_config") or {}))
        self.result: Result | None = None

    def _get_version(self) -> tuple[int, ...]:
        return (*VERSION, 0)

    def warm_start_capable(self) -> bool:
        return True

    def _presolve(self, *models: Any, **keywords: Any) -> None:
        if len(models) != 1 or not isinstance(models[0], BlockData | IBlock):
            raise ModelError("solve takes one Pyomo model; centralpath.read_nl reads a file")
        self._model = models[0]
        self._load_solutions, self._select_index = keywords.pop("load_solutions", True), keywords.pop("select", 0)
        self._tee, self._log_file = keywords.pop("tee", False), keywords.pop("logfile", None)
        self._suffixes, self._report_timing = keywords.pop("suffixes", []), keywords.pop("report_timing", False)
        given = {**self.options, **(keywords.pop("solver_options", None) or {})}
        options = {key: value for key, value in given.items() if key != "solver" and value is not None}
        if keywords.pop("warmstart", False):
            options["warm_start_init_point"] = True
        time_limit = keywords.pop("timelimit", None)
        writer_options = {**self.config.writer_config, **(keywords.pop("writer_config", None) or {})}
        writer_options |= {key: keywords[key] for key in keywords.keys() - ABOUT_FILES}
        self._request = Request(options, time_limit, (), writer_options)

    def _apply_solver(self) -> Bunch:
        with ExitStack() as stack:
            logs = [sys.stdout] if self._tee else []
            if self._log_file:
                logs.append(stack.enter_context(open(self._log_file, "w", encoding="utf-8")))
            self._answer = solve(self._model, self._request._replace(logs=logs))
        return Bunch(rc=0)

    def _postsolve(self) -> SolverResults:
        answer, model = self._answer, self._model
        del self._answer, self._model
        self.result, results = answer.result, _results(answer)
        solution, symbols = _solution(answer, self._suffixes)
        results.solution.insert(solution)
        self._smap_id = id(symbols)
        if isinstance(model, IBlock):
            setattr(model, "._symbol_maps", {self._smap_id: symbols})
        else:
            if not hasattr(model, "solutions"):  # a block of a larger model
                model.solutions = ModelSolutions(model)
            model.solutions.add_symbol_map(symbols)
        return results


def _results(answer: Answer) -> SolverResults:
    problem, result, results = answer.problem, answer.result, SolverResults()
    solver, about = results.solver, results.problem
    solver.name, solver.message, solver.id = "centralpath", answer.message, sol.CODES[result.status]
    solver.status, solver.termination_condition, _ = VERDICTS[result.status]
    solver.time, solver.iterations = result.seconds["total"], result.iterations
    about.number_of_variables, about.number_of_constraints = problem.n, problem.m
    about.number_of_objectives = int(answer.objective is not None)
    about.sense = maximize if problem.maximize else minimize
    return results


def _solution(answer: Answer, wanted: list[str]) -> tuple[Solution, SymbolMap]:
    """`wanted` holds patterns for the names of suffixes."""
    result, solution, symbols = answer.result, Solution(), SymbolMap()
    solution.status, solution.message = VERDICTS[result.status][2], answer.message

    def enter(table: dict[str, Any], letter: str, components: list[Any], entries: list[dict[str, float]]) -> None:
        labels = [f"{letter}{k}" for k in range(len(entries))]
        symbols.addSymbols(zip(components, labels, strict=True))
        table.update(zip(labels, entries, strict=True))

    entries = [{"Value": value} for value in result.x.tolist()]
    for name, variables, values in sol.bound_multipliers(answer.problem, result) if wanted else ():
        if any(re.match(pattern, name) for pattern in wanted):
            for j, value in zip(variables.tolist(), values.tolist(), strict=True):
                entries[j][name] = value
    enter(solution.variable, "v", answer.variables, entries)
    if any(re.match(pattern, "dual") for pattern in wanted):
        enter(solution.constraint, "c", answer.constraints, [{"Dual": value} for value in result.y.tolist()])
    if answer.objective is not None:
        enter(solution.objective, "o", [answer.objective], [{"Value": result.objective}])
    return solution, symbols
