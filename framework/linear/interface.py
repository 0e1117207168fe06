"""What a linear solver does: analyse, factor, report what it knows of the inertia, and solve."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum

from centralpath.linear.matrix import KktMatrix
from centralpath.numeric import Vector
from centralpath.part import Part


class Inertia(Enum):
    """What a factorization shows, and so what would cure the matrix."""

    CORRECT = "correct"  # as far as the solver can tell
    NONCONVEX = "nonconvex"  # too many negative eigenvalues: shift the Hessian
    SINGULAR = "singular"  # a zero eigenvalue, or too few negative ones: rows may be dependent

    @classmethod
    def of_count(cls, matrix: KktMatrix, negatives: int) -> Inertia:
        """The verdict on a regular matrix with that many negative eigenvalues."""
        if negatives == matrix.negatives:
            return cls.CORRECT
        return cls.NONCONVEX if negatives > matrix.negatives else cls.SINGULAR

    @classmethod
    def of_zero_pivot(cls, matrix: KktMatrix, row: int) -> Inertia:
        """Outside the rows of A, a zero pivot shows a direction without curvature, which only a shift of H cures."""
        return cls.SINGULAR if matrix.n <= row < matrix.n + matrix.m else cls.NONCONVEX


class WrongInertia(Exception):
    """A solve found what the factorization could not, as conjugate gradients find negative curvature."""

    def __init__(self, inertia: Inertia) -> None:
        self.inertia = inertia


@dataclass
class LinearSolver(Part, ABC):
    """Solves systems with one `KktMatrix`, whose values change between factorizations."""

    iterative = False  # an iterative solver meets its own tolerance and is not refined
    solves_indefinite = True  # false if it cannot solve after `NONCONVEX`, so that asserting convexity changes nothing

    def check_available(self) -> None:
        """Raise `OptionError`, with the cure, if a library that the solver needs is missing."""

    @abstractmethod
    def analyse(self, matrix: KktMatrix) -> None:
        """Prepare for this pattern. Called once, when the matrix holds its first real values."""

    @abstractmethod
    def factor(self, matrix: KktMatrix) -> Inertia:
        """Factor the current values. A `solve` follows after `CORRECT`, or after `NONCONVEX` if the user asserts
        convexity; a solver that has no factors then returns NaN."""

    @abstractmethod
    def solve(self, rhs: Vector, optimality_error: float) -> Vector:
        """A new array with the solution. An iterative solver's forcing term follows `optimality_error`."""

    def improve(self) -> bool:
        """Refinement has stalled. Return True if another `factor` of the same values will now be more accurate."""
        return False

    def iterations(self) -> int:
        """The iterations of all solves so far."""
        return 0

    def description(self) -> str:
        """What did the work, for the result. A solver that chooses says what it chose."""
        return type(self).__name__.lower()
