"""CasADi's models: the dictionary of x, f, g and p that `nlpsol` takes, and `Opti`."""

from importlib.util import find_spec

from centralpath.errors import CentralpathError

# Asking for these names must not fail, since `from centralpath import *` does.
if find_spec("casadi"):
    from centralpath.frontends.casadi.opti import solve_opti
    from centralpath.frontends.casadi.solver import CasadiSolver, from_casadi, nlpsol
else:

    def _missing(*_: object, **__: object) -> None:
        raise CentralpathError("CasADi is not installed: pip install 'centralpath[casadi]'")

    CasadiSolver = from_casadi = nlpsol = solve_opti = _missing  # type: ignore[assignment, misc]

__all__ = ["CasadiSolver", "from_casadi", "nlpsol", "solve_opti"]
