"""The .sol file, in text or binary as the .nl file was."""

from __future__ import annotations

import struct
from typing import NamedTuple

import numpy as np

from centralpath.numeric import Vector
from centralpath.problem.model import Problem
from centralpath.problem.nl import Header
from centralpath.result import Result, Status
from centralpath.version import __version__

CODES = {
    Status.OPTIMAL: 0,
    Status.ACCEPTABLE: 1,
    Status.INFEASIBLE: 200,
    Status.UNBOUNDED: 300,
    Status.ITERATION_LIMIT: 400,
    Status.TIME_LIMIT: 401,
    Status.INTERRUPTED: 402,
    Status.FAILED: 500,
}
REAL_ON_VARIABLES = 4  # the kind of a suffix
LONGEST_LINE = 500  # AMPL reads the message into a buffer of 512 bytes


class Suffix(NamedTuple):
    name: str
    variables: np.ndarray
    values: Vector


def encode(header: Header, problem: Problem, result: Result, objective: int = 0) -> bytes:
    """`objective` counts from 0, and is -1 for none."""
    options = [len(header.options) + 2 * (header.bound_tolerance is not None), *header.options]
    counts = [*options, problem.m, problem.m, problem.n, problem.n]
    return (_binary if header.binary else _text)(header, counts, result, objective, bound_multipliers(problem, result))


def bound_multipliers(problem: Problem, result: Result) -> list[Suffix]:
    """In AMPL's signs, as Ipopt writes them. Each finite bound gets an entry, so that a script may look any up."""
    z = result.z
    on_lower = (z < 0) == problem.maximize
    lower, upper = np.flatnonzero(np.isfinite(problem.xl)), np.flatnonzero(np.isfinite(problem.xu))
    suffixes = [
        Suffix("ipopt_zL_out", lower, np.where(on_lower, z, 0.0)[lower]),
        Suffix("ipopt_zU_out", upper, np.where(on_lower, 0.0, z)[upper]),
        Suffix("rc", np.arange(problem.n), z),
    ]
    return [suffix for suffix in suffixes if suffix.variables.size]


def message_lines(result: Result) -> list[str]:
    lines = [f"centralpath {__version__}: {result.status}. {result.message}"]
    return lines + [text for finding in result.diagnosis for text in (finding.evidence, finding.suggestion)]


def _message(result: Result) -> list[bytes]:
    """An empty line would end the message."""
    pieces = [" ".join(line.split()).encode("ascii", "backslashreplace") for line in message_lines(result)]
    return [piece[at : at + LONGEST_LINE] for piece in pieces for at in range(0, len(piece), LONGEST_LINE)]


def _text(header: Header, counts: list[int], result: Result, objective: int, suffixes: list[Suffix]) -> bytes:
    lines: list[object] = [*(line.decode() for line in _message(result)), ""]
    if header.options:
        lines += ["Options", *counts, *([] if header.bound_tolerance is None else [header.bound_tolerance])]
    lines += [*result.y.tolist(), *result.x.tolist(), f"objno {objective} {CODES[result.status]}"]
    for name, variables, values in suffixes:
        lines += [f"suffix {REAL_ON_VARIABLES} {variables.size} {len(name) + 1} 0 0", name]
        lines += map("{} {!r}".format, variables.tolist(), values.tolist())
    return "\n".join(map(str, [*lines, ""])).encode()


def _binary(header: Header, counts: list[int], result: Result, objective: int, suffixes: list[Suffix]) -> bytes:
    """Fortran's unformatted records, each between two copies of its length."""
    order = ">" if header.big_endian else "<"

    def integers(*numbers: int) -> bytes:
        return struct.pack(f"{order}{len(numbers)}i", *numbers)

    def record(content: bytes) -> bytes:
        return integers(len(content)) + content + integers(len(content))

    records = [record(b"binary"), record(b"\n".join(_message(result))), record(b"")]
    if header.options:
        tolerance = b"" if header.bound_tolerance is None else struct.pack(f"{order}d", header.bound_tolerance)
        records.append(record(b"Options" + integers(*counts) + tolerance))
    records += [record(vector.astype(f"{order}f8").tobytes()) for vector in (result.y, result.x)]
    records.append(record(integers(objective, CODES[result.status])))
    for name, variables, values in suffixes:
        pairs = np.rec.fromarrays([variables, values], formats=f"{order}i4,{order}f8")
        head = b"\nSuffix\n" + integers(REAL_ON_VARIABLES, variables.size, len(name) + 1, 0)
        records.append(record(head + name.encode() + b"\0" + pairs.tobytes()))
    return b"".join(records)
