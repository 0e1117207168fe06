"""The `centralpath` command, which is also `run.py`. It dispatches before anything heavy is imported."""

from __future__ import annotations

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib import import_module
from typing import Any

from centralpath.errors import CentralpathError
from centralpath.version import __version__

SUBCOMMANDS = {
    "compile": "centralpath.experiments.compiling",
    "repeat": "centralpath.frontends.command.repeat",
    "report": "centralpath.experiments.report",
    "study": "centralpath.experiments.studies",
    "ui": "centralpath.frontends.command.ui",
}
AMPL_FLAGS = ("-s", "-e", "-=", "-?")
UNSOLVED, BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141
UNTRACKED = {"tracking=none", "~tracking", "--help", "-h", "--hydra-help", "--cfg", "-c", "--info", "-i", "-sc"}
RARE_COLLECTIONS = 1_000_000  # allocations between them; the imports make several hundred thousand, and no garbage


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments[:1] in (["-v"], ["--version"]):
        print(f"centralpath {__version__}")
        return 0
    if "-AMPL" in arguments or (arguments and arguments[0] in AMPL_FLAGS):
        module = "centralpath.frontends.ampl"
    elif arguments and arguments[0] in SUBCOMMANDS:
        module = SUBCOMMANDS[arguments.pop(0)]
    else:
        module = "centralpath.frontends.command.program"
    try:
        with _plain_warnings(), _rare_collections(), _head_start(module, arguments):
            return import_module(module).main(arguments)
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except (CentralpathError, OSError) as error:
        if os.environ.get("HYDRA_FULL_ERROR") == "1":
            raise
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED


def _head_start(module: str, arguments: Sequence[str]) -> AbstractContextManager[None]:
    """MLflow begins to load before anything else, unless the command plainly records nothing."""
    if not module.endswith((".program", ".repeat", ".studies")) or UNTRACKED.intersection(arguments):
        return nullcontext()
    from centralpath.experiments.tracking.helper import head_start

    return head_start()


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """A warning to the user is one line without its source, and is shown once."""
    usual, shown = warnings.showwarning, set()

    def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        if not issubclass(category, UserWarning):
            usual(message, category, *rest, **more)
        elif (line := " ".join(str(message).split())) not in shown:
            shown.add(line)
            print(f"warning: {line}", file=sys.stderr)

    warnings.showwarning = show
    try:
        yield
    finally:
        warnings.showwarning = usual


@contextmanager
def _rare_collections() -> Iterator[None]:
    thresholds = gc.get_threshold()
    gc.set_threshold(RARE_COLLECTIONS)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)  # spares the collections at exit
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
