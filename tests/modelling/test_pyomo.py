"""Real Pyomo: in process through both of its interfaces, and starting the installed command."""

import gc
import pickle
import re
import shutil
import weakref
from importlib import import_module

import pytest

import centralpath

pyo = pytest.importorskip("pyomo.environ")
import_module("centralpath.pyomo")


@pytest.fixture(params=["centralpath", "asl:centralpath"])
def solve(request, installed_command, tmp_path, monkeypatch, recwarn):
    monkeypatch.chdir(tmp_path)
    from pyomo.common import Executable

    Executable("centralpath").rehash()
    solver = pyo.SolverFactory(request.param)

    def run(model, load=True, **options):
        log, labels = tmp_path / "log", {"symbolic_solver_labels": True} if "asl" in request.param else {}
        results = solver.solve(model, options=options, load_solutions=load, logfile=str(log), **labels)
        return results.solver, "\n".join([log.read_text(), *(str(it.message) for it in recwarn)])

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


def capped():
    m = with_suffixes()
    m.x, m.y = pyo.Var(bounds=(0, None), initialize=1), pyo.Var(bounds=(1, 9), initialize=2)
    m.cost = pyo.Objective(expr=(m.x - 3) ** 2 + 5 * m.y)
    m.cap = pyo.Constraint(expr=m.x <= 2)
    return m


def test_options_of_ipopts_own_interface_arrive_in_a_file(installed_command):
    solver = pyo.SolverFactory("ipopt", executable=shutil.which("centralpath"))
    assert solver.solve(capped(), options={"OF_max_iter": 1}).solver.termination_condition == "maxIterations"


def test_the_keywords_of_solve(capsys):
    m, solver = capped(), pyo.SolverFactory("centralpath", options={"OF_tol": 1e-9})
    assert solver.available() and solver.version()[:2] == tuple(map(int, centralpath.__version__.split(".")[:2]))
    assert solver.solve(m, timelimit=0, load_solutions=False).solver.termination_condition == "maxTimeLimit"
    results = solver.solve(m, load_solutions=False, keepfiles=True, symbolic_solver_labels=True)
    assert m.x.value == 1 and pyo.check_optimal_termination(results) and capsys.readouterr().out == ""
    m.solutions.load_from(results)
    assert (m.x.value, m.dual[m.cap], m.ipopt_zL_out[m.y]) == pytest.approx((2, -2, 5))
    m.ipopt_zL_in.update(m.ipopt_zL_out)
    assert solver.solve(m, tee=True, warmstart=True).solver.iterations <= 2 and "optimal:" in capsys.readouterr().out
    assert list(pickle.loads(pickle.dumps(solver.result)).variable_names) == ["x", "y"]
    assert dict(solver.options) == {"OF_tol": 1e-9}


def test_a_block_and_a_kernel_model():
    import pyomo.kernel as pk

    m, solver = pyo.ConcreteModel(), pyo.SolverFactory("centralpath")
    m.outside, m.unit = pyo.Var(initialize=1), pyo.Block([0])
    m.unit[0].balance = pyo.Constraint(expr=m.outside**3 == 8)
    m.never = pyo.Constraint(expr=m.outside == 5)
    assert pyo.check_optimal_termination(solver.solve(m.unit[0])) and m.outside.value == pytest.approx(2)
    k = pk.block()
    k.x, k.dual = pk.variable(value=0), pk.suffix(direction=pk.suffix.IMPORT)
    k.cost, k.cap = pk.objective((k.x - 3) ** 2), pk.constraint(k.x <= 2)
    solver.solve(k)
    assert (k.x.value, k.dual[k.cap]) == pytest.approx((2, -2))


def test_scaling_factors_and_a_second_objective():
    m, solver = capped(), pyo.SolverFactory("centralpath")
    m.other, m.scaling_factor = pyo.Objective(expr=m.y, sense=pyo.maximize), pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor[m.y] = 0.1
    solver.solve(m, options={"objno": 2, "nlp_scaling_method": "user-scaling"})
    assert m.y.value == pytest.approx(9) and any("user_scaling" in it.events for it in solver.result.history)


def test_what_is_discrete_is_refused_by_name():
    m, solver = capped(), pyo.SolverFactory("centralpath")
    m.y.domain = pyo.Integers
    with pytest.raises(centralpath.ModelError, match="the first is y"):
        solver.solve(m)
    m.x.setub(2)
    m.tent = pyo.Piecewise(m.y, m.x, pw_pts=[0, 1, 2], f_rule=[1, 2, 1], pw_constr_type="EQ")
    with pytest.raises(centralpath.ModelError, match=r"special ordered sets .*tent"):
        solver.solve(m, options={"relax_integers": "yes"})


def test_a_solver_does_not_keep_earlier_models():
    m, solver = capped(), pyo.SolverFactory("centralpath")
    solver.solve(m)
    solver.solve(m)
    assert not m.solutions.symbol_map and len(m.solutions) == 1
    watched, m = weakref.ref(m.x), capped()
    solver.solve(m)
    gc.collect()
    assert watched() is None


def test_the_newer_interface(capsys):
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
    from pyomo.contrib.solver.common.util import NoOptimalSolutionError

    m, solver = capped(), SolverFactory("centralpath")
    results = solver.solve(m, load_solutions=False, solver_options={"tol": 1e-9})
    assert results.solution_status == SolutionStatus.optimal and results.incumbent_objective == pytest.approx(6)
    loader = results.solution_loader
    assert m.x.value == 1 and capsys.readouterr().out == "" and results.extra_info.iteration_count > 0
    found = loader.get_vars([m.x])[m.x], loader.get_duals()[m.cap], loader.get_reduced_costs([m.y])[m.y]
    assert found == pytest.approx((2, -2, 5))
    stopped = solver.solve(m, time_limit=0, raise_exception_on_nonoptimal_result=False, load_solutions=False)
    assert stopped.termination_condition == TerminationCondition.maxTimeLimit
    assert solver.solve(m, tee=True).solver_log == capsys.readouterr().out != ""
    assert (m.x.value, m.dual[m.cap], m.rc[m.y], m.ipopt_zL_out[m.y]) == pytest.approx((2, -2, 5, 5))
    m.floor = pyo.Constraint(expr=m.x >= 3)
    with pytest.raises(NoOptimalSolutionError, match="cap and floor"):
        solver.solve(m)
