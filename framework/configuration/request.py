"""Everything that one command line asks for: a solver, what to give it, and where to record the run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from centralpath.configuration.composition import built, checked
from centralpath.configuration.job import Job
from centralpath.configuration.overrides import parse
from centralpath.configuration.settings import as_text, build, plain, settings_of
from centralpath.solver import Solver


@dataclass(frozen=True)
class Request:
    overrides: tuple[str, ...]
    solver: Solver
    job: Job
    tracker: Any
    choices: dict[str, str]
    resolved: dict[str, Any]  # every choice and setting by its key, as plain YAML values

    def parameters(self) -> dict[str, str]:
        return {key: as_text(value) for key, value in self.resolved.items()}


def compose_request(overrides: Sequence[str]) -> Request:
    layers = checked(parse(overrides), tracked=True)
    composition = built(layers)
    job, tracker = build(Job, layers.values), build(layers.options["tracking"].part, layers.values, "tracking.")
    settings = {it.key: it.value for it in (*settings_of(job), *settings_of(tracker, "tracking."))}
    plugins = {"plugins": layers.plugins[0] if len(layers.plugins) == 1 else layers.plugins} if layers.plugins else {}
    resolved = composition.choices | plugins | composition.settings | settings
    resolved = {key: plain(value) for key, value in resolved.items()}
    return Request(tuple(overrides), composition.solver, job, tracker, composition.choices, resolved)
