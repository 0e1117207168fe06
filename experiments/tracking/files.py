"""Stored files are strict JSON, carry a format version, and appear whole or not at all."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from centralpath.errors import CentralpathError

FORMAT = 1


def finite_or_null(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def number(stored: float | None) -> float:
    return math.nan if stored is None else stored


def check_format(record: Any, source: object) -> None:
    if not isinstance(record, Mapping) or "format" not in record:
        raise CentralpathError(f"{source} was not written by centralpath")
    if record["format"] != FORMAT:
        raise CentralpathError(f"{source} has format {record['format']}, but this version reads format {FORMAT}")


def write_json(path: Path, content: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.write_text(json.dumps(content, allow_nan=False), encoding="utf-8")
    draft.replace(path)


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise CentralpathError(f"{path} cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise CentralpathError(f"{path} is not JSON: {error}") from None
