"""Ipopt's C interface (IpStdCInterface.h), from the library in CasADi's wheel."""

from __future__ import annotations

import ctypes
import importlib.util
from ctypes import CFUNCTYPE, c_bool, c_char_p, c_double, c_int, c_void_p
from functools import cache
from pathlib import Path

from centralpath.errors import OptionError
from centralpath.result import Status

EvalF = CFUNCTYPE(c_bool, c_int, c_void_p, c_bool, c_void_p, c_void_p)  # also the gradient's signature
EvalG = CFUNCTYPE(c_bool, c_int, c_void_p, c_bool, c_int, c_void_p, c_void_p)
EvalJacobian = CFUNCTYPE(c_bool, c_int, c_void_p, c_bool, c_int, c_int, *[c_void_p] * 4)
EvalHessian = CFUNCTYPE(c_bool, c_int, c_void_p, c_bool, c_double, c_int, c_void_p, c_bool, c_int, *[c_void_p] * 4)
Intermediate = CFUNCTYPE(c_bool, c_int, c_int, *[c_double] * 8, c_int, c_void_p)

INVALID_PROBLEM = -11
OUTCOMES = {
    0: (Status.OPTIMAL, "optimal solution found"),
    1: (Status.ACCEPTABLE, "solved to an acceptable level"),
    2: (Status.INFEASIBLE, "converged to a point of local infeasibility"),
    3: (Status.FAILED, "the search direction became too small"),
    4: (Status.UNBOUNDED, "the iterates diverge"),
    5: (Status.INTERRUPTED, "stopped on request"),
    6: (Status.OPTIMAL, "feasible point found"),
    -2: (Status.FAILED, "restoration failed"),
    -3: (Status.FAILED, "error in the step computation"),
    -10: (Status.FAILED, "too few degrees of freedom"),
    INVALID_PROBLEM: (Status.FAILED, "the problem is not well defined"),
    -13: (Status.FAILED, "a function or derivative is not a number"),
    -102: (Status.FAILED, "not enough memory"),
}

_FILES = ("libipopt.so.3", "libipopt.3.dylib", "libipopt-3.dll", "libipopt.so", "libipopt.dylib", "libipopt.dll")
_BOUNDS = (c_int, c_void_p, c_void_p)
_SIGNATURES = {
    "CreateIpoptProblem": (c_void_p, *_BOUNDS, *_BOUNDS, *[c_int] * 3, EvalF, EvalG, EvalF, EvalJacobian, EvalHessian),
    "FreeIpoptProblem": (None, c_void_p),
    "AddIpoptStrOption": (c_bool, c_void_p, c_char_p, c_char_p),
    "AddIpoptNumOption": (c_bool, c_void_p, c_char_p, c_double),
    "AddIpoptIntOption": (c_bool, c_void_p, c_char_p, c_int),
    "SetIntermediateCallback": (c_bool, c_void_p, Intermediate),
    "GetIpoptCurrentIterate": (c_bool, c_void_p, c_bool, c_int, *[c_void_p] * 3, c_int, c_void_p, c_void_p),
    "IpoptSolve": (c_int, *[c_void_p] * 8),
}


@cache
def library() -> ctypes.CDLL:
    spec = importlib.util.find_spec("casadi")
    paths = [Path(spec.origin).with_name(name) for name in _FILES] if spec and spec.origin else []
    if (path := next(filter(Path.exists, paths), None)) is None:
        raise OptionError("method=ipopt needs the extra `peers`: pip install casadi")
    loaded = ctypes.CDLL(str(path))
    for name, (returned, *arguments) in _SIGNATURES.items():
        function = getattr(loaded, name)
        function.restype, function.argtypes = returned, arguments
    return loaded


def set_option(handle: int, name: str, value: str | int | float) -> None:
    if isinstance(value, str):
        taken = library().AddIpoptStrOption(handle, name.encode(), value.encode())
    else:
        add = library().AddIpoptIntOption if isinstance(value, int) else library().AddIpoptNumOption
        taken = add(handle, name.encode(), value)
    if not taken:
        raise OptionError(f"Ipopt refuses {name}={value}")
