"""Fills Numba's cache before the tests start, so that parallel test processes do not each compile every kernel.

Two processes work from opposite ends: one on the derivative engine, the other on the linear solvers and the core.
"""

from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

import numpy as np

import centralpath
from centralpath.configuration.catalog import Catalog
from centralpath.experiments import problems
from centralpath.testing import linear
from centralpath.testing.trial import Trial


def derivatives():
    for name in ("hs071", "long_sum"):
        problem = problems.load(name)
        problem.functions.values(problem.x0)
        problem.functions.derivatives(problem.x0)
        problem.functions.hessian(problem.x0, 1.0, np.ones(problem.m))


def linear_solvers():
    catalog = Catalog(installed=False)
    for name in catalog.names("linsolver"):
        with suppress(AssertionError, centralpath.OptionError):  # the tests report these
            linear.check_linear_solver(Trial("linsolver", catalog.option("linsolver", name).part))


def core():
    centralpath.solve(problems.load("hs071"))


if __name__ == "__main__":
    print("Compiling kernels, unless they are cached.", flush=True)
    with ProcessPoolExecutor(2) as pool:
        for stage in [pool.submit(stage) for stage in (derivatives, linear_solvers, core)]:
            stage.result()
