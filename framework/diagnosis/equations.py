"""Equations that do not determine their variables: by their structure, or by their values at this point."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from centralpath.diagnosis.evidence import Evidence
from centralpath.numeric import Mask, Vector
from centralpath.problem.balance import balance
from centralpath.problem.naming import counted, leading, listed
from centralpath.problem.sparse import Pattern
from centralpath.result import Finding

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_FACTORED = 20_000  # equations; a larger factorization might take longer than the run did
NEARLY_SINGULAR = 1e-6  # the least singular value of a balanced block,
SMOOTH = 1e-2  # and this over the square of its order, since second differences alone bring it to 1 / order^2
NUDGE = 1e-14  # added to the diagonal, so that a singular matrix has factors
INVERSE_ITERATIONS = 3


class Part(NamedTuple):
    """Equations and variables, as masks over all of the model's."""

    rows: Mask
    variables: Mask


def excess_equations(evidence: Evidence) -> Finding | None:
    """A model that is not square may have redundant equations and be sound, so they count only if they fail."""
    system = _Equations(evidence)
    if system.square or not system.rows.size or evidence.feasible or not evidence.struggled:
        return None
    over, _ = system.coarse_parts()
    return _overdetermined(evidence, over) if (over.rows & evidence.violated).any() else None


def singular_square_system(evidence: Evidence) -> list[Finding]:
    """Of a model with as many equations as variables that are not fixed."""
    system = _Equations(evidence)
    if not (system.square and system.rows.size):
        return []
    over, under = system.coarse_parts()
    if over.rows.any():
        return [_overdetermined(evidence, over), _underdetermined(evidence, under)]
    return _dependent(evidence, system) if evidence.struggled and system.rows.size <= MOST_FACTORED else []


class _Equations:
    """The equality rows by the variables that are not fixed."""

    def __init__(self, evidence: Evidence) -> None:
        problem, self._evidence = evidence.problem, evidence
        self.rows, self.variables = np.flatnonzero(problem.cl == problem.cu), np.flatnonzero(problem.xl < problem.xu)
        self.square = self.rows.size == self.variables.size

    @cached_property
    def incidence(self) -> csr_array:
        """A pattern may be dense, or list zeros, so an entry counts if it is nonzero here, nearby or at the start."""
        evidence = self._evidence
        nonzero = evidence.counted
        if evidence.may_probe:
            nonzero = (evidence.slopes != 0) | (evidence.slopes_nearby != 0) | (evidence.at_start.slopes != 0)
        incidence = self.matrix(nonzero.astype(float))
        incidence.eliminate_zeros()
        return incidence

    @cached_property
    def matching(self) -> np.ndarray:
        """The variable that each equation determines, or -1."""
        from scipy.sparse.csgraph import maximum_bipartite_matching

        return maximum_bipartite_matching(self.incidence, perm_type="column")

    def matrix(self, slopes: Vector) -> csr_array:
        pattern = self._evidence.problem.functions.jacobian_pattern
        return pattern.to_scipy(slopes[: pattern.columns.size])[self.rows][:, self.variables]

    def coarse_parts(self) -> tuple[Part, Part]:
        """The over- and the under-determined part of Dulmage and Mendelsohn, which no choice of matching changes."""
        row_of = np.full(self.variables.size, -1)
        row_of[self.matching[self.matching >= 0]] = np.flatnonzero(self.matching >= 0)
        over_rows, over_variables = _alternating_reach(self.incidence, self.matching, row_of)
        under_variables, under_rows = _alternating_reach(self.incidence.T.tocsr(), row_of, self.matching)
        return self._part(over_rows, over_variables), self._part(under_rows, under_variables)

    def _part(self, rows: np.ndarray, variables: np.ndarray) -> Part:
        part = Part(np.zeros(self._evidence.problem.m, bool), np.zeros(self._evidence.problem.n, bool))
        part.rows[self.rows[rows]] = part.variables[self.variables[variables]] = True
        return part


