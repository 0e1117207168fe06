import re
import shutil
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml

import centralpath
from centralpath import OptionError, configure
from centralpath.configuration import api, catalog, layers
from centralpath.configuration.catalog import Catalog
from centralpath.configuration.composition import compose
from centralpath.configuration.groups import GROUPS
from centralpath.configuration.overrides import parse, written
from centralpath.configuration.reference import page
from centralpath.configuration.templates import templates
from centralpath.experiments import problems
from centralpath.linsolvers.dense import Dense
from centralpath.part import NoEffectWarning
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
    assert solver.method.linesearch.equal_lengths is True and solver.stopping.max_time is None


def test_a_preset_sets_choices_and_settings(preset):
    solver = configure([preset])
    assert solver.method.strategy == Filter(armijo=1e-3)
    assert (solver.method.linesearch.corrections, solver.stopping.tol) == (1, 1e-5)


def test_overrides_win_over_a_preset_wherever_they_stand(preset):
    solver = configure(["tol=1e-3", "strategy.armijo=0.25", preset])
    assert (solver.stopping.tol, solver.method.strategy.armijo) == (1e-3, 0.25)


def test_swapping_a_group_drops_only_its_own_preset_settings(preset):
    method = configure([preset, "strategy=merit"]).method
    assert method.strategy == Merit() and method.barrier.factor == 0.5
    assert configure([preset, "strategy=filter"]).method.strategy.armijo == 1e-3


@pytest.mark.parametrize("line", ["preset: base.yaml", "defaults: [base]"])
def test_a_preset_builds_on_another_whose_settings_drop_out_with_their_choice(write, line):
    for name in ("base.yaml", "conf/preset/base.yaml"):
        write(name, "strategy.ceiling: 5\nmax_iter: 7")
    solver = configure(["plugins=conf", "preset=" + write("mine.yaml", f"{line}\nstrategy: merit")])
    assert (solver.method.strategy, solver.stopping.max_iter) == (Merit(), 7)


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
        ("method=interior corrections=1", "Did you mean linesearch.corrections?"),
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


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-8-sig", "cp1252"])
def test_a_file_saved_on_windows_loads(command, encoding):
    Path("mine.yaml").write_bytes("# réglages\r\ntol: 1e-3 # très lâche\r\n".encode(encoding))
    assert configure(["preset=mine.yaml"]).stopping.tol == 1e-3
    assert command("--config-name", "mine", "--cfg", "job", "-p", "tol").out == "0.001\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tol: 1\nstrategy:\n\tarmijo: 1", r"bad\.yaml, line 3: found character '\\t'"),
        ("tol: 1\nproblem: [a, b\nsize: 3", r"bad\.yaml, line 3: expected ',' or '\]'.* from line 2"),
        ("tol: 1\n\x07", r"bad\.yaml, line 2: unacceptable character"),
        ("- tol", "bad.yaml must hold lines"),
        ("defaults: [nothing]", "bad.yaml: nothing in its defaults list is no preset"),
        ("preset: ./bad.yaml", "builds on itself"),
    ],
)
def test_a_faulty_file_is_named_with_the_line_and_the_cause(text, message):
    Path("bad.yaml").write_text(text)
    with pytest.raises(OptionError, match=message):
        configure(["preset=bad.yaml"])


def test_keys_refer_to_each_other_and_can_be_deleted(write, monkeypatch):
    monkeypatch.setenv("TOL", "1e-3")
    preset = write("mine.yaml", "mine: ${oc.env:TOL}\ntol: ${mine}\nmax_iter: 5")
    solver = configure([f"preset={preset}", "strategy.armijo=${tol}", "~max_iter", "~restoration"])
    assert solver == configure(["tol=1e-3", "strategy.armijo=1e-3", "restoration=none"])


def test_an_edit_to_a_file_in_configs_takes_effect(command, monkeypatch):
    configs = shutil.copytree(catalog.CONFIGS, "configs")
    monkeypatch.setattr(catalog, "CONFIGS", Path(configs))
    monkeypatch.setattr(layers, "PRIMARY", Path(configs, "config.yaml"))
    edits = [("config.yaml", "max_iter", 7), ("config.yaml", "strategy", "merit"), ("strategy/merit.yaml", "growth", 3)]
    for name, key, value in edits:
        path = Path(configs, name)
        path.write_text(re.sub(rf"\b{key}: \S+", f"{key}: {value}", path.read_text("utf-8")), "utf-8")
    solver = configure()
    assert (solver.stopping.max_iter, solver.method.strategy) == (7, Merit(growth=3))
    shown = yaml.safe_load(command("--cfg", "job").out)
    assert (shown["max_iter"], shown["strategy"]["growth"]) == (7, 3)


