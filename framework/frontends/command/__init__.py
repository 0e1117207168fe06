"""The `centralpath` command, which is also `run.py`. It dispatches before anything heavy is imported."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from centralpath.errors import CentralpathError
from centralpath.version import __version__

SUBCOMMANDS = {
    "report": "centralpath.experiments.report",
    "study": "centralpath.experiments.studies",
    "ui": "centralpath.frontends.command.ui",
}
UNSOLVED, BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments[:1] in (["-v"], ["--version"]):
        print(f"centralpath {__version__}")
        return 0
    if "-AMPL" in arguments:
        module = "centralpath.frontends.ampl"
    elif arguments and arguments[0] in SUBCOMMANDS:
        module = SUBCOMMANDS[arguments.pop(0)]
    else:
        module = "centralpath.frontends.command.program"
    try:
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
