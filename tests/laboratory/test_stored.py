"""What release 1a684ce stored still opens.

It wrote stored/ by `centralpath problem=hs071` and `centralpath -m problem=[hs006,hs071] strategy=filter,merit`.
mlflow.sql.gz is a dump of its database, with the name of the folder replaced.
"""

import gzip
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from centralpath import CentralpathError
from centralpath.experiments.suites.sweep import run_sweep
from centralpath.experiments.tracking.reading import read_sweep
from centralpath.experiments.tracking.rows import read_rows
from centralpath.experiments.tracking.store import open_client, tracking_uri
from centralpath.experiments.tracking.view import VIEW_TAG, first_page
from centralpath.frontends.command import main

STORED = Path(__file__).with_name("stored")
SINGLE, SWEEP = "f55277458d944d828b86ab6900cd2e9a", "93cf83e5eb7444ba806b9fcda6fdd4d8"
SINGLE_FILES = STORED / "mlruns" / "1" / SINGLE / "artifacts"


@pytest.fixture(autouse=True)
def old_store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME", "MLFLOW_EXPERIMENT_ID"):
        monkeypatch.delenv(name, raising=False)
    shutil.copytree(STORED / "mlruns", "mlruns")
    with closing(sqlite3.connect("mlflow.db")) as database:
        database.executescript(gzip.decompress((STORED / "mlflow.sql.gz").read_bytes()).decode())
    try:
        open_client()
    except CentralpathError:  # a later MLflow, for which the message gives this remedy
        from mlflow.db import commands

        commands(["upgrade", tracking_uri()], standalone_mode=False)


def test_rows_and_histories_open_whole():
    table = json.loads((SINGLE_FILES / "rows.json").read_text())
    (row,) = read_rows(SINGLE_FILES / "rows.json")
    assert [row.to_record()[name] for name in table["columns"]] == table["data"][0]
    stored = json.loads((SINGLE_FILES / "solution.json").read_text())["history"]
    for (entry,) in (read_sweep(SINGLE).entries, read_sweep(SINGLE_FILES).entries):
        assert json.loads(json.dumps({name: [getattr(it, name) for it in entry.history] for name in stored})) == stored


def test_an_old_sweep_is_reported_alone_and_beside_a_new_one(capsys):
    assert main(["report", "-o", "old"]) == 0
    assert "2 configurations of a solver were run on 2 problems: 2 solved by all" in capsys.readouterr().out
    new = run_sweep([["strategy=merit"]], ["problem=[hs006,hs071,hs035]", "suite.workers=1"])
    assert main(["report", SWEEP[:8], new.run_id, "-o", "both"]) == 0
    out = capsys.readouterr().out
    assert "3 configurations of a solver were run on 2 problems" in out and "1 of 3 problems are left out" in out
    assert "their objectives agree" in Path("both/index.html").read_text(encoding="utf-8")


def test_the_ui_opens_at_the_old_runs_and_finds_their_files():
    client = open_client()
    assert first_page(client).startswith("#/experiments/1/runs?workflowType=machine_learning&viewStateShareKey=")
    view = json.loads(client.get_experiment("1").tags[VIEW_TAG])
    assert {"metrics.`solved`", "params.`strategy`"} <= set(view["selectedColumns"])
    assert len(client.search_runs(["1"], view["searchFilter"])) == 3
    assert {file.path for file in client.list_artifacts(SINGLE)} == {"config.yaml", "rows.json", "solution.json"}


def test_an_old_solution_is_a_warm_start():
    assert main(["problem=hs071", f"warm_start={SINGLE_FILES}", "tracking=none", "hydra.run.dir=warm"]) == 0
    old, new = (json.loads((it / "solution.json").read_text()) for it in (SINGLE_FILES, Path("warm")))
    assert new["history"]["objective"][0] == pytest.approx(old["objective"], rel=1e-4)
    assert new["iterations"] < old["iterations"]
