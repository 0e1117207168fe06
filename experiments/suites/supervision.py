"""Holds a worker to its limits of time and memory, and turns its death into a row."""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from queue import Empty, SimpleQueue
from time import perf_counter, time
from typing import NamedTuple

import psutil

from centralpath.configuration.job import Suite
from centralpath.experiments.suites.worker import PATIENCE, Progress, Task
from centralpath.experiments.tracking.rows import Row

POLL_SECONDS = 0.05
MEGABYTE = 2**20
COMPILING_FLAG = ".compiling"  # a file beside the log, by which the sweep learns of it wherever the job runs
THREAD_VARIABLES = tuple(f"{library}_NUM_THREADS" for library in ("OMP", "MKL", "OPENBLAS", "NUMBA"))
# The worker takes our search path from its arguments, so that it finds the same modules.
START = "import sys; sys.path[:] = sys.argv[1:]; from centralpath.experiments.suites.worker import main; main()"


class Place(NamedTuple):
    """How a worker is started. Jobs with the same place share their workers."""

    directory: str
    log: Path
    threads: int


class Lost(Exception):
    """The worker died or was killed. `begun` tells whether it had come as far as the problem."""

    def __init__(self, row: Row, begun: bool) -> None:
        self.row, self.begun = row, begun


class Worker:
    def __init__(self, place: Place) -> None:
        self.place = place
        self._messages: SimpleQueue[Progress | Row | None] = SimpleQueue()
        with place.log.open("ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-c", START, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=place.directory,
                env=os.environ | dict.fromkeys(THREAD_VARIABLES, str(place.threads)),
                start_new_session=True,
            )
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def run(self, task: Task, limits: Suite) -> Row:
        self._send(task)
        progress, heard = Progress(PATIENCE, None), perf_counter()
        while True:
            try:
                message = self._messages.get(timeout=POLL_SECONDS)
            except Empty:
                if not (failure := self._broken_limit(progress, perf_counter() - heard, limits)):
                    continue
            else:
                if isinstance(message, Row):
                    if self._megabytes() > limits.memory_limit / 2:  # what it kept would count against the next one
                        self.stop()
                    return message
                if message is not None:
                    progress, heard = message, perf_counter()
                    if progress.compiling:
                        self.place.log.with_name(COMPILING_FLAG).touch()
                    continue
                failure = "crash", self._cause_of_death()
            self.stop()
            known = progress.row or Row(problem=task.source.name, status="")
            status, words = failure
            row = replace(
                known, status=status, cause=status, message=words, seconds=perf_counter() - heard, ended=time()
            )
            raise Lost(row, begun=progress.row is not None)

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()

    def _send(self, task: Task) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # a dead worker is noticed by its silence
            pickle.dump(task, self._process.stdin)
            self._process.stdin.flush()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as channel, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(channel))
        self._messages.put(None)

    def _broken_limit(self, progress: Progress, silence: float, limits: Suite) -> tuple[str, str] | None:
        if silence > progress.seconds:
            return "time_limit", f"The worker did not stop at the limit of {limits.time_limit:g} s and was killed."
        if not progress.compiling and self._megabytes() > limits.memory_limit:
            return "memory_limit", f"The worker took more than {limits.memory_limit:g} MB and was killed."
        return None

    def _megabytes(self) -> float:
        try:
            return psutil.Process(self._process.pid).memory_info().rss / MEGABYTE
        except psutil.Error:
            return 0.0

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout=5)
        code = self._process.returncode
        how = f"exited with status {code}"
        with suppress(ValueError, TypeError):
            how = f"died of {signal.Signals(-code).name}"
        return f"The worker {how}; its output is in {self.place.log.name}."
