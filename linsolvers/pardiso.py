"""linsolver=pardiso

MKL is called directly, phase by phase: the wrapper in `pypardiso` analyses anew for every factorization. The entry
point is `pardiso_64`, whose integers cannot overflow and do not depend on MKL_INTERFACE_LAYER.
PARDISO delays no pivot. It replaces a zero one by 1e-13, and the growth that follows can spoil the inertia. Once
that has happened, small diagonal entries are regularized beforehand, and refinement removes the difference.
"""

from __future__ import annotations

import ctypes
import functools
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from centralpath.errors import CentralpathError, OptionError
from centralpath.linear.equilibration import REGULARIZATION, Equilibration
from centralpath.linear.interface import Inertia, LinearSolver
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.reuse import release_with, remembered
from centralpath.numeric import Vector
from centralpath.problem.sparse import Pattern

ANALYSE = 11  # phases
FACTOR = 22
SOLVE = 33
RELEASE = -1
SYMMETRIC_INDEFINITE = -2  # the type of matrix
OUT_OF_MEMORY = (-2, -9)  # error codes
ZERO_PIVOT = (-4, -7)
FAULTS = {
    -1: "its input is inconsistent",
    -3: "reordering failed",
    -5: "an internal error",
    -6: "reordering failed",
    -8: "a 32-bit integer overflowed",
    -10: "it could not open its out-of-core files",
    -11: "it could not read or write its out-of-core files",
    -12: "this MKL is a 32-bit library",
    -13: "it was interrupted",
}
# Places in `iparm`, which Intel's manual counts from one.
SETTINGS = {
    0: 1,  # no defaults
    1: 2,  # nested dissection
    9: 13,  # pivots below 1e-13 are perturbed
    10: 1,  # scaling
    12: 1,  # weighted matching
    20: 1,  # Bunch-Kaufman pivots within supernodes
    34: 1,  # indices count from zero
}
PERTURBED = 13  # how many pivots were
NEGATIVES = 22  # how many eigenvalues are


@functools.cache
def _library() -> Callable[..., None] | None:
    """MKL's entry point, or None without MKL."""
    try:
        if path := os.environ.get("PYPARDISO_MKL_RT") or min(_wheels_libraries(), key=len, default=None):
            function = ctypes.CDLL(path).pardiso_64
        else:
            import pypardiso

            function = pypardiso.ps.libmkl["pardiso_64"]
    except (ImportError, OSError):
        return None
    function.argtypes, function.restype = [ctypes.c_void_p] * 16, None
    return function


def _wheels_libraries() -> list[str]:
    """Where pip has put MKL. This spares `pypardiso` a slow search."""
    if usual := [str(path) for path in Path(sys.prefix, "lib").glob("libmkl_rt.so*")]:
        return usual
    from importlib import metadata

    try:
        return [str(file.locate()) for file in metadata.files("mkl") or () if "mkl_rt" in file.name]
    except metadata.PackageNotFoundError:
        return []


def _transposed(lower: Pattern) -> tuple[Pattern, np.ndarray]:
    """The upper triangle, and where in the lower one each of its entries is."""
    source = np.argsort(lower.columns, kind="stable")
    return Pattern.from_sorted(lower.columns[source], lower.rows()[source], lower.height, lower.height), source


