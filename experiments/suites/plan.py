"""The configurations of a sweep, composed, checked and named before anything runs."""

from __future__ import annotations

import hashlib
import inspect
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from centralpath.configuration.composition import UnusedGroupError, UnusedSettingError, is_solver_key
from centralpath.configuration.moved import with_present_keys
from centralpath.configuration.overrides import group_of, parse, split
from centralpath.configuration.request import Request, compose_request
from centralpath.configuration.settings import groups_of
from centralpath.errors import OptionError
from centralpath.experiments.suites.selection import Selection, select
from centralpath.solver import Method
from centralpath.version import __version__

PROBLEM_KEYS = ("problem", "size")
# These change how a sweep is run and not its results, so it resumes whatever they are.
INCIDENTAL_KEYS = ("suite.workers", "suite.shards", "suite.resume")


@dataclass(frozen=True)
class Configuration:
    name: str
    solver_name: str  # the name without what chooses problems
    request: Request
    selection: Selection
    folder: str  # of its results, within the sweep's
    origin: int  # its place among the lists of overrides that were given


@dataclass(frozen=True)
class Plan:
    name: str
    configurations: Sequence[Configuration]
    notes: Sequence[str]

    def fingerprint(self, *more: str) -> str:
        """Equal for two plans that ask for the same results."""
        facts = [(it.name, it.folder, it.selection.sources, _essentials(it.request)) for it in self.configurations]
        digest = hashlib.sha256(json.dumps([__version__, facts, more]).encode())
        # Whoever stops a sweep to mend a part must not get the old part's rows back.
        for file in sorted({file for it in self.configurations for file in _source_files(it.request.solver.method)}):
            digest.update(Path(file).read_bytes())
        return digest.hexdigest()[:16]


def plan(overrides: Sequence[Sequence[str]], names: Sequence[str] | None = None, name: str | None = None) -> Plan:
    if not overrides:
        raise OptionError("the sweep has no configuration")
    composed, notes = _requests(overrides)
    places = {json.dumps(request.resolved): at for at, request in reversed(list(enumerate(composed)))}
    origins = sorted(places.values()) if names is None else range(len(composed))
    requests = [composed[at] for at in origins]
    if len({repr(request.tracker) for request in requests}) > 1:
        raise OptionError("a sweep is recorded in one place: tracking cannot vary within it")
    values = [dict(map(split, request.overrides)) for request in requests]
    keys = list(dict.fromkeys(key for given in values for key in given))
    differing = [key for key in keys if len({given.get(key) for given in values}) > 1]
    of_solver = [key for key in differing if key not in PROBLEM_KEYS]
    of_solver = of_solver or [key for key in keys if is_solver_key(key) and key != "plugins"]

    configurations = []
    for at, (origin, request, given) in enumerate(zip(origins, requests, values, strict=True)):
        own = (names[at],) * 2 if names else (_label(given, differing or of_solver), _label(given, of_solver))
        configurations.append(Configuration(own[0], own[1], request, select(request.job), str(at), origin))
    selections = [configuration.selection for configuration in configurations]
    notes += [note for selection in selections for note in selection.notes]
    subject = ",".join(dict.fromkeys(selection.name for selection in selections))
    varied = [key for key in differing if key != "problem"]
    name = name or (f"{subject} by {', '.join(varied)}" if varied else subject)
    return Plan(name, configurations, list(dict.fromkeys(notes)))


def _requests(overrides: Sequence[Sequence[str]]) -> tuple[list[Request], list[str]]:
    """A group or a setting that some configurations have is left out for the others, so a peer can join any sweep."""
    requests, notes = [], []
    refusals: dict[str, OptionError] = {}  # by the group or key that was left out
    for own in overrides:
        while True:
            try:
                requests.append(compose_request(own))
                break
            except UnusedGroupError as error:
                unused, owner = error.group, f"method={error.method}"
                refusals.setdefault(unused, error)
            except UnusedSettingError as error:
                unused, owner = error.key, f"{group_of(error.key)}={error.option}"
                refusals.setdefault(unused, error)
            notes.append(f"{owner} has no {unused}, and runs once without it.")
            if (rest := [override for override in own if not _sets(override, unused)]) == list(own):
                raise refusals[unused]
            own = rest
    for unused, refusal in refusals.items():
        if not any(unused in request.resolved for request in requests):
            raise refusal
    return requests, notes


def _sets(override: str, group_or_key: str) -> bool:
    given = parse([override])
    return any(group_or_key in (key, group_of(key)) for key in given | with_present_keys(given))


def _label(given: Mapping[str, str], keys: Sequence[str]) -> str:
    words = [f"~{key}" if given[key] == "~" else f"{key}={given[key]}" for key in keys if key in given]
    return " ".join(words) or "default"


def _essentials(request: Request) -> dict[str, object]:
    return {key: value for key, value in request.resolved.items() if key not in INCIDENTAL_KEYS}


def _source_files(method: Method) -> list[str]:
    parts = [method, *(getattr(method, group) for group in groups_of(type(method)))]
    return [inspect.getfile(type(part)) for part in parts]
