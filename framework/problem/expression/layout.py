"""The layout of a tape's derivatives (see `structure`), within the memory that the machine has."""

from __future__ import annotations

import os
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from centralpath.errors import ModelError
from centralpath.problem.expression import structure
from centralpath.problem.expression.graph import MOST_ENTRIES, Links
from centralpath.problem.expression.outer import OuterProducts, choose_outer_terms
from centralpath.problem.expression.structure import Gradients
from centralpath.problem.expression.tape import Tape
from centralpath.problem.functions import HessianPattern
from centralpath.problem.sparse import Pattern

GROWTH = 8  # of the room for gradients, from one attempt to the next
BYTES_PER_ENTRY = 64  # that a solve needs at the least, for each entry of a derivative


class HessianLayout(NamedTuple):
    """A piece (weight, entry, first, end) adds  weight * gradient[entry] * gradient[first:end]  to its row."""

    gradients: Gradients
    pattern: HessianPattern
    piece_starts: Links  # of each row of the lower triangle
    pieces: Links
    outer: OuterProducts | None


class Layout:
    """It does not depend on the tape's numbers, so it serves for every value of a model's parameters."""

    def __init__(self, tape: Tape, n: int, m: int) -> None:
        self._tape, self.n, self.m = tape, n, m
        self.gradients = gradients = self._lay_out_gradients(needs_terms=False)
        starts = gradients.starts[-m - 2 : -1].view(np.int32)
        columns = gradients.columns[starts[0] : starts[-1]].view(np.int32)
        self.jacobian_pattern = Pattern(starts - starts[0], columns, n)

    @cached_property
    def hessian(self) -> HessianLayout:
        if not self.gradients.has_terms:
            self.gradients = self._lay_out_gradients(needs_terms=True)
        gradients, n, outer = self.gradients, self.n, None
        terms, most = gradients.terms, _most_entries() - n
        if (chosen := choose_outer_terms(gradients, n)) is not None:
            outer, terms = OuterProducts(gradients, terms[chosen], n), terms[~chosen]
        size, starts, columns, piece_starts, pieces = structure.lay_out_hessian(
            gradients.starts, gradients.columns, terms, n, most
        )
        if size > most:
            raise _too_large("Hessian")
        lower = Pattern(starts.view(np.int32), columns.view(np.int32), n)
        pattern = HessianPattern(lower, outer.pattern if outer else Pattern.empty(0, n))
        return HessianLayout(gradients, pattern, piece_starts, pieces, outer)

    def _lay_out_gradients(self, needs_terms: bool) -> Gradients:
        """The hubs of the Hessian are included whenever they are cheap, so that one layout serves for both."""
        tape, n = self._tape, self.n
        first_room = room = 3 * (tape.operand.size + n) // 2 + n + 1024
        while True:
            curved = needs_terms or room <= GROWTH * first_room
            fits, *arrays = structure.lay_out_gradients(*tape[:4], n, self.m, curved, min(room, _most_entries()))
            if fits:
                return Gradients(curved, *arrays)
            if room >= _most_entries() and curved == needs_terms:
                raise _too_large("Hessian" if needs_terms else "Jacobian")
            room *= GROWTH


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
