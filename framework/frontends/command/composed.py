"""From the config that Hydra composed to the overrides that say the same, and from its errors to ours."""

from __future__ import annotations

import copy
import re
import traceback
import warnings
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any, TypeVar

from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from centralpath.configuration import files
from centralpath.configuration.catalog import TARGET, as_reference, listed, no_option
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.layers import catalog_for, is_variable
from centralpath.configuration.moved import MOVED, idle
from centralpath.configuration.overrides import group_of, written
from centralpath.configuration.request import compose_request
from centralpath.configuration.shortest import shortest
from centralpath.errors import CentralpathError, OptionError
from centralpath.frontends.command.source import Search, naming_choices
from centralpath.frontends.command.words import is_for_hydra, is_single, key_of, moved, text_of

T = TypeVar("T")

_UNKNOWN_KEY = re.compile(r"Could not override '(.*)'\.\nTo append to your config")
_NEEDLESS_PLUS = re.compile(r"Could not append to config\. An item is already at '(.*)'")
EXTRAS = {"hydra/launcher/submitit_slurm": "cluster", "hydra/launcher/submitit_local": "cluster"}


def overrides_of(config: DictConfig, search: Search) -> list[str]:
    """The fewest overrides that give this job, with those that the user typed as they were typed.

    They need neither Hydra nor the user's experiment, so a worker builds the solver from them, and they name the run.
    """
    values = _job_values(config)
    typed = {key_of(word): word.lstrip("+") for word in typed_words(config)}
    with_options = [folder for folder in search.folders if any(Path(folder, group).is_dir() for group in GROUPS)]
    plugins = list(dict.fromkeys([*listed(values.pop("plugins", None)), *with_options]))
    catalog = catalog_for({"plugins": plugins})
    for group in GROUPS:
        if target := values.pop(f"{group}.{TARGET}", None):
            name = config.hydra.runtime.choices[group]
            ours = catalog.has(group, name) and catalog.option(group, name).target == target
            values[group] = name if ours else as_reference(target)
    overrides = shortest(values, plugins, keep=typed) | ({"plugins": written("plugins", plugins)} if plugins else {})
    for key, word in typed.items():
        applies = key in overrides or group_of(key) in GROUPS or word.startswith("~")
        overrides |= {key: overrides.pop(key)} if key in overrides else {}  # to its place in the user's order
        if applies and is_single(word) and "${" not in word and not (key == "plugins" and with_options):
            overrides[key] = written(key, values[key]) if key in GROUPS and key in values else word
    return list(overrides.values())


def typed_words(config: DictConfig, kind: str = "task") -> Any:
    return OmegaConf.to_container(config.hydra.overrides[kind], resolve=False)


def mending(attempt: Callable[[list[str]], T], words: Sequence[str], search: Search, adds: bool = True) -> T:
    """Hand Hydra these words. Whether a key exists is ours to say, so one that Hydra refuses is added by force."""
    words = [f"{word.partition('=')[0]}={naming_choices(key_of(word), text_of(word))}" if "${" in word else word
             for word in words]  # fmt: skip
    given = set(map(key_of, words))
    while True:
        try:
            return attempt(list(words))
        except (HydraException, OmegaConfBaseException, ValueError) as error:
            if isinstance(error, CentralpathError) or not _is_hydras(error):
                raise
            if (mended := _mended(words, str(error), given, adds)) == words:
                raise _explained(error, words, search) from error
            words = mended


def _job_values(config: DictConfig) -> dict[str, Any]:
    text = str(config)
    if any("${" in str(node) for key, node in config.items_ex(resolve=False) if key != "hydra"):
        config, before = copy.deepcopy(config), HydraConfig.instance().cfg
        HydraConfig.instance().set_config(config)  # for ${hydra:...}
        try:
            tree = _plain(config)
        finally:
            HydraConfig.instance().cfg = before
    else:
        tree = _plain(config)
    return {key: value for key, value in files.flattened(tree).items() if not is_variable(key, text)}


def _plain(config: DictConfig) -> dict[str, Any]:
    try:
        nodes = {str(key): config[key] for key in config if key != "hydra"}
        return {
            key: OmegaConf.to_container(node, resolve=True, throw_on_missing=True)
            if OmegaConf.is_config(node)
            else node
            for key, node in nodes.items()
        }
    except OmegaConfBaseException as error:
        cause = str(error).splitlines()[0]
        missing = cause.startswith(("Missing mandatory", "Structured config of"))
        raise OptionError(
            f"{error.full_key}{' has no default and must be given' if missing else f': {cause}'}"
        ) from None


def _is_hydras(error: BaseException) -> bool:
    """Hydra also raises plain errors of value, which are told from a plugin's by where they arise."""
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    return isinstance(error, HydraException) or frame.f_globals["__name__"].startswith(("hydra", "omegaconf"))


def _mended(words: list[str], message: str, given: Collection[str], adds: bool) -> list[str]:
    unknown, needless = _UNKNOWN_KEY.match(message), _NEEDLESS_PLUS.match(message)
    if not (match := needless or unknown) or is_for_hydra(key := match[1]):
        return words
    if unknown and key in MOVED:
        return moved(words, key)
    if key not in given and (olds := [old for old in given if old in MOVED and MOVED[old].key == key]):
        warnings.warn(idle(olds[0]), stacklevel=1)
        return [word for word in words if key_of(word) != key]
    if unknown and not adds:
        return words
    return [("" if needless else "++") + word.lstrip("+") if key_of(word) == key else word for word in words]


def _is_plain(word: str) -> bool:
    """Whether the library can read this word without Hydra."""
    return is_single(word) and key_of(word) != "experiment" and "${hydra" not in word


def _explained(error: BaseException, words: Sequence[str], search: Search) -> OptionError:
    if isinstance(error, MissingConfigException) and error.missing_cfg_file:
        group, _, name = error.missing_cfg_file.rpartition("/")
        if extra := EXTRAS.get(error.missing_cfg_file):
            return OptionError(f"{group}={name} needs the extra `{extra}`: pip install 'centralpath[{extra}]'")
        if error.options:
            return no_option(group, name, error.options)
    own = [word for word in words if not is_for_hydra(word)]
    if not (search.primary or search.folders) and all(map(_is_plain, own)):
        try:
            compose_request(own)
        except OptionError as ours:
            return ours
    lines = [str(error).partition("Config search path")[0].strip()]
    if isinstance(cause := error.__cause__ or error.__context__, OmegaConfBaseException) and str(cause) not in lines[0]:
        lines.append(str(cause))
    return OptionError(re.sub(r"\n +(object|reference)_type=.*", "", "\n".join(filter(None, lines))))