class _Session:
    """PARDISO's native state for one upper triangle, and the buffers that it reads and writes."""

    def __init__(self, function: Callable[..., None], upper: Pattern) -> None:
        order = upper.height
        self.values, self.rhs, self.solution = np.zeros(upper.columns.size), np.zeros(order), np.zeros(order)
        self.analysed = False
        self.iparm = np.zeros(64, np.int64)
        self.iparm[list(SETTINGS)] = list(SETTINGS.values())
        one, kind, size, silent, self._phase, self._error = (
            np.array([value], np.int64) for value in (1, SYMMETRIC_INDEFINITE, order, 0, 0, 0)
        )
        self._handle, permutation = np.zeros(64, np.int64), np.zeros(order, np.int64)
        matrix = size, self.values, upper.starts.astype(np.int64), upper.columns.astype(np.int64)
        system = one, self.iparm, silent, self.rhs, self.solution
        self._buffers = self._handle, one, one, kind, self._phase, *matrix, permutation, *system, self._error
        self._call = functools.partial(function, *(buffer.ctypes.data for buffer in self._buffers))

    def run(self, phase: int) -> bool:
        """False at a zero pivot. No other error says anything of the model."""
        self._phase[0] = phase
        self._call()
        if (code := int(self._error[0])) in OUT_OF_MEMORY:
            raise MemoryError("PARDISO ran out of memory")
        if code and code not in ZERO_PIVOT:
            fault = FAULTS.get(code, "an error that its manual does not list")
            raise CentralpathError(f"PARDISO stopped with error {code} in phase {phase}: {fault}; try linsolver=ldl")
        return not code

    def release(self) -> None:
        self.analysed = False
        if self._handle.any():
            self._phase[0] = RELEASE
            self._call()
            self._handle[:] = 0


@dataclass
class Pardiso(LinearSolver):
    """Intel MKL PARDISO: threaded supernodal LDL' in a nested-dissection order, for factors with much fill."""

    @staticmethod
    def installed() -> bool:
        return _library() is not None

    def check_available(self) -> None:
        if not self.installed():
            raise OptionError(
                "linsolver=pardiso needs Intel MKL (pip install pypardiso), which exists only for x86-64 Linux and "
                "Windows; linsolver=auto works without it"
            )

    def analyse(self, matrix: KktMatrix) -> None:
        self.check_available()
        function = _library()
        assert function is not None
        upper, self._source = remembered(_transposed, matrix.pattern)
        self._matrix, self._session = matrix, _Session(function, upper)
        self._scaling = Equilibration(matrix.order)
        self._factored = self._regularized = self._retrying = False
        self._remedies: list[str] = []

    def factor(self, matrix: KktMatrix) -> Inertia:
        retrying, self._retrying, self._factored = self._retrying, False, False
        if matrix.order == 0:
            return Inertia.CORRECT
        if not self._scaling.update(matrix):
            return Inertia.SINGULAR
        if not retrying:
            self._remedies = ["regularization", "matching"] if self._session.analysed else ["regularization"]
        inertia = self._factor(matrix)
        doubtful = inertia is Inertia.SINGULAR or self._session.iparm[PERTURBED]
        if doubtful and matrix.m and not (self._regularized or retrying):
            self._regularized = True
            inertia = self._factor(matrix)
        return inertia

    def solve(self, rhs: Vector, optimality_error: float) -> Vector:
        session, scale = self._session, self._scaling.scale
        if self._factored and not session.analysed:  # the solve that made the factors has returned
            self.factor(self._matrix)
        np.multiply(rhs, scale, out=session.rhs)
        if not (self._factored and session.run(SOLVE)):
            return np.full(rhs.size, np.nan)
        return session.solution * scale

    def improve(self) -> bool:
        """First renew the matching and scaling, which fit the values at analysis; then switch the regularization."""
        self._retrying = bool(self._remedies)
        if self._retrying and self._remedies.pop() == "matching":
            self._session.release()
        elif self._retrying:
            self._regularized = not self._regularized
        return self._retrying

    def _factor(self, matrix: KktMatrix) -> Inertia:
        session, least = self._session, REGULARIZATION if self._regularized else 0.0
        session.values[:] = self._scaling.scaled_values(matrix, least, least)[self._source]
        if not session.analysed:
            session.release()
            release_with(self, session.release)
            session.analysed = session.run(ANALYSE)
        self._factored = session.analysed and session.run(FACTOR)
        return Inertia.of_count(matrix, int(session.iparm[NEGATIVES])) if self._factored else Inertia.SINGULAR
