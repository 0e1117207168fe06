"""The words of a command line, in Hydra's grammar. Ours is more lenient: a path needs no quotes, and a key no `+`."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence

from centralpath.configuration.catalog import listed
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.moved import MOVED, with_present_keys
from centralpath.configuration.overrides import alternatives, parse, quoted, written

_GRAMMATICAL = re.compile(r"(?:[\w/+.%*@?|:-]|\$\{[^}]*\})*", re.ASCII)
_FUNCTION_OR_MAPPING = re.compile(r"\w+\(.*\)|\{.*\}")
_NOT_TEXT = re.compile(r"null|true|false|inf|nan|[\d.e+-]+", re.IGNORECASE)  # to Hydra


def key_of(word: str) -> str:
    return word.partition("=")[0].strip().lstrip("+~")


def text_of(word: str) -> str:
    return word.partition("=")[2].strip()


def is_for_hydra(word: str) -> bool:
    return key_of(word).startswith(("hydra.", "hydra/"))


def is_computed(text: str) -> bool:
    """Whether only Hydra's parser can read this value."""
    return bool(_FUNCTION_OR_MAPPING.fullmatch(text)) and not os.path.exists(text)


def is_single(word: str) -> bool:
    """Whether this is one plain value for one of our keys."""
    plain = not is_computed(text_of(word)) and len(alternatives(text_of(word))) == 1
    return plain and not is_for_hydra(word) and re.fullmatch(r"[A-Za-z_][\w.]*", key_of(word)) is not None


def for_hydra(words: Sequence[str]) -> list[str]:
    """The last mention of a key wins."""
    return [_translated(word) for word in {key_of(word): word for word in words}.values()]


def plugins_in(words: Sequence[str]) -> list[str]:
    """Those of the first configuration, if they are swept."""
    texts = [alternatives(text_of(word))[0] for word in words if key_of(word) == "plugins"]
    plugins = parse(f"plugins={text}" for text in texts).get("plugins")
    return [plugin for plugin in listed(plugins) if "${" not in plugin]


def moved(words: Sequence[str], old: str) -> list[str]:
    """These words with a key that has moved under its present name, and with the choice that it implies."""
    present = with_present_keys(parse(word for word in words if key_of(word) == old))
    return for_hydra([*(written(*item) for item in present.items()), *(word for word in words if key_of(word) != old)])


def _translated(word: str) -> str:
    key, text = key_of(word), text_of(word)
    if word.lstrip().startswith("~"):
        return f"{key}=none" if key in GROUPS and key != "preset" else word
    head = key if key in GROUPS or key in MOVED else "+experiment" if key == "experiment" else word.partition("=")[0]
    if is_computed(text):
        return f"{head}={text}"
    return f"{head}=" + ",".join(_item(key, item) for item in alternatives(text))


def _item(key: str, text: str) -> str:
    if key in GROUPS and _NOT_TEXT.fullmatch(text):
        return f"'{text}'"
    if _GRAMMATICAL.fullmatch(text) and not (key in GROUPS and "${" in text):
        return text
    return text if is_for_hydra(key) and text.startswith("[") else quoted(parse([f"value={text}"])["value"])
