"""Compiling on all cores. Numba compiles one kernel at a time, so other processes fill the cache meanwhile.

They know what will be needed from `plan.jsonl`, which is generated from what real solves have called:

    python -m centralpath.experiments.compiling --record

The plan is only a hint. A line that is out of date is passed over, and a kernel without one is compiled when called.
"""

from __future__ import annotations

import atexit
import gc
import json
import os
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numba
from numba.core.errors import NumbaError

from centralpath.kernels import store
from centralpath.kernels.signatures import named, numba_type

PLAN = Path(__file__).with_name("plan.jsonl")
MOST_PROCESSES = 6  # each takes 0.4 GB, and with more the largest kernel sets the time
FIRST_RUN, EVERYTHING = "first", "all"

_asked = False


class Planned(NamedTuple):
    kernel: str  # module:name
    first_run: bool  # the default solver needs it on a sparse model
    signature: list[Any]


def plan(scope: str) -> list[Planned]:
    """In the order in which a run needs them."""
    lines = [Planned(*json.loads(line)) for line in PLAN.read_text(encoding="utf-8").splitlines()]
    return [line for line in lines if line.first_run or scope == EVERYTHING]


def processes() -> int:
    return min(MOST_PROCESSES, int(numba.config.NUMBA_NUM_THREADS))  # type: ignore[attr-defined]


def help_first_run(missing: str) -> None:
    """Have the other cores compile what a run will need later. One process at a time gets such help, and only once."""
    global _asked
    if _asked or processes() < 2 or not store.writable_folder():
        return
    with suppress(OSError, ValueError):
        if missing in (line.kernel for line in plan(FIRST_RUN)):
            _asked, team = True, ExitStack()
            atexit.register(team.close)
            if team.enter_context(store.locked("team", 0.0)):
                workers = start(FIRST_RUN, processes() - 1, team)
                threading.Thread(target=_disband, args=(workers, team), daemon=True).start()
            else:
                team.close()


def start(scope: str, count: int, team: ExitStack) -> list[subprocess.Popen[bytes]]:
    """Start processes that work on the plan until it is done, `team` is closed or this process ends."""
    global _asked
    _asked, workers = True, []
    if not Path(sys.executable or "").name.lower().startswith("python"):  # Python is embedded in another program
        return []
    paths = [os.path.abspath(path) for path in sys.path]
    code = f"import sys; sys.path[:] = {paths!r}; from {__name__} import work; work({scope!r})"
    cache = {"NUMBA_CACHE_DIR": str(store.folders()[0].parent)} if numba.config.CACHE_DIR else {}  # type: ignore[attr-defined]
    for _ in range(count):
        worker = subprocess.Popen(
            [sys.executable, *["-B"] * sys.dont_write_bytecode, "-c", code],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | cache | {"OPENBLAS_NUM_THREADS": "1"},
        )
        team.enter_context(worker)
        team.callback(worker.kill)
        workers.append(worker)
    return workers


def _disband(workers: list[subprocess.Popen[bytes]], team: ExitStack) -> None:
    for worker in workers:
        worker.wait()
    team.close()


def work(scope: str) -> None:
    """Take the plan from its end, so as to meet the run that is taking it from its start."""
    global _asked
    _asked = True
    gc.disable()
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()  # the parent has gone
    for line in reversed(plan(scope)):
        with suppress(LookupError, AttributeError, TypeError, NumbaError):  # the line is out of date
            kernel, arguments = named(line.kernel), tuple(map(numba_type, line.signature))
            entry = kernel.entry(arguments)
            with entry.claimed(0.0) as ours:
                if ours and entry.read() is None:
                    kernel.build(arguments, entry)
    os._exit(0)  # taking Numba's objects apart would take a second
