"""One solve of a Pyomo model. Pyomo's writer states it, into memory, so it means what it does to any AMPL solver."""

from __future__ import annotations

import io
import warnings
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from typing import Any, NamedTuple, TextIO

from pyomo.repn.plugins.nl_writer import NLWriter

from centralpath.errors import ModelError
from centralpath.frontends.ampl import sol
from centralpath.frontends.ampl.options import prepared, sort
from centralpath.frontends.foreign_options import with_option_file
from centralpath.problem.model import Problem
from centralpath.problem.nl.reader import Names, parse_nl
from centralpath.result import Result
from centralpath.version import __version__

VERSION = tuple(int(part) for part in __version__.split(".")[:3])
WRITER = NLWriter()  # it holds only its defaults
FILE_PREFIX = "OF_"  # marks an option that Pyomo's interface to Ipopt would pass in a file
SHORTEST_TIME = 1e-9  # in place of a limit of zero, which Pyomo allows
# The solver must see every row and variable, in the user's units, to give their multipliers and to name them.
AS_STATED = {"scale_model": False, "linear_presolve": False, "skip_trivial_constraints": False}


class Answer(NamedTuple):
    """A result with the components that its entries belong to."""

    problem: Problem
    result: Result
    variables: list[Any]
    constraints: list[Any]
    objective: Any | None

    @property
    def message(self) -> str:
        return " ".join(sol.message_lines(self.result))


class Request(NamedTuple):
    """What the two interfaces have in common."""

    options: Mapping[str, Any]
    time_limit: float | None
    logs: Sequence[TextIO]  # where the log goes; with none, it is not made
    writer_options: Mapping[str, Any]


def solve(model: Any, request: Request) -> Answer:
    given = with_option_file({key.removeprefix(FILE_PREFIX): value for key, value in request.options.items()})
    if request.writer_options.get("scale_model"):  # the factors are to be applied, and any other scaling after them
        given["nlp_scaling_method"] = "user-scaling"
    if not request.logs:
        given["print_level"] = 0
    reading, options = sort(given, lambda text: warnings.warn(text, stacklevel=2))
    if request.time_limit is not None:
        stated = options.solver().stopping.max_time
        options.ours["max_time"] = max(min(request.time_limit, stated or request.time_limit), SHORTEST_TIME)
    solver, text = options.solver(), io.StringIO()
    written = WRITER.write(model, text, **{**request.writer_options, **AS_STATED, "symbolic_solver_labels": False})
    if written.external_function_libraries:
        raise ModelError(
            f"external functions are not supported; the model uses {written.external_function_libraries[0]}"
        )
    if not written.variables:
        raise ModelError("No variables appear in the Pyomo model constraints or objective.")  # scripts look for this
    names = Names(model.name or "model", _NamesOf(written.variables), _NamesOf(written.constraints))
    problem = prepared(parse_nl(text.getvalue().encode(), names, reading.relax_integers, reading.objno), options)
    if request.logs:
        with redirect_stdout(_Copies(request.logs)):  # type: ignore[type-var]
            result = options.solve(solver, problem)
    else:
        result = options.solve(solver, problem)
    objective = written.objectives[(reading.objno or 1) - 1] if written.objectives and reading.objno != 0 else None
    return Answer(problem, result, written.variables, written.constraints, objective)


class _NamesOf(Sequence[str]):
    """Pyomo is slow to make a name, and only a diagnosis needs a few."""

    def __init__(self, components: list[Any]) -> None:
        self._components = components

    def __len__(self) -> int:
        return len(self._components)

    def __getitem__(self, index):  # type: ignore[no-untyped-def]
        picked = self._components[index]
        return [component.name for component in picked] if isinstance(index, slice) else picked.name

    def __reduce__(self) -> tuple:
        return list, (self[:],)


class _Copies(NamedTuple):
    streams: Sequence[TextIO]

    def write(self, text: str) -> None:
        for stream in self.streams:
            stream.write(text)

    def flush(self) -> None:
        for stream in self.streams:
            stream.flush()
