"""The configuration that a run saved, made fit to run again from any working directory."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

PROVENANCE_FILE = "provenance.json"


def is_saved(values: Mapping[str, Any]) -> bool:
    """Whether these values are a run's whole configuration, rather than a few that somebody wrote."""
    return values.keys() >= {"preset", "tol", "max_iter", "relax_integers", "suite.resume"}


def provenance_beside(config: Path) -> dict[str, Any]:
    """What the run that saved this config recorded of its files; empty if there is no such record."""
    folder = config.parent.parent if config.parent.name == ".hydra" else config.parent
    try:
        record = json.loads((folder / PROVENANCE_FILE).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def usable(values: Mapping[str, Any], config: Path) -> dict[str, Any]:
    """A relative path that leads nowhere from here is replaced by the file that the run found."""
    paths = provenance_beside(config).get("paths", {}) if is_saved(values) else {}
    gone = {typed: found for typed, found in paths.items() if not os.path.exists(typed)}
    return {key: _relocated(value, gone) if _may_be_path(key, value) else value for key, value in values.items()}


def file_in(reference: str) -> str:
    """The path in `models/a.nl` or in `mine.py:Name`."""
    return reference.rpartition(":")[0] if ".py:" in reference else reference


def _may_be_path(key: str, value: Any) -> bool:
    return key in ("problem", "plugins", "warm_start") or ".py:" in str(value)


def _relocated(value: Any, paths: Mapping[str, str]) -> Any:
    if isinstance(value, list):
        return [_relocated(item, paths) for item in value]
    if isinstance(value, str) and (typed := file_in(value)) in paths:
        return paths[typed] + value.removeprefix(typed)
    return value
