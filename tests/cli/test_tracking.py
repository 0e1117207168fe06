import os
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.request import urlopen

import psutil
import pytest

from centralpath import __version__
from centralpath.experiments.suites.sweep import run_sweep
from centralpath.experiments.tracking.reading import read_sweep
from centralpath.experiments.tracking.store import open_client

COMMAND = [sys.executable, "-m", "centralpath.frontends.command"]


def runs():
    client = open_client()
    return client.search_runs([client.get_experiment_by_name("centralpath").experiment_id])


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def serving(arguments, port):
    process = psutil.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        deadline = time.monotonic() + 180
        while True:
            assert process.poll() is None and time.monotonic() < deadline, "the server did not come up"
            try:
                urlopen(f"http://127.0.0.1:{port}/health").close()
                break
            except OSError:
                time.sleep(0.2)
        yield process
    finally:
        for member in [*process.children(recursive=True), process]:
            member.kill()
        process.wait()


def test_a_single_run_is_tracked_in_full(command, database):
    status, out, _ = command("problem=hs071", "strategy=merit", "linsolver=dense", "tol=1e-7")
    (run,) = runs()
    client, (entry,) = open_client(), read_sweep().entries
    assert status == 0 and run.info.status == "FINISHED" and run.info.run_id in out
    assert run.data.params.items() >= {"strategy": "merit", "linsolver": "dense", "tol": "1e-07"}.items()
    assert (run.data.params["problem"], run.data.tags["version.centralpath"]) == ("hs071", __version__)
    assert run.data.metrics["objective"] == pytest.approx(17.0140173)
    stepped = client.get_metric_history(run.info.run_id, "history/objective")
    assert sorted((point.step, point.value) for point in stepped) == [(it.number, it.objective) for it in entry.history]
    assert len(stepped) == run.data.metrics["iterations"] + 1
    files = {file.path for file in client.list_artifacts(run.info.run_id)}
    assert files >= {"config.yaml", "rows.json", "solution.json"}


def test_the_result_survives_a_failure_of_tracking(command, write):
    write("mlflow.db", "this is no database, though it is long enough to be taken for one" * 9)
    status, out, err = command("problem=hs071")
    assert status == 0 and "optimal" in out and "tracking failed" in err
    assert list(Path("outputs").rglob("solution.json"))


def test_a_sweep_is_a_parent_with_a_child_for_each_configuration(command, database):
    arguments = ["-m", "problem=[hs071,hs006]", "method=interior,trust_constr", "strategy=filter,merit", "max_iter=500"]
    status, _, err = command(*arguments, "suite.workers=1")
    sweep = read_sweep()
    names = ["method=interior strategy=filter", "method=interior strategy=merit", "method=trust_constr"]
    assert status == 0 and [entry.name for entry in sweep.entries] == names and "has no strategy" in err
    children = {run.info.run_name: run for run in runs() if run.data.tags.get("mlflow.parentRunId") == sweep.run_id}
    assert sorted(children) == names and all(run.info.status == "FINISHED" for run in runs())
    first, metrics = sweep.entries[0], children[names[0]].data.metrics
    assert [(row.problem, row.n, row.m, row.problem_class, row.solved) for row in first.rows] == [
        ("hs071", 4, 2, "mixed NLP", True),
        ("hs006", 2, 1, "equality NLP", True),
    ]
    assert (metrics["solved"], metrics["iterations"]) == (2, sum(row.iterations for row in first.rows))
    shifted = [row.seconds + 0.01 for row in first.rows]
    assert metrics["shifted_geomean_seconds"] == pytest.approx((shifted[0] * shifted[1]) ** 0.5 - 0.01)
    assert all(row.evaluations > row.iterations for row in first.rows)
    for entry in sweep.entries:  # a child's duration is that of its own rows
        info, spans = children[entry.name].info, [row.ended - row.started for row in entry.rows]
        assert info.end_time - info.start_time == pytest.approx(1000 * sum(spans), abs=1)


def test_run_sweep_returns_what_mlflow_holds(database):
    sweep = run_sweep({"short": ["max_iter=1"], "long": []}, ["problem=hs071"], name="a study")
    stored = read_sweep(sweep.run_id)
    assert (stored.name, [entry.name for entry in stored.entries]) == ("a study", ["short", "long"])
    assert stored.entries == sweep.entries
    assert [(entry.rows[0].solved, entry.rows[0].cause) for entry in stored.entries] == [
        (False, "iteration_limit"),
        (True, ""),
    ]


def test_joblib_jobs_all_finish_in_an_empty_folder():
    sweep = ["-m", "hydra/launcher=joblib", "hydra.launcher.n_jobs=2", "problem=hs071", "strategy=filter,merit"]
    subprocess.run([*COMMAND, *sweep, "step=standard,mehrotra"], check=True, stdout=subprocess.DEVNULL)
    children = [run for run in runs() if "strategy" in run.data.params]
    assert [(run.info.status, run.data.metrics["solved"]) for run in children] == [("FINISHED", 1)] * 4


def test_processes_that_start_on_a_new_database_together_lose_nothing():
    script = """
import sys, mlflow
from centralpath.experiments.tracking.mlflow_tracker import MlflowTracker
print(flush=True), sys.stdin.read()
MlflowTracker().start("run", {}, {})
"""
    pipes = {
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
        "env": os.environ | {"MLFLOW_DISABLE_TELEMETRY": "true"},
    }
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as one, subprocess.Popen(one.args, **pipes) as other:
        one.stdout.readline(), other.stdout.readline()
        one.stdin.close(), other.stdin.close()
    with closing(sqlite3.connect("mlflow.db")) as database:
        assert (one.returncode, other.returncode, *database.execute("select count(*) from runs").fetchone()) == (
            0,
            0,
            2,
        )


def test_the_ui_serves_on_loopback_and_collects_the_shards_of_cluster_jobs(command, monkeypatch, database):
    """`centralpath ui` is a real `mlflow server`, so one start serves both checks."""
    pytest.importorskip("hydra_plugins.hydra_submitit_launcher")
    port = free_port()
    with serving([*COMMAND, "ui", "--port", str(port)], port) as server:
        family = [server, *server.children(recursive=True)]
        listening = {it.laddr for member in family for it in member.net_connections() if it.status == "LISTEN"}
        assert listening == {("127.0.0.1", port)}

        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port}")
        ran = command("-m", "hydra/launcher=submitit_local", "problem=[hs006,hs035,hs071]", "suite.shards=2")
        (entry,) = read_sweep().entries
    assert ran.status == 0 and f"127.0.0.1:{port}" in ran.out
    assert [(row.problem, row.solved) for row in entry.rows] == [("hs006", True), ("hs035", True), ("hs071", True)]
    assert len(list(Path("multirun").rglob("journal-*.jsonl"))) == 2
