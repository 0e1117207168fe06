"""Importing this registers `SolverFactory("centralpath")`, which solves in process, with both of Pyomo's APIs."""

from importlib.util import find_spec

if not find_spec("pyomo"):
    raise ModuleNotFoundError("Pyomo is not installed: pip install 'centralpath[pyomo]'", name="pyomo")

from centralpath.frontends.pyomo import register

__all__ = ["register"]

register("centralpath")
