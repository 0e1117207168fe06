"""The ten lines of text with which every .nl file starts."""

from __future__ import annotations

import re
from typing import NamedTuple

from centralpath.errors import ModelError

LINES = 10
TEN_LINES = re.compile(LINES * rb"([^#\n]*+)[^\n]*+\n")
LEAST_FIELDS = (3, 2, 2, 2, 2, 2, 2, 2, 5)  # of lines 2 to 10; older writers leave out the later fields
LONGEST_LINE = 1000
BIG_ENDIAN_ARITHMETIC = 2
TOLERANCE_FOLLOWS = 3  # as the second option, says that the options are followed by a real number


class Header(NamedTuple):
    binary: bool
    options: tuple[int, ...]  # to be repeated in the .sol file
    bound_tolerance: float | None  # AMPL's vbtol, which the .sol file repeats too
    variables: int
    constraints: int
    objectives: int
    defined_variables: int
    jacobian_entries: int
    gradient_entries: int
    integers: int
    first_integer: int
    complementarities: int
    logical_constraints: int
    big_endian: bool
    length: int  # in bytes


def parse_header(content: bytes) -> Header:
    if not content or content.isspace():
        raise ModelError("the file is empty")
    if content[:1] not in (b"g", b"b") or content[1:2] not in b"0123456789 \t\r\n#":
        raise ModelError(f"this is not an .nl file: it starts with {content[:20]!r}, not with a line like 'g3 1 1 0'")
    if not (found := TEN_LINES.match(content)):
        line = content.count(b"\n") + 1
        raise ModelError(f"the file ends in line {line} of its header: it is truncated, or not an .nl file")
    lines, length = found.groups(), found.end()
    sizes, nonlinear, _, curved, machine, discrete, entries, _, defined = map(_counts, lines[1:], range(2, LINES + 1))
    del discrete[5:]
    options, tolerance = _options(lines[0])
    header = Header(
        binary=content[:1] == b"b", options=options, bound_tolerance=tolerance,
        variables=sizes[0], constraints=sizes[1], objectives=sizes[2], defined_variables=sum(defined),
        jacobian_entries=entries[0], gradient_entries=entries[1],
        integers=sum(discrete), first_integer=_first_integer(sizes[0], curved, discrete) if any(discrete) else 0,
        complementarities=nonlinear[2], logical_constraints=sizes[5],
        big_endian=machine[2] == BIG_ENDIAN_ARITHMETIC, length=length,
    )  # fmt: skip
    _check_claims(header, len(content) - length)
    return header


def _counts(line: bytes, number: int) -> list[int]:
    fields, least = line.split(), LEAST_FIELDS[number - 2]
    if len(fields) < least or len(line) > LONGEST_LINE or not b"".join(fields).isdigit():
        raise ModelError(f"line {number} of the header must hold {least} or more counts, not {_quote(line)}")
    return [*map(int, fields), 0, 0, 0, 0]


def _options(line: bytes) -> tuple[tuple[int, ...], float | None]:
    fields = line[1:].split()
    try:
        count = int(fields[0]) if fields else 0
        options = tuple(map(int, fields[1 : 1 + count]))
        has_tolerance = options[1:2] == (TOLERANCE_FOLLOWS,) and len(fields) > count + 1
        return options, float(fields[count + 1]) if has_tolerance else None
    except ValueError:
        raise ModelError(f"line 1 of the header must hold AMPL's options, not {_quote(line)}") from None


def _first_integer(n: int, curved: list[int], discrete: list[int]) -> int:
    """Integers come last among the variables that are nonlinear in both, in constraints, in objectives, or linear."""
    ends = (curved[2], curved[0], curved[1], n)
    counts = (discrete[2], discrete[3], discrete[4], discrete[0] + discrete[1])
    return next(end - count for end, count in zip(ends, counts, strict=True) if count)


def _check_claims(header: Header, length: int) -> None:
    """Refuse counts that the rest of the file is too short to hold, before any memory is taken for them."""
    for label, count, least_bytes in (
        ("variables", header.variables, 1),
        ("constraints", header.constraints, 4),
        ("objectives", header.objectives, 4),
        ("defined variables", header.defined_variables, 4),
        ("Jacobian entries", header.jacobian_entries, 4),
        ("gradient entries", header.gradient_entries, 4),
    ):
        if count * least_bytes > length:
            raise ModelError(
                f"the header claims {count} {label} but only {length} bytes follow: the file is truncated or damaged"
            )


def _quote(line: bytes) -> str:
    return repr(line[:60].strip().decode(errors="replace"))
