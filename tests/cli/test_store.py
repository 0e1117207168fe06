"""MLflow stores that are not as they were left, and the helper process that writes to them."""

import json
import os
import re
import shlex
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import psutil
import pytest
from matplotlib.figure import Figure

import centralpath
from centralpath.configuration.request import compose_request
from centralpath.experiments import problems
from centralpath.experiments.report.sections import report_of
from centralpath.experiments.tracking.mlflow_tracker import MlflowTracker
from centralpath.experiments.tracking.reading import read_sweep
from centralpath.experiments.tracking.recording import save_single, track_single
from centralpath.experiments.tracking.store import ORDER_TAG, open_client, tracking_uri


@pytest.fixture(autouse=True)
def no_chosen_experiment(monkeypatch):
    monkeypatch.delenv("MLFLOW_EXPERIMENT_ID", raising=False)


def enter(folder, blank_database, monkeypatch):
    folder.mkdir()
    shutil.copy(blank_database, folder / "mlflow.db")
    monkeypatch.chdir(folder)


@pytest.mark.parametrize("name", ["what?", "a%20b", "100% #1; été"])
def test_any_folder_holds_its_own_runs(command, blank_database, tmp_path, monkeypatch, name):
    enter(tmp_path / name, blank_database, monkeypatch)
    assert command("hs071").err == "" and read_sweep().entries[0].rows[0].solved
    assert os.listdir(tmp_path) == [name] and list(Path("mlruns").rglob("rows.json"))


@pytest.mark.parametrize("carry", [shutil.move, shutil.copytree])
def test_a_folder_that_was_moved_or_copied_keeps_to_itself(command, blank_database, tmp_path, monkeypatch, carry):
    enter(tmp_path / "old", blank_database, monkeypatch)
    command("hs071")
    first = read_sweep().run_id
    monkeypatch.chdir(carry(tmp_path / "old", tmp_path / "new%41"))
    command("hs006")
    shutil.rmtree(tmp_path / "old", ignore_errors=True)
    assert [read_sweep(run).entries[0].rows[0].problem for run in (first, None)] == ["hs071", "hs006"]


def test_lost_artifacts_get_a_remedy_that_works(command, database):
    command("hs071", "hydra.run.dir=results")
    shutil.rmtree("mlruns")
    status, _, err = command("report")
    assert status == 2 and "the folder of results" in err
    assert command("report", "results").status == 0 and Path("outputs/report-results/index.html").exists()


def test_a_folder_names_its_configurations_as_the_sweep_did(command):
    sweep = ["-m", "problem=hs071", "preset=default,bare", "tol=1e-07,1e-09", "suite.workers=1", "tracking=none"]
    command(*sweep, "hydra.sweep.dir=all/sweep"), command("hs006", "tracking=none", "hydra.run.dir=all/single")
    names = [f"preset={preset} tol={tol}" for preset in ("default", "bare") for tol in ("1e-07", "1e-09")]
    assert [entry.name for entry in read_sweep("all/sweep").entries] == names
    assert "holds several runs" in command("report", "all").err


def test_a_deleted_experiment_gets_a_remedy_that_works(command, database, monkeypatch):
    from mlflow.experiments import commands

    client = open_client()
    client.delete_experiment(client.create_experiment("centralpath"))
    status, _, err = command("hs071")
    assert status == 0 and "tracking.experiment=" in err
    setting, _, _, *arguments = shlex.split(re.search("`(.*)`", err)[1])
    monkeypatch.setenv(*setting.split("=", 1))
    commands(arguments, standalone_mode=False)
    assert command("hs071").err == "" and read_sweep().entries


