"""One solve for a modelling system."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path

from centralpath.configuration.composition import group_of
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.overrides import parse
from centralpath.configuration.request import Request, compose_request
from centralpath.configuration.settings import as_text, settings_of
from centralpath.effort import Effort
from centralpath.errors import OptionError
from centralpath.frontends.ampl import sol
from centralpath.frontends.ampl.keywords import read_keywords
from centralpath.frontends.ampl.options import Reading, prepared, sort
from centralpath.frontends.foreign_options import with_option_file
from centralpath.frontends.ipopt_names import CHOICES, SYNONYMS, Session
from centralpath.monitor import Stopping
from centralpath.problem.model import Problem
from centralpath.problem.nl import read_header, read_nl
from centralpath.result import Result

WRITE_ANSWER, SHOW_VARIABLES, SHOW_DUALS = 1, 2, 4  # the bits of wantsol


def serve(words: Sequence[str], must_answer: bool = True) -> None:
    """`words` are the stub and the options."""
    if not words:
        raise OptionError("a model is needed: centralpath stub -AMPL [key=value ...]")
    model, answer = _files(words[0])
    if must_answer:
        answer.unlink(missing_ok=True)  # after an error, an earlier answer must not pass for this one
    keywords = with_option_file(read_keywords(words[1:]))
    tracking = [f"{key}={keywords.pop(key)}" for key in list(keywords) if group_of(key) == "tracking"]
    reading, options = sort(keywords, lambda text: print(f"warning: {text}", file=sys.stderr))
    overrides = [f"{key}={as_text(value)}" for key, value in options.ours.items()]
    options.ours = parse(overrides)
    request = compose_request([*overrides, *tracking]) if set(tracking) - {"tracking=none"} else None
    solver = request.solver if request else options.solver()

    problem = prepared(read_nl(model, reading.relax_integers, reading.objno), options)
    result = options.solve(solver, problem)
    if must_answer or reading.wantsol & WRITE_ANSWER:
        objective = 0 if reading.objno is None else reading.objno - 1
        answer.write_bytes(sol.encode(read_header(model), problem, result, objective))
    if not must_answer:
        _show(reading.wantsol, result)
    if request:
        _track(request, problem, result)


def list_keywords() -> None:
    parts = (Stopping, Effort, Session, Reading)
    meanings = {it.key: it.declared.metadata["meaning"] for part in parts for it in settings_of(part)}
    meanings |= {name: group.decides for name, group in GROUPS.items()}
    meanings |= {key: f"sets {choice.group}: {', '.join(choice.options)}" for key, choice in CHOICES.items()}
    meanings |= {key: f"the same as {meant}" for key, meant in SYNONYMS.items()}
    width = max(map(len, meanings))
    print(*(f"{key:{width}}  {meanings[key]}" for key in sorted(meanings)), sep="\n")


def _show(wanted: int, result: Result) -> None:
    for bit, heading, names, values in (
        (SHOW_VARIABLES, "variable", result.variable_names, result.x),
        (SHOW_DUALS, "dual of", result.constraint_names, result.y),
    ):
        if wanted & bit:
            print(f"\n{heading}", *map("{}  {!r}".format, names, values.tolist()), sep="\n")


def _files(stub: str) -> tuple[Path, Path]:
    """AMPL names the stub, and Pyomo the whole file."""
    if Path(f"{stub}.nl").is_file() or not (stub.endswith((".nl", ".nl.gz")) or Path(stub).is_file()):
        return Path(f"{stub}.nl"), Path(f"{stub}.sol")
    return Path(stub), Path(stub.removesuffix(".gz").removesuffix(".nl") + ".sol")


def _track(request: Request, problem: Problem, result: Result) -> None:
    from tempfile import TemporaryDirectory

    from centralpath.experiments.tracking.recording import save_single, track_single

    with TemporaryDirectory() as folder:
        outcome = save_single(Path(folder), request, problem.name, problem, result, result.seconds["total"])
        track_single(request, problem.name, outcome)
