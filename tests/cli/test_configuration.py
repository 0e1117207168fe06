import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import pytest

import centralpath
from centralpath import OptionError, configure
from centralpath.configuration import api
from centralpath.configuration.catalog import Catalog
from centralpath.configuration.overrides import parse
from centralpath.configuration.reference import page
from centralpath.configuration.templates import templates
from centralpath.experiments import problems
from centralpath.linsolvers.dense import Dense
from centralpath.strategies.strategy.filter import Filter
from centralpath.strategies.strategy.merit import Merit

REWRITE = "run: python -m centralpath.configuration --write"
PRESET = """\
# A preset for the tests.
method: interior
strategy: filter
strategy.armijo: 1e-3
barrier: monotone
barrier.factor: 0.5
method.line_search.corrections: 1
tol: 1e-5
"""


@pytest.fixture
def preset(write):
    return f"preset={write('mine.yaml', PRESET)}"


def test_settings_are_set_without_a_plus_and_take_their_fields_types():
    solver = configure([
        "method=interior", "strategy=filter", "strategy.armijo=1e-3", "+strategy.clearings=1e1", "max_time=null",
        "method.line_search.equal_lengths=True", "tol=1",
    ])  # fmt: skip
    assert solver.method.strategy == Filter(armijo=1e-3, clearings=10)
    assert type(solver.method.strategy.clearings) is int and type(solver.stopping.tol) is float
    assert solver.method.line_search.equal_lengths is True and solver.stopping.max_time is None


def test_a_preset_sets_choices_and_settings(preset):
    solver = configure([preset])
    assert solver.method.strategy == Filter(armijo=1e-3)
    assert (solver.method.line_search.corrections, solver.stopping.tol) == (1, 1e-5)


def test_overrides_win_over_a_preset_wherever_they_stand(preset):
    solver = configure(["tol=1e-3", "strategy.armijo=0.25", preset])
    assert (solver.stopping.tol, solver.method.strategy.armijo) == (1e-3, 0.25)


def test_swapping_a_group_drops_only_its_own_preset_settings(preset):
    method = configure([preset, "strategy=merit"]).method
    assert method.strategy == Merit() and method.barrier.factor == 0.5
    assert configure([preset, "strategy=filter"]).method.strategy.armijo == 1e-3


def test_a_presets_groups_drop_out_for_a_method_that_has_none(preset):
    assert configure([preset, "method=trust_constr"]).stopping.tol == 1e-5


@pytest.mark.parametrize("name", Catalog(installed=False).names("preset"))
def test_every_preset_composes(name):
    assert isinstance(configure([f"preset={name}"]), centralpath.Solver)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("strategy=filtre", "Did you mean filter?"),
        ("stratgy=filter", "Did you mean strategy?"),
        ("preset=loko", "Did you mean loqo?"),
        ("max_itr=3", "Did you mean max_iter?"),
        ("strategy=filter strategy.armjo=0.1", "strategy=filter has no setting armjo. Did you mean armijo?"),
        ("method=interior corrections=1", "Did you mean method.line_search.corrections?"),
        ("strategy=filter strategy.armijo=2", "strategy.armijo must be below 1"),
        ("max_iter=1.5", "max_iter must be a whole number"),
        ("tol=nan", "tol must be a number"),
        ("tol=null", "tol must be a number"),
        ("tol", "key=value"),
        ("strategy=filter,merit", "-m"),
        ("problem=hs071", "command line"),
        ("method=trust_constr antijam=shift", "antijam means nothing to method=trust_constr"),
        ("method=trust_constr barrier.factor=0.5", "barrier means nothing"),
        ("preset=missing.yaml", "missing.yaml cannot be read"),
    ],
)
def test_a_bad_override_gets_a_short_message(overrides, message):
    with pytest.raises(OptionError) as refusal:
        configure(overrides.split())
    assert message in str(refusal.value) and len(str(refusal.value)) < 200


def test_a_misspelt_key_in_a_preset_is_blamed_on_the_preset(write):
    with pytest.raises(OptionError, match=r"preset=bad\.yaml: there is no option toll"):
        configure([f"preset={write('bad.yaml', 'toll: 1')}"])


def test_a_missing_library_is_refused_when_configuring():
    @dataclass
    class Missing(Dense):
        def check_available(self):
            raise OptionError("install it")

    with pytest.raises(OptionError, match="install it"):
        centralpath.solve(problems.load("hs071"), linsolver=Missing)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("mes modèles/a (1).nl", "mes modèles/a (1).nl"),
        (r"a\ b.nl", "a b.nl"),
        (r"C:\models\a.nl", r"C:\models\a.nl"),
        ("'a,b.nl'", "a,b.nl"),
        ("[a, 'b,c', d é]", ["a", "b,c", "d é"]),
        ("[]", []),
        ("${oc.env:NO_SUCH_VARIABLE,fallback}", "fallback"),
    ],
)
def test_values_are_read_as_hydra_reads_them_and_paths_need_no_quotes(text, value):
    assert parse([f"problem={text}"]) == {"problem": value}


def test_solve_composes_once_and_passes_on_warm_start_and_observers(monkeypatch):
    problem, seen = problems.load("hs071"), []
    cold = centralpath.solve(problem, "strategy=merit", tol=1e-7, observers=[seen.append])
    assert len(seen) == cold.iterations + 1
    monkeypatch.setattr(api, "compose", None)
    assert centralpath.solve(problem, "strategy=merit", tol=1e-7, warm_start=cold).iterations < cold.iterations


def test_solve_takes_a_part_in_place_of_a_name():
    result = centralpath.solve(problems.load("hs071"), linsolver=Dense(), strategy=Merit)
    assert result.status == "optimal" and result.linear_solver == "dense"


def test_configure_works_in_threads_inside_a_hydra_application():
    from hydra import compose, initialize

    with initialize(version_base=None, config_path=None), ThreadPoolExecutor(4) as threads:
        solvers = list(threads.map(lambda limit: configure([f"max_iter={limit}"]), range(8)))
        assert compose(overrides=["+mine=1"]).mine == 1
    assert [solver.stopping.max_iter for solver in solvers] == list(range(8))


def test_the_library_is_silent_and_imports_only_what_is_chosen(model):
    script = f"""
import sys, centralpath
assert centralpath.solve(centralpath.read_nl({model()!r}), strategy="filter", linsolver="dense").status == "optimal"
unwanted = "mlflow hydra omegaconf pypardiso centralpath.strategies.strategy.merit centralpath.linsolvers.cg".split()
assert not sys.modules.keys() & unwanted, sys.modules.keys() & unwanted
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert [path.name for path in Path().iterdir()] == ["model.nl"]


def test_the_reference_page_is_current():
    written = (Path(__file__).parents[2] / "docs" / "options.md").read_text(encoding="utf-8")
    assert "Not available" not in written
    assert written == page(), REWRITE


def test_the_files_in_configs_are_in_step_with_the_classes():
    assert not [path for path, text in templates().items() if path.read_text(encoding="utf-8") != text], REWRITE
