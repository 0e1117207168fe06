"""The AMPL solver protocol: `centralpath stub -AMPL key=value ...` reads stub.nl and writes stub.sol.

AMPL, Pyomo and JuMP all call a solver this way (Gay, "Hooking Your Solver to AMPL").
"""

from __future__ import annotations

from collections.abc import Sequence

from centralpath.frontends.ampl.startup import quick_start


def main(argv: Sequence[str]) -> int:
    """Returns 0 once the .sol file is written, whatever the status. Bad input raises `CentralpathError`."""
    with quick_start():
        from centralpath.frontends.ampl.driver import serve

        serve([word for word in argv if word != "-AMPL"])
    return 0
