"""Grids, experiments and tuning."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from hydra.core.plugins import Plugins
from hydra.plugins.sweeper import Sweeper

from centralpath import configure
from centralpath.configuration.catalog import Catalog
from centralpath.experiments.suites.plan import plan
from centralpath.experiments.suites.scores import score
from centralpath.experiments.suites.selection import Source
from centralpath.experiments.tracking.reading import read_sweep
from centralpath.experiments.tracking.rows import Row, read_rows
from centralpath.frontends.command import multirun

QUICK = ("problem=hs071", "tracking=none", "suite.workers=1", "hydra.sweep.dir=out")


class Planned(BaseException):
    pass


@pytest.fixture
def planned(command, monkeypatch):
    """The configurations that a command would run."""

    def stop(plan, *_):
        raise Planned(plan.configurations)

    def run(*arguments):
        with pytest.raises(Planned) as stopped:
            print(command(*arguments).err)
        return stopped.value.args[0]

    monkeypatch.setattr(multirun, "execute", stop)
    return run


def test_a_setting_of_one_option_is_left_out_for_the_others(command):
    status, _, err = command("-m", "barrier=monotone,adaptive", "barrier.factor=0.1,0.5", *QUICK)
    saved = [yaml.safe_load(path.read_text()) for path in sorted(Path("out").glob("*/config.yaml"))]
    assert status == 0 and "barrier=adaptive has no barrier.factor" in err
    assert [(it["barrier"], it.get("barrier.factor")) for it in saved] == [
        ("monotone", 0.1),
        ("monotone", 0.5),
        ("adaptive", None),
    ]
    assert yaml.safe_load(Path("out/1/.hydra/config.yaml").read_text())["barrier"]["factor"] == 0.5


def test_equal_configurations_run_once(planned):
    assert [it.name for it in planned("-m", "tol=1e-6,0.000001,1e-7")] == ["tol=1e-6", "tol=1e-7"]
    assert len(planned("-m", "barrier=adaptive,monotone", "barrier.factor=0.5")) == 2
    assert len(plan([["strategy=merit", "tol=1e-5"], ["tol=0.00001", "strategy=merit"]]).configurations) == 1


def test_results_go_to_the_subdir(command):
    assert (
        command("-m", "strategy=filter,merit", "suite.shards=2", "hydra.sweep.subdir=${strategy}", *QUICK).status == 0
    )
    assert sorted(path.parent.name for path in Path().rglob("rows.json")) == ["filter", "merit"]
    assert sorted(path.name for path in Path("out").iterdir() if path.is_dir()) == ["filter", "merit"]


def test_the_subdir_may_be_the_overrides(planned):
    found = planned(
        "-m", "barrier=adaptive,monotone", "barrier.factor=0.5", "hydra.sweep.subdir=${hydra.job.override_dirname}"
    )
    assert [it.folder for it in found] == ["barrier=adaptive", "barrier.factor=0.5,barrier=monotone"]


def test_a_file_holds_a_sweep_whose_params_give_way_to_overrides(planned, write):
    write("conf/experiment/grid.yaml", """
        problem: [hs071, hs006]
        acceptable_tol: ${tol}
        hydra:
          mode: MULTIRUN
          sweeper:
            params: {strategy: "filter,merit", tol: "1e-5,1e-6"}
    """)  # fmt: skip
    found = planned("-cd", "conf", "+experiment=grid", "strategy=merit")
    assert [(it.request.choices["strategy"], it.request.solver.stopping.acceptable_tol) for it in found] == [
        ("merit", 1e-5),
        ("merit", 1e-6),
    ]
    assert len(found[0].selection.sources) == 2


def test_configurations_may_be_listed_by_name(planned, write):
    write("mine.yaml", "hydra: {mode: MULTIRUN, sweeper: {configurations: {LOQO: preset=loqo, SQP: [preset=sqp]}}}")
    found = planned("-cn", "mine")
    assert [(it.name, it.request.choices["preset"]) for it in found] == [("LOQO", "loqo"), ("SQP", "sqp")]


def test_a_sweep_over_two_versions_of_a_plugin(planned, write):
    rule = "from dataclasses import dataclass\nfrom centralpath.strategies.strategy.filter import Filter\n"
    for name, armijo in (("old", 0.1), ("new", 0.2)):
        write(f"{name}.py", f"{rule}@dataclass\nclass Mine(Filter):\n    armijo: float = {armijo}")
    found = planned("-m", "plugins=old.py,new.py", "strategy=mine")
    assert [it.request.solver.method.strategy.armijo for it in found] == [0.1, 0.2]


@pytest.mark.parametrize("name", [name for name in Catalog().experiments() if name != "tune"])
def test_each_of_our_experiments_is_a_comparison(planned, name):
    assert len(planned(f"+experiment={name}")) > 1 and Catalog().experiments()[name]


def test_another_sweeper_gets_a_score_for_each_job(command, monkeypatch):
    class Foreign(Sweeper):
        __module__, __qualname__ = "hydra_plugins.foreign", "Foreign"

        def __init__(self, **_):
            pass

        def setup(self, *, hydra_context, task_function, config):
            self.launcher = Plugins.instance().instantiate_launcher(hydra_context, task_function, config)

        def sweep(self, arguments):
            jobs = [[*arguments, f"max_iter={limit}"] for limit in (1, 100)]
            scores.extend(job.return_value for job in self.launcher.launch(jobs, initial_job_idx=0))

    scores = []
    Plugins.instance().register(Foreign)
    monkeypatch.setitem(sys.modules, "hydra_plugins.foreign", SimpleNamespace(Foreign=Foreign))
    assert command("-m", "hydra.sweeper._target_=hydra_plugins.foreign.Foreign", *QUICK).status == 0
    assert scores == pytest.approx([600, read_rows(Path("out/1/rows.json"))[0].seconds])


def test_a_failure_counts_in_the_score():
    rows = [Row(problem="a", status="optimal", solved=True, iterations=8), Row(problem="b", status="failed")]
    assert score(rows, "iterations", failed=99) == pytest.approx((9 * 100) ** 0.5 - 1)


def test_twins_stay_on_one_side():
    pytest.importorskip("optuna")
    from centralpath.experiments.suites.tuning import Tuning, split

    sources = [Source(f"{at}{end}", "file", "") for at in range(10) for end in ("", "_raw")]
    training, held = split(sources, Tuning(holdout=0.3, twins="_raw$"))
    assert (len(training), len(held)) == (14, 6) and not {it.name[0] for it in training} & {it.name[0] for it in held}


def test_tuning_finds_the_better_option_and_judges_it_on_other_problems(command, database):
    pytest.importorskip("optuna")
    status, out, err = command(
        "-m", "hydra/sweeper=optuna", "hydra.sweeper.n_trials=5", "hydra.sweeper.n_jobs=2",
        "hydra.sweeper.score=iterations",
        "problem=[hs071,hs035,hs006,hs028]", "suite.workers=1", "hydra.sweep.dir=out", f"preset={_slow_preset()}",
        "barrier=monotone,adaptive", "barrier.factor=tag(log,interval(0.05,0.5))",
    )  # fmt: skip
    assert status == 0, err
    results = yaml.safe_load(Path("out/optimization_results.yaml").read_text())
    training, held = results["problems"].values()
    assert sorted(training + held) == ["hs006", "hs028", "hs035", "hs071"] and len(held) == 2
    for path in Path("out").glob("training/*/rows.json"):
        assert [row.problem for row in read_rows(path)] == training
    tried = [" ".join(trial["overrides"]) for trial in results["trials"]]
    assert len(set(tried)) == len(tried) and not [it for it in tried if "adaptive" in it and "factor" in it]

    untuned, tuned = ([row.iterations + 1 for row in entry.rows] for entry in read_sweep().entries)
    ratio = (tuned[0] * tuned[1] / untuned[0] / untuned[1]) ** 0.5
    assert results["held_back"]["ratio"] == pytest.approx(ratio) and ratio < 1 and f"= {ratio:.2f} on the" in out
    winner = yaml.safe_load(Path("out/held_back/tuned/config.yaml").read_text())
    assert configure(["preset=out/tuned.yaml"]) == configure(
        [f"{k}={v}" for k, v in winner.items() if k.startswith(("preset", "barrier"))]
    )
    assert json.loads(Path("out/held_back/tuned/provenance.json").read_text())["plugins"].keys() == {"slow.yaml"}


def _slow_preset():
    Path("slow.yaml").write_text("step: standard\nbarrier: monotone\nbarrier.factor: 0.8\nbarrier.power: 1.0")
    return "slow.yaml"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("problem=hs071", "at least two"),
        ("suite.time_limit=1,2", "cannot be tuned"),
        ("barrier=monotone,adaptive barrier.factor=interval(0.1,2)", "barrier.factor must be below 1"),
        ("barrier=monotone,adaptive barrier.factr=0.1,0.2", "Did you mean factor?"),
        ("hydra.sweeper.score=luck", "hydra.sweeper.score must be one of"),
        ("hydra.sweeper.holdout=1", "hydra.sweeper.holdout must be below 1"),
    ],
)
def test_a_slip_in_tuning_costs_no_trial(command, arguments, message):
    pytest.importorskip("optuna")
    status, _, err = command("-m", "hydra/sweeper=optuna", "problem=[hs071,hs006]", "tol=1e-5,1e-6", *arguments.split())
    assert status == 2 and message in err and not list(Path().iterdir())