def _alternating_reach(
    incidence: csr_array, column_of: np.ndarray, row_of: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns on paths from the unmatched rows that go to any column, then to that column's row."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    source, unmatched = column_of.size, np.flatnonzero(column_of < 0)
    targets = np.append(row_of[incidence.indices], unmatched)
    targets[targets < 0] = source  # no path reaches an unmatched column, or the matching would not be largest
    graph = csr_array((np.ones(targets.size), targets, np.append(incidence.indptr, targets.size)), 2 * (source + 1,))
    rows = breadth_first_order(graph, source, return_predecessors=False)[1:]
    return rows, column_of[rows][column_of[rows] >= 0]


def _overdetermined(evidence: Evidence, part: Part) -> Finding:
    rows = evidence.constraints(part.rows * (1.0 + 100 * evidence.violated))
    variables, excess = evidence.variables(part.variables), int(part.rows.sum() - part.variables.sum())
    own = f"only {counted(int(part.variables.sum()), 'variable')} ({listed(variables)})"
    return Finding(
        "overdetermined",
        f"The model has {counted(int(part.rows.sum()), 'equation')} ({listed(rows)}) in "
        f"{own if variables else 'no variable that is free'}.",
        f"Drop {excess} of these equations, or free as many of the quantities that are fixed in them.",
        variables,
        rows,
    )


def _underdetermined(evidence: Evidence, part: Part) -> Finding:
    rows, variables = evidence.constraints(part.rows), evidence.variables(part.variables)
    own = f"only {counted(int(part.rows.sum()), 'equation')} ({listed(rows)})"
    return Finding(
        "underdetermined",
        f"The model has {counted(int(part.variables.sum()), 'variable')} ({listed(variables)}) in "
        f"{own if rows else 'no equation'}.",
        f"Fix {part.variables.sum() - part.rows.sum()} of these variables, or add as many equations for them.",
        variables,
        rows,
    )


def _dependent(evidence: Evidence, system: _Equations) -> list[Finding]:
    """A matrix is singular if a block of its block-triangular form is. A long cascade of sound blocks can make the
    whole ill-conditioned with no row at fault, so only the blocks are looked at."""
    from scipy.sparse.csgraph import connected_components

    if not np.isfinite(evidence.slopes).all():
        return []
    _, block = connected_components(system.incidence[:, system.matching], connection="strong")
    matrix = system.matrix(evidence.slopes)[:, system.matching].tocoo()
    matrix.data *= block[matrix.row] == block[matrix.col]
    matrix.eliminate_zeros()
    blocks = matrix.tocsr()
    row_factors, column_factors = balance(Pattern(blocks.indptr, blocks.indices, block.size), blocks.data)
    balanced = (blocks * row_factors[:, None] * column_factors).tocsc()
    left, right = _least_singular_vectors(balanced)
    inside = block == block[abs(left).argmax()]
    left, right = left * inside, right * inside
    least = np.linalg.norm(balanced @ right) / np.linalg.norm(right)
    if not least <= min(NEARLY_SINGULAR, SMOOTH / inside.sum() ** 2):
        return []
    by_row, by_variable = np.zeros(evidence.problem.m), np.zeros(evidence.problem.n)
    by_row[system.rows], by_variable[system.variables[system.matching]] = leading(left), leading(right)
    rows, variables = evidence.constraints(by_row), evidence.variables(by_variable)
    if len(rows) == 1:
        said = f"The equation {rows[0]} should determine {listed(variables)}, but here it does not depend on it."
    else:
        said = (
            f"The equations {listed(rows)} are nearly dependent here: a combination of them cancels to {least:.0e} "
            f"of its terms, and so they do not determine {listed(variables)}."
        )
    advice = (
        "If one equation follows from the others, replace it with the one that is missing. If they are dependent "
        "only here, as with a flow of zero, start or bound the variables away from such points."
    )
    return [Finding("dependent_rows", said, advice, variables, rows)]


def _least_singular_vectors(matrix: csr_array) -> tuple[Vector, Vector]:
    """Left and right, by inverse iteration."""
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import splu

    factors = splu((matrix + NUDGE * eye_array(matrix.shape[0])).tocsc())
    right = np.random.default_rng(0).standard_normal(matrix.shape[0])
    for _ in range(INVERSE_ITERATIONS):
        left = factors.solve(right / abs(right).max(), "T")
        right = factors.solve(left / abs(left).max())
    return left, right
