"""Objects named by text: `package.module:name` or `file.py:name`."""

from __future__ import annotations

import hashlib
import importlib
import importlib.util
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from centralpath.configuration.overrides import suggestion
from centralpath.errors import OptionError


def load_object(reference: str) -> Any:
    source, _, name = reference.rpartition(":")
    module = load_module(source)
    if not hasattr(module, name):
        raise OptionError(f"{source} defines no {name}.{suggestion(name, vars(module))}")
    return getattr(module, name)


def load_module(source: str) -> ModuleType:
    """A file, an installed module, or a module in the working directory."""
    if source.endswith(".py"):
        return _load_file(Path(source).expanduser().resolve())
    if not all(word.isidentifier() for word in source.split(".")):
        raise OptionError(f"{source!r} is neither the name of a module nor a .py file")
    package = source.partition(".")[0]
    if package not in sys.modules and importlib.util.find_spec(package) is None:
        _search_also(Path.cwd())  # an installed command, unlike `python`, does not look there by itself
    try:
        return importlib.import_module(source)
    except ImportError as error:
        raise OptionError(f"{source} cannot be imported: {error}") from error


def _load_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise OptionError(f"there is no file {path}")
    name = "_centralpath_file_" + hashlib.sha256(bytes(path)).hexdigest()[:12]
    if name not in sys.modules:
        _search_also(path.parent)  # so that it can import its neighbours
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec and spec.loader
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _search_also(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    importlib.invalidate_caches()