def test_the_experiment_is_chosen_as_in_mlflow(command, database, monkeypatch):
    client = open_client()
    monkeypatch.setenv("MLFLOW_EXPERIMENT_ID", mine := client.create_experiment("mine"))
    command("hs071"), command("hs071", "tracking.experiment=other")
    assert [len(client.search_runs([it])) for it in (mine, client.get_experiment_by_name("other").experiment_id)] == [
        1,
        1,
    ]
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "other")
    assert "Unset one of them" in command("hs071").err
    monkeypatch.setenv("MLFLOW_EXPERIMENT_ID", "77")
    assert "MLFLOW_EXPERIMENT_ID=77 is no experiment" in command("hs071").err


@pytest.mark.parametrize("version", ["cbc13b556ace", "of_the_future"])
def test_a_store_of_another_schema_gets_the_remedy(command, database, version):
    with closing(sqlite3.connect("mlflow.db")) as store, store:
        store.execute("update alembic_version set version_num = ?", [version])
    for arguments, expected in ((["report"], 2), (["ui"], 2), (["hs071"], 0)):
        status, _, err = command(*arguments)
        assert status == expected and f"mlflow db upgrade {shlex.quote(tracking_uri())}" in err


def test_a_child_that_a_killed_sweep_began_is_taken_up(database):
    parent = MlflowTracker().start("sweep", {}, {})
    first, again, other = (MlflowTracker().start("child", {"a": "b"}, {ORDER_TAG: at}, parent) for at in "001")
    assert first == again != other


def test_the_helper_writes_the_run_and_ends_with_the_command(database):
    script = """
import sys, psutil
from centralpath.experiments.tracking import helper
from centralpath.experiments.tracking.mlflow_tracker import MlflowTracker
from centralpath.experiments.tracking.recording import Recorder
from centralpath.tracker import Outcome
with helper.head_start():
    (tracker := MlflowTracker()).prepare()
    tracker.finish(run := tracker.start("helped", {"a": "b"}, {}), Outcome({"m": 2.0}))
    Recorder(tracker).finish("no run", Outcome())
    (child,) = psutil.Process().children()
    print(run, child.pid, "mlflow" in sys.modules, flush=True)
    psutil.Process().kill()
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)  # waits for the helper's pipe
    run, pid, imported = ran.stdout.split()
    stored = open_client().get_run(run)
    assert (stored.data.params, stored.data.metrics, stored.info.status) == ({"a": "b"}, {"m": 2}, "FINISHED")
    assert imported == "False" and "tracking failed" in ran.stderr and "no run" in ran.stderr
    assert not [it for it in psutil.process_iter(["status"]) if it.pid == int(pid) and it.info["status"] == "sleeping"]


def test_added_columns_reach_the_file_mlflow_and_the_report(database, tmp_path):
    result = centralpath.solve(problem := problems.load("hs071"))
    added = {1: {"width": 8.0}, 2: {"width": float("inf"), "|d| [m]": 1, "mu": 5}, 3: {"width": 0.01, "[d] |m|": 2}}
    result = replace(result, history=[it._replace(columns=added.get(it.number)) for it in result.history])
    track_single(request := compose_request([]), "hs071", save_single(tmp_path, request, "hs071", problem, result, 1))
    assert json.loads(Path("solution.json").read_text())["history"]["width"][:5] == [None, 8, None, 0.01, None]

    sweep, client = read_sweep(), open_client()

    def stepped(name):
        return {point.step: point.value for point in client.get_metric_history(sweep.run_id, name)}

    assert [stepped(f"history/{it}") for it in ("width", "_d_ _m_", "_d_ _m__")] == [{1: 8, 3: 0.01}, {2: 1}, {3: 2}]
    assert stepped("history/mu")[2] == result.history[2].mu == pytest.approx(10 ** stepped("log10/mu")[2])
    next(block for block in report_of(sweep).blocks() if hasattr(block, "draw")).draw(canvas := Figure())
    panels = {axes.get_ylabel(): axes.get_yscale() for axes in canvas.axes}
    assert panels.items() >= {"width": "log", "|d| [m]": "linear", "mu (added)": "linear"}.items()
