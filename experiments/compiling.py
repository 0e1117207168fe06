"""`centralpath compile`: fills the kernel cache ahead of time, for images and clusters."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

import centralpath
from centralpath.configuration.catalog import Catalog
from centralpath.configuration.groups import GROUPS
from centralpath.errors import CentralpathError, OptionError
from centralpath.experiments import problems
from centralpath.kernels import ahead, dispatch, store
from centralpath.kernels.progress import progress_bar
from centralpath.kernels.signatures import described, named, numba_type
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.square import SquareSystem
from centralpath.linsolvers.ldl import Ldl
from centralpath.problem.functions import Hessian, HessianPattern
from centralpath.problem.sparse import Pattern

MESH_SIDE = 14
SMALL_PROBLEMS = ("hs071", "long_sum")
FEW_ITERATIONS = 30
NL_HEADER = "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 1\n0 0\n0 0 0 0 0\n"
PARABOLA = NL_HEADER + "O0 0\no5\nv0\nn2\nb\n3\nk0\nG0 1\n0 0\n"


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="centralpath compile", description="Compile every kernel, on all cores.")
    parser.add_argument("--record", action="store_true", help="for developers: rewrite the plan of what to compile")
    options = parser.parse_args(arguments)
    if (folder := store.writable_folder()) is None:
        tried = " or ".join(map(str, store.folders()))
        raise CentralpathError(f"cannot write to {tried}; name another folder in NUMBA_CACHE_DIR")
    started, missing = perf_counter(), _missing()
    with progress_bar(missing), ExitStack() as team:
        for worker in ahead.start(ahead.EVERYTHING, min(missing, ahead.processes()), team):
            worker.wait()
        centralpath.solve(problems.load(problems.DEFAULT))
        first_run = len(dispatch.used)
        _call_the_other_kernels()
    if options.record:
        _record(first_run)
    print(f"{len(dispatch.used)} kernels are ready in {folder}, after {perf_counter() - started:.0f} s.")
    return 0


def _missing() -> int:
    count = 0
    for line in ahead.plan(ahead.EVERYTHING):
        with suppress(LookupError, AttributeError):  # the line is out of date
            count += named(line.kernel).entry(tuple(map(numba_type, line.signature))).read() is None
    return count


def _call_the_other_kernels() -> None:
    """Every front end and every option, on small models. This catches whatever the plan has left out."""
    with TemporaryDirectory() as folder:
        Path(folder, "parabola.nl").write_text(PARABOLA)
        centralpath.solve(centralpath.read_nl(Path(folder, "parabola.nl")))
    centralpath.minimize(lambda x: float(x @ x), np.ones(2), constraints={"type": "eq", "fun": lambda x: x[0] - 1})
    catalog = Catalog(installed=False)
    groups = [name for name in GROUPS if name not in ("preset", "method", "tracking")]
    choices = [f"{group}={name}" for group in groups for name in catalog.names(group)]
    choices += ["polish=true", *(f"preset={name}" for name in ("bare", "loqo", "nitro", "sqp"))]
    for problem in map(problems.load, SMALL_PROBLEMS):
        for choice in choices:
            with suppress(OptionError):  # it needs a library that is not installed
                result = centralpath.solve(problem, choice, max_iter=FEW_ITERATIONS)
        centralpath.solve(problem, warm_start=result)
    _factor_meshes()


def _factor_meshes() -> None:
    """Laplace's equation in a cube. It has large fronts, branches and pairs, and it is square."""
    from scipy import sparse

    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(MESH_SIDE, MESH_SIDE))
    mesh, n = sparse.csr_array(sparse.kronsum(sparse.kronsum(line, line), line)), MESH_SIDE**3
    rows = Pattern(mesh.indptr.astype(np.int32), mesh.indices.astype(np.int32), n)
    matrix = KktMatrix(HessianPattern(Pattern.empty(n, n), Pattern.empty(0, n)), rows, np.ones(n, bool))
    matrix.assemble(Hessian(np.zeros(0)), mesh.data, np.r_[np.full(n, 1e-6), np.zeros(n)])
    for solver in (Ldl(), SquareSystem()):
        solver.analyse(matrix)
        solver.factor(matrix)
        solver.solve(np.ones(2 * n), 0.0)


def _record(first_run: int) -> None:
    lines = [
        ahead.Planned(kernel.path(), place < first_run, [described(kind) for kind in arguments])
        for place, (kernel, arguments) in enumerate(dispatch.used)
    ]
    ahead.PLAN.write_text("".join(json.dumps(line) + "\n" for line in lines), encoding="utf-8")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
