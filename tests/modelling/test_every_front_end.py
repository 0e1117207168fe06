"""What a solver offers beyond one run reaches the users of every front end."""

import gc
import sys
import tracemalloc
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import centralpath
from centralpath.frontends.command import main


def two_wells(x, y):
    """From (1, 1), descent ends in the higher well. The bound y >= 0 is weakly active."""
    return (x**2 - 1) ** 2 + 0.3 * x + y**2


def by_scipy(options, wrap=np.asarray):
    def objective(v):
        return two_wells(*(v if wrap is np.asarray else wrap(v)))

    return centralpath.minimize(objective, [1, 1], bounds=[(-2, 2), (0, 2)], options=options).x


def by_casadi(options, kind="SX"):
    v = getattr(pytest.importorskip("casadi"), kind).sym("v", 2)
    solver = centralpath.nlpsol({"x": v, "f": two_wells(v[0], v[1])}, options)
    return solver(x0=1, lbx=[-2, 0], ubx=2)["x"].nonzeros()


def by_opti(options):
    opti = pytest.importorskip("casadi").Opti()
    v = opti.variable(2)
    opti.minimize(two_wells(v[0], v[1]))
    opti.subject_to(opti.bounded(np.array([-2, 0]), v, 2))
    opti.set_initial(v, 1)
    return centralpath.solve_opti(opti, options).value(v)


def pyomo_model():
    pyo = pytest.importorskip("pyomo.environ")
    import_module("centralpath.pyomo")
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-2, 2), initialize=1), pyo.Var(bounds=(0, 2), initialize=1)
    m.cost = pyo.Objective(expr=two_wells(m.x, m.y))
    return m, pyo.SolverFactory("centralpath")


def by_pyomo(options):
    m, solver = pyomo_model()
    solver.solve(m, options=options)
    return m.x.value, m.y.value


def by_ampl(options):
    pyomo_model()[0].write("stub.nl")
    assert main(["stub", "-AMPL", *(f"{key}={value}" for key, value in options.items())]) == 0
    return [float(word) for word in Path("stub.sol").read_text().partition("\nobjno")[0].split()[-2:]]


def by_differences(options):
    return by_scipy(options, lambda v: map(float, v))


def by_casadis_own_derivatives(options):
    return by_casadi(options, "MX")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "solve", [by_scipy, by_differences, by_casadi, by_casadis_own_derivatives, by_opti, by_pyomo, by_ampl]
)
def test_many_starts_and_polish(solve, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert solve({})[0] > 0
    x, y = solve({"starts": 20, "polish": True})
    assert x == pytest.approx(-1.0355787) and abs(y) <= (1e-10 if solve is by_differences else 1e-15)


def test_starts_in_other_processes(monkeypatch):
    monkeypatch.setattr(two_wells, "__module__", "__main__")  # as in a script; a worker cannot import a test
    for solve in (by_differences, by_casadis_own_derivatives, by_pyomo):
        assert solve({"starts": 12, "workers": 2})[0] == pytest.approx(-1.0355787)


@pytest.mark.parametrize("kind", ["SX", "MX"])
def test_casadis_p_has_sensitivities(kind):
    symbol = getattr(pytest.importorskip("casadi"), kind).sym
    x, p = symbol("x", 2), symbol("p")
    nlp = {"x": x, "p": p, "f": x[0] + x[1], "g": x[0] ** 2 + x[1] ** 2 - p}
    problem = centralpath.from_casadi(nlp, p=2, ubg=0).at([8])
    found = centralpath.sensitivity(problem, centralpath.solve(problem))
    assert found.forward([1.0]).x == pytest.approx([-1 / 8, -1 / 8]) and found.objective == pytest.approx([-1 / 4])


@pytest.mark.parametrize("solve", [by_casadi, by_pyomo])
def test_repeated_solves_keep_nothing(solve):
    def held_after(solves):
        for _ in range(solves):
            solve({})
        gc.collect()
        sys._clear_type_cache()  # it holds up to 4,096 attribute names, which Numba makes anew for each call
        return tracemalloc.get_traced_memory()[0]

    held_after(3)
    tracemalloc.start()
    try:
        before = held_after(80)  # which fill the free lists of NumPy and CasADi
        assert held_after(30) - before < 30 * 1000
    finally:
        tracemalloc.stop()
