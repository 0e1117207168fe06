"""The habits of Hydra's users."""

import ast
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from centralpath.configuration.catalog import CONFIGS
from centralpath.frontends.command import words

QUICK = ("problem=hs071", "tracking=none", "hydra.run.dir=run")
RULE = """
from dataclasses import dataclass
from centralpath.plugin import setting
from centralpath.strategies.strategy.filter import Filter

@dataclass
class Mine(Filter):
    extra: float = setting(2.0, "a setting of its own")
"""


@pytest.fixture
def resolved(command):
    """The value of every key in a run with these arguments."""

    def run(*arguments):
        status, _, err = command(*arguments, *QUICK)
        assert status in (0, 1), err
        return yaml.safe_load(Path("run/config.yaml").read_text())

    return run


def test_only_hydras_public_modules_are_imported():
    for path in Path(words.__file__).parent.glob("*.py"):
        imported = [node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        assert not [name for name in imported if name.startswith("hydra") and "._" in name], path


@pytest.mark.parametrize(
    "text",
    [
        "defaults: [config, _self_, override strategy: merit]\nstrategy: {growth: 3}\ntol: 1e-5",
        "defaults: [{strategy: merit}, _self_]\nstrategy: {growth: 3}\ntol: 1e-5",
        "defaults: [shared]\ntol: 1e-5",
        "strategy: merit\nstrategy.growth: 3\ntol: 1e-5",
    ],
)
def test_a_primary_config_of_ones_own(resolved, write, text):
    write("conf/shared.yaml", "strategy: merit\nstrategy.growth: 3\ntol: 1")
    write("conf/mine.yaml", text)
    values = resolved("--config-dir", "conf", "--config-name", "mine", "max_iter=50")
    assert [values[key] for key in ("strategy", "strategy.growth", "tol", "max_iter")] == ["merit", 3, 1e-5, 50]


def test_an_experiment_brings_plugins_and_choices_and_gives_way_to_overrides(resolved, write):
    write("rule.py", RULE)
    write("conf/mine.yaml", "strategy: merit\nmax_iter: 40\ntol: 1e-3")
    write("conf/experiment/try.yaml", """
        # @package _global_
        defaults:
          - override /strategy: mine
          - override /preset: nitro
        plugins: rule.py
        strategy: {extra: 5}
        max_iter: 30
    """)  # fmt: skip
    values = resolved("-cd", "conf", "-cn", "mine", "+experiment=try")
    assert [values[key] for key in ("preset", "strategy", "strategy.extra", "max_iter")] == ["nitro", "mine", 5, 30]
    values = resolved("-cd", "conf", "+experiment=try", "strategy=filter", "max_iter=3")
    assert (values["strategy"], values["max_iter"]) == ("filter", 3) and "strategy.extra" not in values


def test_an_option_and_a_preset_build_on_others_by_defaults_lists(resolved, write):
    write("conf/barrier/slow.yaml", "defaults: [monotone]\nfactor: 0.9")
    write("conf/preset/calm.yaml", "# @package _global_\ndefaults: [nitro, override /barrier: slow]\nmax_iter: 9")
    values = resolved("plugins=conf", "preset=calm")
    assert [values[key] for key in ("barrier", "barrier.factor", "strategy", "max_iter")] == ["slow", 0.9, "merit", 9]


def test_a_presets_settings_drop_out_with_its_choice(resolved, write):
    write("mine.yaml", "barrier: loqo\nbarrier.factor: 0.7\nstrategy: merit\nstrategy.growth: 3")
    values = resolved("preset=mine.yaml", "barrier=monotone", "strategy=merit")
    assert values["barrier.factor"] != 0.7 and values["strategy.growth"] == 3
    assert "strategy" not in resolved("preset=mine.yaml", "method=trust_constr")


def test_keys_refer_to_each_other_and_to_resolvers(resolved, write, monkeypatch):
    monkeypatch.setenv("STEPS", "77")
    write("mine.yaml", "max_iter: ${oc.env:STEPS}\nacceptable_tol: ${tol}")
    values = resolved("preset=mine.yaml", "+small=1e-5", "tol=${small}", "strategy=merit", "strategy.armijo=${tol}")
    assert [values[key] for key in ("max_iter", "tol", "acceptable_tol", "strategy.armijo")] == [77, 1e-5, 1e-5, 1e-5]


def test_hydras_own_values_can_be_used(command, model):
    model()
    folder = "hydra.run.dir=${strategy}/${hydra:runtime.choices.step}"
    arguments = ("problem=${hydra:runtime.cwd}/model.nl", "strategy=merit", "step=standard", "tracking=none")
    assert command(*arguments, folder, "hydra.job.chdir=true").status == 0
    assert Path("merit/standard/solution.json").exists()


def test_a_deleted_group_is_none_and_a_deleted_setting_its_default(resolved, write):
    values = resolved("~restoration", f"preset={write('mine.yaml', 'max_iter: 50')}", "~max_iter")
    assert values["restoration"] == "none" and values["max_iter"] == resolved()["max_iter"] != 50


def test_plus_signs_mappings_and_whole_numbers_with_exponents(resolved):
    values = resolved("+strategy=filter", "+tol=1e-5", "++max_iter=1e2", "strategy={armijo:0.25}")
    assert (values["tol"], values["max_iter"], values["strategy.armijo"]) == (1e-5, 100, 0.25)


def test_cfg_shows_a_package_and_resolves(command):
    shown = command("--cfg", "job", "-p", "suite", "--resolve", "suite.time_limit=${max_iter}", "max_iter=7").out
    assert shown.startswith("# @package suite") and yaml.safe_load(shown)["time_limit"] == 7
    assert "strategy" not in yaml.safe_load(command("--cfg", "job", "method=trust_constr").out)
    assert "sweeper" in command("--cfg", "hydra").out


def test_info_sees_the_overrides(command):
    assert "strategy: merit" in command("--info", "defaults-tree", "strategy=merit").out
    assert "optuna" in command("--hydra-help").out


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("barrier=monotone barrier.", "barrier.factor="),
        ("stra", "strategy="),
        ("strategy=m", "strategy=merit"),
        ("plugins=rule.py strategy=m", "strategy=mine"),
        ("suite.w", "suite.workers="),
        ("+experiment=", "+experiment=remedies"),
    ],
)
def test_tab_completion(command, monkeypatch, write, line, offered):
    write("rule.py", RULE)
    monkeypatch.setenv("COMP_LINE", f"centralpath {line}")
    assert offered in command("-sc", "query=bash").out.split()


