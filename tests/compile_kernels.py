"""Fills Numba's cache before the tests start, so that parallel test processes do not each compile every kernel.

Two processes share the stages, which need different kernels.
"""

from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import centralpath
from centralpath.configuration.catalog import Catalog
from centralpath.experiments import problems
from centralpath.testing import linear
from centralpath.testing.trial import Trial

SQUARE = "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 1\n0 0\n0 0 0 0 0\n"
SQUARE += "O0 0\no5\nv0\nn2\nb\n3\nk0\nG0 1\n0 0\n"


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


def reader():
    with TemporaryDirectory() as folder:
        Path(folder, "square.nl").write_text(SQUARE)
        centralpath.read_nl(Path(folder, "square.nl"))


def methods():
    for preset in ("default", "loqo", "nitro", "sqp"):
        centralpath.solve(problems.load("hs071"), preset=preset)


if __name__ == "__main__":
    print("Compiling kernels, unless they are cached.", flush=True)
    with ProcessPoolExecutor(2) as pool:
        for stage in [pool.submit(stage) for stage in (derivatives, linear_solvers, reader, methods)]:
            stage.result()
