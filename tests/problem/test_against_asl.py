"""Values and derivatives agree with the AMPL Solver Library, where the shared models and its oracle are at hand."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from problem.nl_files import dense

import centralpath

SHARED = Path(__file__).parents[3] / "shared"
CUTE = ["hs085", "hs087", "hs107", "helix", "deconvc", "mancino", "s365mod", "vardim", "gilbert", "dtoc1nd", "fminsurf"]
FILES = [
    *(path for name in CUTE for path in SHARED.glob(f"problems/cute/{name}.nl.gz")),
    *sorted(SHARED.glob("problems/formats/*/*.nl")),
]


@pytest.fixture
def oracle(monkeypatch):
    monkeypatch.syspath_prepend(SHARED / "referee")
    module = pytest.importorskip("oracle")
    try:
        module.bridge()
    except SystemExit as missing:
        pytest.skip(str(missing))
    return module


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_agreement(oracle, path, tmp_path):
    plain = tmp_path / "model.nl"
    plain.write_bytes(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
    problem, model, random = centralpath.read_nl(path), oracle.Model(plain), np.random.default_rng(0)
    for name in ("x0", "xl", "xu", "cl", "cu"):
        np.testing.assert_array_equal(getattr(problem, name), getattr(model, name))
    x = np.clip(problem.x0 + 0.01 * random.normal(size=problem.n), problem.xl, problem.xu)
    y = random.normal(size=problem.m)
    objective, constraints, gradient, jacobian, hessian = dense(problem, x, 0.7 * model.sense, y)
    for ours, theirs in (
        (model.sense * objective, model.objective(x)),
        (constraints, model.constraints(x)),
        (model.sense * gradient, model.gradient(x)),
        (jacobian, model.jacobian(x).toarray()),
        (np.tril(hessian), model.hessian(x, y, 0.7).toarray()),
    ):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-10 * np.max(np.abs(theirs), initial=1))
