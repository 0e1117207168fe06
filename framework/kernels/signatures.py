"""Numba's types as plain lists and strings, which can be hashed, stored as JSON and read back."""

from __future__ import annotations

from importlib import import_module
from typing import Any

import numba
import numpy as np
from numba import types


def described(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        access = ("" if kind.mutable else "readonly ") + ("" if kind.aligned else "unaligned ")
        return [f"{access}array {kind.ndim} {kind.layout}", described(kind.dtype)]
    if isinstance(kind, types.Record):
        fields = [f"{name} {kind.offset(name)} {kind.typeof(name)}" for name in kind.fields]
        return [f"struct {kind.size} {kind.aligned}", *fields]
    if hasattr(record := getattr(kind, "instance_class", None), "_fields") and record:
        return [f"record {record.__module__}:{record.__qualname__} {','.join(kind.fields)}", *map(described, kind)]
    if isinstance(kind, types.Tuple | types.UniTuple):
        return ["tuple", *map(described, kind.types)]
    return str(kind)


def numba_type(description: Any) -> Any:
    """The inverse of `described`. Raises `LookupError` if the source no longer has such a type."""
    if isinstance(description, str):
        return types.boolean if description == "bool" else vars(types)[description]
    words, members = description[0].split(), description[1:]
    if words[0] == "struct":
        names, offsets, formats = zip(*map(str.split, members), strict=True)
        layout: Any = {
            "names": names,
            "offsets": list(map(int, offsets)),
            "formats": formats,
            "itemsize": int(words[1]),
        }
        return numba.from_dtype(np.dtype(layout, align=words[2] == "True"))
    kinds = [numba_type(member) for member in members]
    if words[0] == "tuple":
        return types.BaseTuple.from_types(kinds)
    if words[0] == "record":
        record = named(words[1])
        if ",".join(record._fields) != words[2]:
            raise LookupError(f"{words[1]} has other fields")
        return types.BaseTuple.from_types(kinds, record)
    return types.Array(kinds[0], int(words[-2]), words[-1], "readonly" in words, aligned="unaligned" not in words)


def named(path: str) -> Any:
    """What `module:name` stands for."""
    module, _, name = path.partition(":")
    try:
        return vars(import_module(module))[name]
    except ImportError as error:
        raise LookupError(path) from error
