"""Remembers a sweep until it has finished, so that the same command can take it up again."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from centralpath.experiments.tracking.files import FORMAT, check_format, read_json, write_json

UNFINISHED = Path("multirun", ".unfinished")


@dataclass
class State:
    folder: str
    location: str = ""  # of the tracker
    parent: str = ""  # the id of the sweep's run
    children: list[str] = field(default_factory=list)  # the ids of the configurations' runs
    recorded: list[int] = field(default_factory=list)  # the configurations whose runs are finished


class Ledger:
    def __init__(self, path: Path) -> None:
        self._path = path

    def read(self) -> State | None:
        """The state of an unfinished sweep whose folder is still there."""
        if not self._path.exists():
            return None
        record = read_json(self._path)
        check_format(record, self._path)
        return State(**record["state"]) if Path(record["state"]["folder"]).is_dir() else None

    def write(self, state: State) -> None:
        write_json(self._path, {"format": FORMAT, "state": asdict(state)})

    def close(self) -> None:
        self._path.unlink(missing_ok=True)


@contextmanager
def ledger_of(fingerprint: str) -> Iterator[Ledger]:
    """A sweep that is running now is not one to resume: the same command beside it gets a ledger of its own."""
    UNFINISHED.mkdir(parents=True, exist_ok=True)
    for copy in count():
        path = UNFINISHED.resolve() / f"{fingerprint}-{copy}.json"
        try:
            held = FileLock(path.with_suffix(".lock")).acquire(blocking=False)
        except Timeout:
            continue
        with held:
            yield Ledger(path)
        return