@pytest.mark.parametrize("preset", ["default", "loqo", "nitro"])
@pytest.mark.parametrize("group", [group for group in GROUPS if group not in ("preset", "method", "tracking")])
def test_a_class_means_what_its_name_means(preset, group):
    for name in set(Catalog(installed=False).names(group)) - {"cholmod", "pardiso"}:
        kind = Catalog().option(group, name).part
        with warnings.catch_warnings(action="ignore"):
            named, made, given = (compose({"preset": preset, group: it}).solver for it in (name, kind(), kind))
        assert named == made == given


def test_what_the_maker_of_a_part_states_wins_over_a_preset(write):
    preset = write("mine.yaml", "strategy: merit\nstrategy.growth: 3\nstrategy.armijo: 0.25")
    made = compose({"preset": preset, "strategy": Merit(growth=Merit.growth)}).solver.method.strategy
    assert made == Merit(armijo=0.25)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("method.line_search.extend=false", "linesearch.extend=false"),
        ("+method.regularization.growth=3", "inertia.growth=3"),
        ("method.start.bndpush=2 method.start.dual=3", "start=as_given start.bndpush=2 start.dual=3"),
        ("method.formulation.gradient_limit=null", "scaling=none"),
        ("plugins=conf method=mine", "linesearch.corrections=1 scaling=gradient scaling.limit=5"),
    ],
)
def test_a_key_that_has_moved_still_works(command, write, old, new):
    write("conf/method/mine.yaml", f"_target_: {Catalog().option('method', 'interior').target}\n"
          "line_search: {corrections: 1}\nformulation.gradient_limit: 5")  # fmt: skip
    assert configure(old) == configure(new)
    assert command("hs071", "tracking=none", "hydra.run.dir=run", *old.split()).status == 0
    assert configure("preset=run/config.yaml") == configure(new)


def test_a_moved_key_that_the_choice_lacks_is_a_warning(command):
    with pytest.warns(NoEffectWarning, match=r"method\.start\.push has no effect"):
        assert configure("preset=loqo method.start.push=0.1") == configure("preset=loqo")
    with warnings.catch_warnings(action="always"):
        status, _, err = command("hs071", "tracking=none", "preset=loqo", "method.start.push=0.1")
    assert status == 0 and err.startswith("warning: method.start.push has no effect")


def test_a_plugin_method_keeps_a_key_of_its_own_that_has_moved_in_ours(command, write):
    write("mine.py", """
        from dataclasses import dataclass
        from centralpath.plugin import Method
        @dataclass
        class Mine(Method):
            gradient_limit: float = 1.0
            def run(self, problem, monitor, warm): ...
    """)  # fmt: skip
    for given in ("method=mine method.gradient_limit=7", "preset=own.yaml"):
        write("own.yaml", "method: mine\nmethod.gradient_limit: 7")
        assert configure(f"plugins=mine.py {given}").method.gradient_limit == 7
        assert "gradient_limit: 7" in command("--cfg", "job", "plugins=mine.py", *given.split()).out


@pytest.mark.parametrize("value", ["a b", "it's", "null", "C:\\a\\", "a\\'b", "é,=(", ["a,b", "c"], None])
def test_a_written_override_reads_back_here_and_in_hydra(value):
    from hydra.core.override_parser.overrides_parser import OverridesParser

    word = written("problem", value)
    assert parse([word])["problem"] == value == OverridesParser.create().parse_override(word).value()


def test_the_reference_page_is_current():
    written = (Path(__file__).parents[2] / "docs" / "options.md").read_text(encoding="utf-8")
    assert "Not available" not in written
    assert written == page(), REWRITE


def test_the_files_in_configs_are_in_step_with_the_classes():
    assert not [path for path, text in templates().items() if path.read_text(encoding="utf-8") != text], REWRITE
