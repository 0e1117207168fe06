"""Say what is wrong with an .nl file, and where."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from centralpath.errors import ModelError
from centralpath.problem.expression.graph import Codes
from centralpath.problem.nl import segments
from centralpath.problem.nl.header import Header
from centralpath.problem.nl.operators import UNSUPPORTED

_FAULTS = {
    segments.NOT_A_NUMBER: "a number is missing or malformed",
    segments.OUT_OF_RANGE: "the index or count {value} is out of range",
    segments.UNEXPECTED: "unexpected {character!r}",
    segments.OPERATOR: "the operator o{value} ({operator}) is not supported",
    segments.UNDEFINED: "the defined variable v{value} is used before its definition",
    segments.REPEATED: "this segment is given twice",
    segments.IMPORTED: "imported functions are not supported",
    segments.COMPLEMENTS: "complementarity constraints are not supported",
}


def check_supported(header: Header, relax_integers: bool, variable_names: Sequence[str] | None) -> None:
    if header.complementarities:
        raise ModelError(f"complementarity constraints are not supported (header line 3: {header.complementarities})")
    if header.logical_constraints:
        raise ModelError(f"logical constraints are not supported (header line 2: {header.logical_constraints})")
    if header.integers and not relax_integers:
        first = header.first_integer
        name = variable_names[first] if variable_names and 0 <= first < len(variable_names) else f"x[{first}]"
        raise ModelError(
            f"integer variables are not supported (the model has {header.integers}, the first is {name}); "
            "set relax_integers to treat them as continuous"
        )


def check_no_ordered_sets(
    suffixes: dict[tuple[str, str], np.ndarray], relax_integers: bool, variable_names: Sequence[str] | None
) -> None:
    """Users state sets by `sosno`. AMPL adds `sos` to the binaries of a piecewise term, and it is relaxed with them."""
    for suffix in ("sosno",) if relax_integers else ("sosno", "sos"):
        if ("variable", suffix) in suffixes and (members := np.flatnonzero(suffixes["variable", suffix])).size:
            raise ordered_set_error(variable_names[members[0]] if variable_names else f"x[{members[0]}]")


def ordered_set_error(member: str) -> ModelError:
    return ModelError(
        f"special ordered sets are not supported ({member} is in one), since they are discrete. "
        "Pyomo's Piecewise makes them unless the function is convex or concave and bounded on that side"
    )


def describe_fault(content: bytes, header: Header, state: np.ndarray) -> str:
    fault, at, value = (int(state[field]) for field in (segments.FAULT, segments.FAULT_AT, segments.FAULT_VALUE))
    if header.binary:
        place = f"byte {at}"
    else:
        first = content.rfind(b"\n", 0, at) + 1
        line = content[first : first + 60].partition(b"\n")[0].strip().decode(errors="replace")
        place = "line " + str(content.count(b"\n", 0, at) + 1) + (f" ({line!r})" if line else "")
    if fault == segments.ENDS_EARLY or at >= len(content) or not (header.binary or content.find(b"\n", at) >= 0):
        return f"the file is truncated: it breaks off at {place}" + ("" if header.binary else ", with no line end")
    cause = _FAULTS[fault].format(value=value, character=chr(value % 256), operator=UNSUPPORTED.get(value, "unknown"))
    return f"{place}: {cause}"


def check_complete(header: Header, state: np.ndarray, met: Codes) -> None:
    """A file that is cut between two segments reads without a fault, so count what was read."""
    m, rows = header.constraints, header.constraints + header.objectives
    if (row := met.tobytes().find(0, 0, rows)) >= 0:
        missing = f"constraint {row} (segment C{row})" if row < m else f"objective {row - m} (segment O{row - m})"
    elif header.variables and not met[rows]:
        missing = "the bounds of the variables (segment b)"
    elif m and not met[rows + 1]:
        missing = "the bounds of the constraints (segment r)"
    elif (lacking := header.jacobian_entries - state[segments.JACOBIAN_ENTRIES]) > 0:
        missing = f"{lacking} of the header's {header.jacobian_entries} Jacobian entries (segments J)"
    elif (lacking := header.gradient_entries - state[segments.GRADIENT_ENTRIES]) > 0:
        missing = f"{lacking} of the header's {header.gradient_entries} gradient entries (segments G)"
    else:
        return
    raise ModelError(f"the file is truncated or damaged: it lacks {missing}")