def test_override_dirname(command):
    key = "hydra.job.config.override_dirname"
    naming = (
        f"{key}.exclude_keys=[tracking,problem]",
        f"{key}.item_sep=_",
        "hydra.run.dir=${hydra.job.override_dirname}",
    )
    assert command("hs071", "tol=1e-5", "step=standard", "tracking=none", *naming).status == 0
    assert [path.name for path in Path().iterdir()] == ["step=standard_tol=1e-5"]


def test_a_callback_can_pickle_the_job_for_a_rerun(command):
    callback = "+hydra.callbacks.save._target_=hydra.experimental.callbacks.PickleJobInfoCallback"
    assert command(*QUICK, "max_iter=2", callback).status == 1
    assert pickle.loads(Path("run/.hydra/config.pickle").read_bytes()).max_iter == 2
    Path("run/solution.json").unlink()
    assert command("--experimental-rerun", "run/.hydra/config.pickle").status == 1
    assert json.loads(Path("run/solution.json").read_text())["iterations"] == 2


def test_another_application_instantiates_our_options():
    from hydra import compose, initialize_config_module
    from hydra.utils import instantiate

    from centralpath.strategies.strategy.merit import Merit

    with initialize_config_module("centralpath.configs", version_base="1.3"):
        assert instantiate(compose("config", ["strategy=merit", "strategy.growth=3"]).strategy) == Merit(growth=3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("~strategy", "cannot be left out"),
        ("=3", "key=value"),
        ("~nothing", "nothing"),
        ("+toll=1", "Did you mean tol?"),
        ("tol=${nothing}", "tol: Interpolation key 'nothing' not found"),
        ("strategy=filter strategy.armijo=much", "strategy.armijo must be a number"),
        ("strategy=null", "strategy has no option null"),
        ("--cfg job strategy=filter strategy.armjo=1", "Did you mean armijo?"),
        ("--cfg job --run", "Only one of"),
        ("+experiment=remedys", "Did you mean remedies?"),
        ("--config-name absent", "no absent.yaml"),
        ("--config-dir absent", "no folder absent"),
        ("-cn broken", "broken.yaml, line 2: mapping values are not allowed"),
        ("-cn typo", "armjo"),
        ("+experiment=tune", "problem has no default and must be given"),
        ("-cn open", "problem has no default and must be given"),
        ("-m tol=interval(1e-9,1e-6)", "hydra/sweeper=optuna"),
        ("-m tol=range(", "tol must be a number"),
        ("-m barrier=monotone,adaptive barrier.factr=0.1,0.5", "Did you mean factor?"),
        ("-m strategy=filter,merit tol=1e-5,1e-6 hydra.sweep.subdir=${strategy}", "one folder"),
    ],
)
def test_a_slip_gets_a_message_and_leaves_nothing(command, write, arguments, message):
    write("broken.yaml", "tol: 1\nmax_iter: 3: 4")
    write("typo.yaml", "strategy: filter\nstrategy.armjo: 0.1")
    write("open.yaml", "problem: ???")
    status, _, err = command(*arguments.split())
    assert status == 2 and message in err and "Traceback" not in err
    assert len(list(Path().iterdir())) == 3


def test_a_warning_of_a_part_is_one_line(write):
    warns = "\n    def __post_init__(self):\n        import warnings; warnings.warn('extra does\\n nothing here')\n"
    arguments = [*QUICK, f"strategy={write('rule.py', RULE + warns)}:Mine"]
    done = subprocess.run([sys.executable, CONFIGS.parent / "run.py", *arguments], capture_output=True, text=True)
    assert [line for line in done.stderr.splitlines() if "Compiling" not in line] == [
        "warning: extra does nothing here"
    ]
