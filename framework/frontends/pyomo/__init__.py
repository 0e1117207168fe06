"""Pyomo's models, solved in the user's own process."""

from pyomo.opt import SolverFactory

from centralpath.frontends.pyomo.legacy import LegacySolver

DESCRIPTION = "The centralpath solver of nonlinear programs, in this process"


def register(name: str) -> None:
    """Make `SolverFactory(name)` give centralpath. The name "ipopt" puts it in Ipopt's place in code that is not yours.

    It is registered with the newer interface too, if this Pyomo has that in the form that we know.
    """
    try:
        from pyomo.contrib.solver.common.factory import SolverFactory as NewerFactory

        from centralpath.frontends.pyomo.newer import NewerSolver
    except ImportError:
        pass
    else:
        NewerFactory.register(name, doc=DESCRIPTION)(NewerSolver)
    SolverFactory.register(name, DESCRIPTION)(LegacySolver)  # in place of the wrapper that the other factory has made
