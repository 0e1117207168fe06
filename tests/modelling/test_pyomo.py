"""Real Pyomo, which starts the installed command for each solve."""

import re

import pytest

pyo = pytest.importorskip("pyomo.environ")


@pytest.fixture
def solve(installed_command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    from pyomo.common import Executable

    Executable("centralpath").rehash()
    solver = pyo.SolverFactory("asl:centralpath")

    def run(model, load=True, **options):
        log = tmp_path / "log"
        results = solver.solve(
            model, options=options, load_solutions=load, symbolic_solver_labels=True, logfile=str(log)
        )
        return results.solver, log.read_text()

    return run


def with_suffixes():
    model = pyo.ConcreteModel()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    for name in ("rc", "ipopt_zL_out", "ipopt_zU_out"):
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    for name in ("ipopt_zL_in", "ipopt_zU_in"):
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.EXPORT))
    return model


def iterations(log):
    return int(re.search(r"^Iterations +(\d+)", log, re.MULTILINE)[1])


def test_duals_and_bound_multipliers_of_a_maximization(solve, tmp_path):
    m = with_suffixes()
    m.x, m.y, m.idle = (pyo.Var(domain=pyo.NonNegativeReals) for _ in range(3))
    m.pinned, m.capped = pyo.Var(bounds=(1, 1)), pyo.Var(bounds=(-1, 0))
    m.profit = pyo.Objective(expr=3 * m.x + 5 * m.y - 2 * m.idle + (m.pinned - 1) + 7 * m.capped, sense=pyo.maximize)
    m.rows = pyo.ConstraintList(rule=iter([m.x <= 4, 2 * m.y <= 12, 3 * m.x + 2 * m.y <= 18]))
    solver, log = solve(m, linear_solver="ma27", mu_strategy="monotone", strategy="merit", max_cpu_time=100)
    assert solver.termination_condition == "optimal" and pyo.value(m.profit) == pytest.approx(36)
    assert [m.dual[row] for row in m.rows.values()] == pytest.approx([0, 1.5, 1], abs=1e-6)
    assert [m.rc[it] for it in (m.x, m.idle, m.pinned, m.capped)] == pytest.approx([0, -2, 1, 7], abs=1e-6)
    assert (m.ipopt_zL_out[m.idle], m.ipopt_zU_out[m.capped], m.ipopt_zL_out[m.capped]) == pytest.approx((-2, 7, 0))
    assert "no option linear_solver" in log and [path.name for path in tmp_path.iterdir()] == ["log"]


def test_warm_starts(solve):
    m = with_suffixes()
    m.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    m.least = pyo.Param(initialize=25, mutable=True)
    m.cost = pyo.Objective(expr=m.x[0] * m.x[3] * (m.x[0] + m.x[1] + m.x[2]) + m.x[2])
    m.product = pyo.Constraint(expr=pyo.prod(m.x.values()) >= m.least)
    m.sphere = pyo.Constraint(expr=sum(x**2 for x in m.x.values()) == 40)
    cold = iterations(solve(m)[1])
    assert pyo.value(m.cost) == pytest.approx(17.0140173) and m.ipopt_zL_out[m.x[0]] == pytest.approx(1.087871, 1e-5)
    m.ipopt_zL_in.update(m.ipopt_zL_out)
    m.ipopt_zU_in.update(m.ipopt_zU_out)
    assert iterations(solve(m, warm_start_init_point="yes")[1]) <= 2
    m.least = 25.25
    assert iterations(solve(m, warm_start_init_point="yes")[1]) <= 3 < cold  # Newton's count from 1% to 1e-8
    assert pyo.value(m.product.body) == pytest.approx(25.25)


def test_statuses(solve):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=1), pyo.Var(initialize=1)
    m.cost = pyo.Objective(expr=-(m.y**2))
    m.high, m.low, m.cap = (pyo.Constraint(expr=it) for it in (m.x >= 2, m.x <= 1, pyo.inequality(0, m.y, 5)))
    solver, _ = solve(m, load=False)
    assert solver.termination_condition == "infeasible" and "high and low" in solver.message
    assert solve(m, load=False, max_iter=1)[0].termination_condition == "maxIterations"
    m.low.deactivate()
    m.cap.deactivate()
    assert solve(m, load=False)[0].termination_condition == "unbounded"
