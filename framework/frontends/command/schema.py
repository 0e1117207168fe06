"""A part as a structured config."""

from __future__ import annotations

import copy
import copyreg
from collections.abc import Mapping
from dataclasses import field, make_dataclass
from functools import cache
from typing import Any

from omegaconf import MISSING, DictConfig, OmegaConf

from centralpath.configuration import files
from centralpath.configuration.catalog import TARGET
from centralpath.configuration.settings import annotation_of, settings_of
from centralpath.part import Part

# Other types are checked when the part is built. OmegaConf knows few, and would refuse 1e4 as a whole number.
CHECKED_BY_HYDRA = (float, bool, str, float | None, bool | None, str | None)

Fields = tuple[tuple[str, Any], ...]
_NODES: dict[tuple[type, str], DictConfig] = {}  # Hydra composes twice for a run, and a copy is quicker than a new one


class _Schema(type):
    """Lets a schema be pickled, as Hydra's callbacks and launchers do with a job's config."""

    recipe: tuple[str, Fields]


class _Node(metaclass=_Schema):
    pass


def structured(part: type[Part], values: Mapping[str, Any]) -> DictConfig:
    """A typed and closed node with the part's settings, which have these values by dotted key."""
    key = part, repr(values)
    if key not in _NODES:
        target = ((TARGET, str),) if TARGET in values else ()
        node = OmegaConf.structured(_schema(part.__name__, (*target, *_fields(part))))
        node.merge_with(files.nested(values))
        _NODES[key] = node
    return copy.deepcopy(_NODES[key])


def _fields(part: Part | type[Part]) -> Fields:
    fields = {}
    for key, _, declared in settings_of(part):
        name, nested, _ = key.partition(".")
        if not nested:
            wanted = annotation_of(part if isinstance(part, type) else type(part), declared)
            fields[name] = wanted if wanted in CHECKED_BY_HYDRA else Any
        elif name not in fields:
            own: Any = part.__dataclass_fields__[name]
            inner = own.default_factory() if isinstance(part, type) else getattr(part, name)
            fields[name] = _schema(type(inner).__name__, _fields(inner))
    return tuple(fields.items())


@cache
def _schema(name: str, fields: Fields) -> type:
    declared = [
        (key, kind, field(default_factory=kind) if isinstance(kind, _Schema) else MISSING) for key, kind in fields
    ]
    return make_dataclass(name, declared, bases=(_Node,), namespace={"recipe": (name, fields)}, repr=False, eq=False)


copyreg.pickle(_Schema, lambda schema: "_Node" if schema is _Node else (_schema, schema.recipe))  # type: ignore
