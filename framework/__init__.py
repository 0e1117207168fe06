"""Composable interior-point methods for nonconvex nonlinear programming."""

from importlib import import_module
from typing import Any

from centralpath.version import __version__

# Names load on first use, so that `centralpath -v` answers before NumPy or Numba is imported.
_HOMES = {
    "CentralpathError": "errors",
    "ModelError": "errors",
    "OptionError": "errors",
    "SensitivityError": "active.degeneracy",
    "Problem": "problem.model",
    "read_nl": "problem.nl.reader",
    "trace": "problem.tracing.tracer",
    "TracingError": "problem.tracing.recorder",
    "from_callbacks": "problem.callbacks",
    "Iteration": "result",
    "Result": "result",
    "Status": "result",
    "Solver": "solver",
    "configure": "configuration.api",
    "solve": "configuration.api",
    "Finding": "result",
    "Optimum": "result",
    "sensitivity": "active.sensitivity",
    "Sensitivity": "active.sensitivity",
    "jax_solution": "frontends.jax",
    "check_derivatives": "problem.checking",
    "minimize": "frontends.scipy.minimize",
    "scipy_method": "frontends.scipy.minimize",
    "from_casadi": "frontends.casadi",
    "nlpsol": "frontends.casadi",
    "solve_opti": "frontends.casadi",
}

__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
