"""Turn an .nl file into a `Problem`."""

from __future__ import annotations

import codecs
import os
import warnings
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from centralpath.errors import ModelError
from centralpath.numeric import Vector
from centralpath.problem.expression.functions import ExpressionFunctions
from centralpath.problem.expression.graph import MOST_ENTRIES, Graph
from centralpath.problem.model import Problem
from centralpath.problem.nl import segments
from centralpath.problem.nl.faults import check_complete, check_no_ordered_sets, check_supported, describe_fault
from centralpath.problem.nl.header import Header, parse_header

GZIP_MARK = b"\x1f\x8b"
LARGEST_FILE = MOST_ENTRIES // 2
BYTES_PER_NODE = 5  # a first guess, which few files fall below
SUFFIX_KINDS = ("variable", "constraint", "objective", "problem")


class Names(NamedTuple):
    model: str
    variables: Sequence[str] | None
    constraints: Sequence[str] | None


def read_nl(path: str | os.PathLike[str], relax_integers: bool = False, objno: int | None = None) -> Problem:
    """Read a model in AMPL's .nl format: text or binary, plain or compressed with gzip.

    Names come from the .col and .row files beside it, if there are any. `objno` counts the objectives from 1, as in
    AMPL; 0 takes none, and the default is the first. Special ordered sets are refused, and so are integer variables
    unless `relax_integers` makes them continuous.
    """
    path = os.fsdecode(path)
    try:
        return _read(path, relax_integers, objno)
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None


def read_header(path: str | os.PathLike[str]) -> Header:
    """The header alone, with the format and the options that a .sol file must repeat."""
    try:
        return parse_header(_load(os.fsdecode(path)))
    except ModelError as error:
        raise ModelError(f"{os.fsdecode(path)}: {error}") from None


def _objective_index(header: Header, objno: int | None) -> int:
    """From 0, with one past the last for no objective."""
    if objno is None:
        return 0
    if objno not in range(header.objectives + 1):
        raise ModelError(f"objno is {objno!r}, but it must be from 0 (none) to {header.objectives}, the last objective")
    return int(objno) - 1 if objno else header.objectives


def _read(path: str, relax_integers: bool, objno: int | None) -> Problem:
    content, stub = _load(path), path.removesuffix(".gz").removesuffix(".nl")
    header = parse_header(content)
    n, m = header.variables, header.constraints
    variables, constraints = _read_names(stub + ".col", n, n), _read_names(stub + ".row", m, m + header.objectives)
    return _parse(content, header, Names(os.path.basename(stub), variables, constraints), relax_integers, objno)


def parse_nl(content: bytes, names: Names, relax_integers: bool = False, objno: int | None = None) -> Problem:
    """As `read_nl`, from what such a file holds."""
    return _parse(content, parse_header(content), names, relax_integers, objno)


def _parse(content: bytes, header: Header, names: Names, relax_integers: bool, objno: int | None) -> Problem:
    check_supported(header, relax_integers, names.variables)
    n, goal = header.variables, _objective_index(header, objno)
    state, nodes, limits, start, packed, met = _read_segments(content, header, goal)
    if state[segments.FAULT]:
        raise ModelError(describe_fault(content, header, state))
    check_complete(header, state, met)
    suffixes = _unpack_suffixes(packed, content, header)
    check_no_ordered_sets(suffixes, relax_integers, names.variables)
    factors = suffixes.get(("objective", "scaling_factor"))
    return Problem(
        ExpressionFunctions(Graph(*nodes, n)),  # type: ignore[call-arg]
        start[:n],
        xl=limits[0, :n],
        xu=limits[1, :n],
        cl=limits[0, n:],
        cu=limits[1, n:],
        maximize=bool(state[segments.MAXIMIZE]),
        y0=start[n:] if state[segments.HAS_DUALS] else None,
        name=names.model,
        variable_names=names.variables,
        constraint_names=names.constraints,
        suffixes=suffixes,
        objective_scaling=None if factors is None else np.append(factors, 0.0)[goal],
    )


def _read_segments(content: bytes, header: Header, goal: int) -> tuple:
    form = segments.TEXT if not header.binary else segments.BIG_ENDIAN if header.big_endian else segments.LITTLE_ENDIAN
    sizes = header.variables, header.constraints, header.objectives, header.defined_variables
    data, room = np.frombuffer(content + b"\0", np.uint8), len(content) // BYTES_PER_NODE + 1024
    while True:
        answer = segments.read_segments(data, header.length, form, sizes, goal, room)
        if answer[0][segments.FAULT] != segments.NO_ROOM:
            return answer
        room *= 5


def _load(path: str) -> bytes:
    try:
        with open(path, "rb", buffering=0) as file:
            content = file.read()
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot read the file: {getattr(error, 'strerror', None) or error}") from None
    if content.startswith(GZIP_MARK):
        content = _decompress(content)
    if len(content) > LARGEST_FILE:
        raise ModelError(f"the model is larger than {LARGEST_FILE} bytes")
    content = _as_utf8(content)
    if content.startswith(b"g") and b"\n" not in content:
        content = content.replace(b"\r", b"\n")
    return content


def _decompress(content: bytes) -> bytes:
    parts, room = [], LARGEST_FILE + 1
    while content.startswith(GZIP_MARK) and room:
        member = zlib.decompressobj(wbits=zlib.MAX_WBITS | 16)
        try:
            parts.append(member.decompress(content, room))
        except zlib.error as error:
            raise ModelError(f"the gzip data is damaged ({error})") from None
        content, room = member.unused_data, room - len(parts[-1])
        if room and not member.eof:
            raise ModelError("the gzip data ends early: the file is truncated")
    return b"".join(parts)


def _as_utf8(content: bytes) -> bytes:
    """Drop a byte-order mark, and undo the encoding that it names."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)):
        wide = content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE))
        return content.decode("utf-32" if wide else "utf-16", errors="replace").encode()
    return content.removeprefix(codecs.BOM_UTF8)


def _read_names(path: str, count: int, most: int) -> list[str] | None:
    """Names only label the model, so a file that does not fit it costs a warning."""
    if not os.access(path, os.R_OK) or not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        names = [line.decode(errors="replace").strip() for line in _as_utf8(file.read()).rstrip().splitlines()]
    if not count <= len(names) <= most:
        warnings.warn(f"{path} is ignored: it has {len(names)} names where the model needs {count}", stacklevel=4)
        return None
    return names[:count]


def _unpack_suffixes(packed: Vector, content: bytes, header: Header) -> dict[tuple[str, str], np.ndarray]:
    sizes, suffixes, at = (header.variables, header.constraints, header.objectives, 1), {}, 0
    while at < packed.size:
        kind, count, first, end = map(int, packed[at : at + 4])
        pairs, at = packed[at + 4 : at + 4 + 2 * count], at + 4 + 2 * count
        name, values = content[first:end].strip().decode(errors="replace"), pairs[1::2]
        if not kind & segments.REAL_SUFFIX and not (abs(values) <= 2**31).all():
            raise ModelError(f"the integer suffix {name} has a value out of range")
        suffix = np.zeros(sizes[kind & 3], float if kind & segments.REAL_SUFFIX else int)
        suffix[pairs[::2].astype(int)] = values
        suffixes[SUFFIX_KINDS[kind & 3], name] = suffix
    return suffixes
