"""Options in AMPL's syntax: `key=value` or `key value`, on the command line and in `centralpath_options`."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence

from centralpath.errors import OptionError

VARIABLE = "centralpath_options"
_PHRASE = re.compile(r"""\s*([^\s=]+)(?:\s*=\s*|\s+)("[^"]*"|'[^']*'|[^\s=]+(?![^\s=]|\s*=))""")
_WHOLE_WORD = re.compile(r"([^\s=]+)=([^=]+)")


def read_keywords(words: Sequence[str]) -> dict[str, str]:
    """The text of each option. The command line wins over the environment, and a later mention over an earlier."""
    # Pyomo passes a value that holds spaces as one word, without quotes.
    quoted = [
        f'{match[1]}="{match[2]}"' if (match := _WHOLE_WORD.fullmatch(word)) and match[2][0] not in "'\"" else word
        for word in words
    ]
    return _phrases(os.environ.get(VARIABLE, ""), VARIABLE) | _phrases(" ".join(quoted), "the command line")


def _phrases(text: str, origin: str) -> dict[str, str]:
    found, at, text = {}, 0, text.rstrip()
    while at < len(text):
        if not (match := _PHRASE.match(text, at)):
            raise OptionError(f"in {origin}, {text[at:].split()[0]!r} is not of the form key=value")
        key, value = match.groups()
        found[key], at = value[1:-1] if value[0] in "'\"" and value[-1] == value[0] else value, match.end()
    return found
