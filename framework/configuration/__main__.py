"""Prints the reference page. With --write, brings it and the files in `configs` in step with the classes."""

import argparse
import sys

from centralpath.configuration.catalog import CONFIGS
from centralpath.configuration.reference import page
from centralpath.configuration.templates import templates

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m centralpath.configuration", description=__doc__)
    parser.add_argument("--write", action="store_true", help="this undoes any edit to the options' files")
    if parser.parse_args().write:
        for path, text in templates().items():
            path.write_bytes(text.encode())
        if (manual := CONFIGS.parent / "docs" / "options.md").exists():  # in a checkout
            manual.write_bytes(page().encode())
    else:
        sys.stdout.buffer.write(page().encode())
