"""A process that loads MLflow while the command loads and solves its problem, and then writes the runs.

MLflow takes longer to import than most solves, and a thread would hold the interpreter's lock for it. This module
imports little, so that the helper can be started before anything else is loaded. It ends with the command.
"""

from __future__ import annotations

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any, BinaryIO

from centralpath.errors import CentralpathError

if TYPE_CHECKING:
    from centralpath.experiments.tracking.writer import Destination

# The helper takes our search path from its arguments, so that it finds the same modules.
START = "import sys; sys.path[:] = sys.argv[1:]; from centralpath.experiments.tracking.helper import main; main()"

_current: Helper | None = None


class Helper:
    """Calls the methods of a `Writer` in the helper process."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", START, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # after Ctrl-C it still has the interrupted run to record
        )
        self._one_thread = threading.Lock()
        self._sent = 0

    def call(self, destination: Destination, method: str, *arguments: Any, wait: bool = True) -> Any:
        """Without `wait` the answer is dropped, and so is an error."""
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        with self._one_thread:
            self._sent += 1
            try:
                requests.write(pickle.dumps((self._sent, destination, method, arguments)))
                requests.flush()
                while wait:
                    number, value, failure = pickle.load(answers)
                    if number == self._sent:  # and not of a call that was interrupted or did not wait
                        break
                else:
                    return None
            except (OSError, EOFError, pickle.UnpicklingError):
                raise CentralpathError("the process that writes to MLflow has died") from None
        if failure:
            raise CentralpathError(failure)
        return value

    def stop(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:  # closes the pipes and waits
            pass


@contextmanager
def head_start() -> Iterator[None]:
    """Within this, `tracking=mlflow` writes through a helper. Until it is called, the helper writes nothing."""
    global _current
    if _current or "mlflow" in sys.modules:
        yield
        return
    with suppress(OSError):  # then this process loads MLflow itself
        _current = Helper()
    try:
        yield
    finally:
        if _current:
            _current.stop()
        _current = None


def current() -> Helper | None:
    return _current


def main() -> None:
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever MLflow prints is no answer
    requests: SimpleQueue[Any] = SimpleQueue()
    gc.disable()  # it would take two fifths of the time of these imports, and find nothing
    from centralpath.experiments.tracking.store import database_file, import_client, reason_of, tracking_uri
    from centralpath.experiments.tracking.writer import Writer

    threading.Thread(target=_listen, args=(inbox, requests), daemon=True).start()
    with suppress(Exception):  # the first call meets it again, and reports it
        import_client()
        if database_file(tracking_uri()):
            import mlflow.store.tracking.sqlalchemy_store  # noqa: F401

    writers: dict[Destination, Writer] = {}
    while True:
        number, destination, method, arguments = requests.get()
        try:
            answer = number, getattr(writers.setdefault(destination, Writer(destination)), method)(*arguments), ""
        except Exception as error:
            answer = number, None, reason_of(error)
        outbox.write(pickle.dumps(answer))
        outbox.flush()
        if method == "finish" and not gc.isenabled():  # all is loaded by now, and a sweep may go on for days
            gc.freeze()
            gc.enable()


def _listen(inbox: BinaryIO, requests: SimpleQueue[Any]) -> None:
    """The helper ends as soon as the command is gone, however that ended."""
    try:
        while True:
            requests.put(pickle.load(inbox))
    finally:
        os._exit(0)
