"""Rows on disk as they come: one line of JSON each, so that a killed run loses at most the line it was writing."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock

from filelock import FileLock

from centralpath.experiments.tracking.rows import Row

PATTERN = "journal-*.jsonl"
FILTERED = "filtered"  # the status of a problem that the filters leave out, which is noted so as not to load it again


@contextmanager
def appending(folder: Path, shard: int) -> Iterator[Callable[[Row], None]]:
    """Waits for any job of an earlier run that is still writing this shard."""
    path, one_thread = folder / PATTERN.replace("*", str(shard)), Lock()
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / f".{path.stem}.lock"), path.open("ab+", buffering=0) as file:
        file.seek(0)
        file.truncate(file.read().rfind(b"\n") + 1)  # drop a torn line

        def append(row: Row) -> None:
            with one_thread:
                file.write(json.dumps(row.to_record()).encode() + b"\n")

        yield append


class Reader:
    """Follows the journals of one configuration while they grow."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._offsets: dict[Path, int] = {}
        self._rows: dict[str, Row] = {}

    def rows(self) -> dict[str, Row]:
        for path in self._folder.glob(PATTERN):
            with path.open("rb") as file:
                file.seek(self._offsets.get(path, 0))
                *lines, unfinished = file.read().split(b"\n")
                self._offsets[path] = file.tell() - len(unfinished)
            for line in lines:
                try:
                    record = json.loads(line)
                except ValueError:  # damaged by a power cut; its problem runs again
                    continue
                row = Row.from_record(record, path)
                self._rows.setdefault(row.problem, row)
        return self._rows
