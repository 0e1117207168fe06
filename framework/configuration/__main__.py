"""Writes the reference page: python -m centralpath.configuration > docs/options.md"""

import sys

from centralpath.configuration.reference import page

if __name__ == "__main__":
    sys.stdout.buffer.write(page().encode())
