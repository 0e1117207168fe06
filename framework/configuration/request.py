"""Everything that one command line asks for: a solver, what to give it, and where to record the run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from centralpath.configuration.composition import build_option, catalog_for, compose, group_of, refuse_key
from centralpath.configuration.job import Job
from centralpath.configuration.overrides import parse
from centralpath.configuration.settings import as_text, build, settings_of
from centralpath.solver import Solver

DEFAULT_TRACKING = "mlflow"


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
    values = parse(overrides)
    tracking = catalog_for(values).option("tracking", values.get("tracking", DEFAULT_TRACKING))
    own = [setting.key for setting in (*settings_of(Job), *settings_of(tracking.part, "tracking."))]
    for key in values.keys() - {"tracking", *own}:
        if group_of(key) == "tracking":
            refuse_key(key, own, tracking)
    composition = compose({key: value for key, value in values.items() if key not in ("tracking", *own)})
    job, tracker = build(Job, values), build_option("tracking", tracking, values)
    choices = composition.choices | {"tracking": tracking.name}
    settings = {it.key: it.value for it in (*settings_of(job), *settings_of(tracker, "tracking."))}
    plugins = {"plugins": values["plugins"]} if "plugins" in values else {}
    resolved = {key: _plain(value) for key, value in (choices | plugins | composition.settings | settings).items()}
    return Request(tuple(overrides), composition.solver, job, tracker, choices, resolved)


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if value is None or type(value) in (bool, int, float, str) else as_text(value)
