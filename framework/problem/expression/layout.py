"""The layout of a tape's derivatives (see `structure`), within the memory that the machine has."""

from __future__ import annotations

import os
from functools import cache
from typing import NamedTuple

import numpy as np

from centralpath.errors import ModelError
from centralpath.numeric import Vector
from centralpath.problem.expression import structure
from centralpath.problem.expression.graph import MOST_ENTRIES, Links
from centralpath.problem.expression.tape import Tape
from centralpath.problem.sparse import Pattern

GROWTH = 8  # of the room for gradients, from one attempt to the next
BYTES_PER_ENTRY = 64  # that a solve needs at the least, for each entry of a derivative


class Gradients(NamedTuple):
    """The gradients of all hubs in one array, which ends with the Jacobian and the objective's dense gradient."""

    has_terms: bool
    starts: Links  # of each node's entries
    columns: Links
    constant: Vector  # the part of each entry that does not depend on x
    products: Links  # rows (i, j): the next factor after the slopes and rates is  factor[i] * factor[j]
    additions: Links  # rows (to, i, source):  entry[to] += factor[i] * entry[source]
    terms: Links  # rows (weight, hub, hub). Node k has the weight 2k on its own g g', and 2k + 1 on its operands.
    base: Links  # of each node
    rated: Links

    @classmethod
    def lay_out(cls, tape: Tape, n: int, m: int, needs_terms: bool) -> Gradients:
        """The hubs of the Hessian are included whenever they are cheap, so that one layout serves for both."""
        first_room = room = 3 * (tape.operand.size + n) // 2 + n + 1024
        while True:
            curved = needs_terms or room <= GROWTH * first_room
            fits, *arrays = structure.lay_out_gradients(*tape[:4], n, m, curved, min(room, _most_entries()))
            if fits:
                return cls(curved, *arrays)
            if room >= _most_entries() and curved == needs_terms:
                raise _too_large("Hessian" if needs_terms else "Jacobian")
            room *= GROWTH


def lay_out_hessian(gradients: Gradients, terms: Links, n: int) -> tuple[Pattern, Links, Links]:
    """The lower triangle of these terms, each row's first piece, and the pieces that add up to the rows.

    A piece (weight, entry, first, end) adds  weight * gradient[entry] * gradient[first:end]  to its row.
    """
    most = _most_entries() - n
    size, starts, columns, firsts, pieces = structure.lay_out_hessian(
        gradients.starts, gradients.columns, terms, n, most
    )
    if size > most:
        raise _too_large("Hessian")
    return Pattern(starts.view(np.int32), columns.view(np.int32), n), firsts, pieces


@cache
def _most_entries() -> int:
    try:
        return min(MOST_ENTRIES, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // BYTES_PER_ENTRY)
    except (AttributeError, ValueError):  # the system does not say
        return MOST_ENTRIES


def _too_large(matrix: str) -> ModelError:
    advice = "try hessian=lbfgs, or give" if matrix == "Hessian" else "give"
    return ModelError(
        f"the {matrix} needs more than {_most_entries()} entries, which is too many for this machine; "
        f"{advice} long sums and recurrences variables of their own"
    )
