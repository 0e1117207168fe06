"""linsolver=pardiso

MKL's `pardiso` is called directly, phase by phase: the wrapper in `pypardiso` analyses anew for every factorization.
PARDISO delays no pivot. It replaces a zero one by 1e-13, and the growth that follows can spoil the inertia. Once
that has happened, small diagonal entries are regularized beforehand, and refinement removes the difference.
"""

from __future__ import annotations

import ctypes
import functools
import os
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata

import numpy as np

from centralpath.errors import OptionError
from centralpath.linear.equilibration import REGULARIZATION, Equilibration
from centralpath.linear.interface import Inertia, LinearSolver
from centralpath.linear.matrix import KktMatrix
from centralpath.numeric import Indices, Vector
from centralpath.problem.sparse import Pattern

ANALYSE, FACTOR, SOLVE, RELEASE = 11, 22, 33, -1
SYMMETRIC_INDEFINITE = -2
OUT_OF_MEMORY = (-2, -9)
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
PERTURBED, NEGATIVES = 13, 22


@functools.cache
def _library() -> Callable[..., None] | None:
    """MKL's entry point, or None without MKL. The wheel's own list of files spares `pypardiso` a slow search."""
    try:
        files = [str(file.locate()) for file in metadata.files("mkl") or () if "mkl_rt" in file.name]
    except metadata.PackageNotFoundError:
        files = []
    try:
        if path := os.environ.get("PYPARDISO_MKL_RT") or min(files, key=len, default=None):
            function = ctypes.CDLL(path).pardiso
        else:
            import pypardiso

            function = pypardiso.ps.libmkl["pardiso"]
    except (ImportError, OSError):
        return None
    function.argtypes, function.restype = [ctypes.c_void_p] * 16, None
    return function


class _Session:
    """PARDISO's native state for one upper triangle, and the buffers that it reads and writes."""

    def __init__(self, function: Callable[..., None], starts: Indices, columns: Indices) -> None:
        order = starts.size - 1
        self.values, self.rhs, self.solution = np.zeros(columns.size), np.zeros(order), np.zeros(order)
        self.iparm = np.zeros(64, np.int32)
        self.iparm[list(SETTINGS)] = list(SETTINGS.values())
        one, kind, size, silent = (np.array([value], np.int32) for value in (1, SYMMETRIC_INDEFINITE, order, 0))
        self._phase, self._error = np.zeros(1, np.int32), np.zeros(1, np.int32)
        self._buffers = (
            np.zeros(64, np.int64), one, one, kind, self._phase, size, self.values, starts, columns,
            np.zeros(order, np.int32), one, self.iparm, silent, self.rhs, self.solution, self._error,
        )  # fmt: skip
        self._call = functools.partial(function, *(buffer.ctypes.data for buffer in self._buffers))

    def run(self, phase: int) -> bool:
        self._phase[0] = phase
        self._call()
        if self._error[0] in OUT_OF_MEMORY:
            raise MemoryError("PARDISO ran out of memory")
        return not self._error[0]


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
        rows, columns = matrix.pattern.rows(), matrix.pattern.columns
        self._source = np.argsort(columns, kind="stable")
        upper = Pattern.from_sorted(columns[self._source], rows[self._source], matrix.order, matrix.order)
        self._session = _Session(function, upper.starts, upper.columns)
        weakref.finalize(self, self._session.run, RELEASE)
        self._scaling = Equilibration(matrix.order)
        self._analysed = self._factored = self._regularized = self._retrying = False
        self._remedies: list[str] = []

    def factor(self, matrix: KktMatrix) -> Inertia:
        retrying, self._retrying, self._factored = self._retrying, False, False
        if matrix.order == 0:
            return Inertia.CORRECT
        if not self._scaling.update(matrix):
            return Inertia.SINGULAR
        if not retrying:
            self._remedies = ["regularization", "matching"] if self._analysed else ["regularization"]
        inertia = self._factor(matrix)
        doubtful = inertia is Inertia.SINGULAR or self._session.iparm[PERTURBED]
        if doubtful and matrix.m and not (self._regularized or retrying):
            self._regularized = True
            inertia = self._factor(matrix)
        return inertia

    def solve(self, rhs: Vector, optimality_error: float) -> Vector:
        session, scale = self._session, self._scaling.scale
        np.multiply(rhs, scale, out=session.rhs)
        if not (self._factored and session.run(SOLVE)):
            return np.full(rhs.size, np.nan)
        return session.solution * scale

    def improve(self) -> bool:
        """First renew the matching and scaling, which fit the values at analysis; then switch the regularization."""
        self._retrying = bool(self._remedies)
        if self._retrying and self._remedies.pop() == "matching":
            self._analysed = False
        elif self._retrying:
            self._regularized = not self._regularized
        return self._retrying

    def _factor(self, matrix: KktMatrix) -> Inertia:
        session, least = self._session, REGULARIZATION if self._regularized else 0.0
        session.values[:] = self._scaling.scaled_values(matrix, least, least)[self._source]
        if not self._analysed:
            session.run(RELEASE)
            self._analysed = session.run(ANALYSE)
        self._factored = self._analysed and session.run(FACTOR)
        return Inertia.of_count(matrix, int(session.iparm[NEGATIVES])) if self._factored else Inertia.SINGULAR
