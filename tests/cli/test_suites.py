import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from centralpath.configuration.job import Job, Suite
from centralpath.experiments import problems
from centralpath.experiments.problems import cutest
from centralpath.experiments.suites import journal
from centralpath.experiments.suites.plan import plan
from centralpath.experiments.suites.selection import passes_filters, select
from centralpath.experiments.suites.sweep import run_sweep
from centralpath.experiments.tracking.reading import read_sweep
from centralpath.experiments.tracking.rows import Row, problem_class, read_rows
from centralpath.experiments.tracking.store import open_client

MODELS = """
import os, signal, time
from pathlib import Path
from centralpath.experiments import problems

def first(): return noted("first")
def second(): return noted("second")
def last(): return noted("last")
def killed(): os.kill(os.getpid(), signal.SIGKILL)
def hangs(): time.sleep(1000)
def raises(): print("some chatter"); raise RuntimeError("no data")
def threads(): raise RuntimeError(os.environ["MKL_NUM_THREADS"] + os.environ["OPENBLAS_NUM_THREADS"])

def swells():
    hoard = b"x" * 700 * 2**20
    time.sleep(1000)

def waits():
    if Path("first").read_text() == "++" and not Path("waiting").exists():  # in the second configuration, once
        Path("pid").write_text(str(os.getpid()))
        Path("pid").rename("waiting")
        time.sleep(1000)
    return noted("waits")

def noted(name):
    with open(name, "a") as file:
        file.write("+")
    return problems.load("hs071")
"""

IDLE = """
import numpy as np
from centralpath.monitor import Sample, Stop
from centralpath.result import Errors, Status
from centralpath.solver import Method

class Idle(Method):
    def run(self, problem, monitor, warm):
        x, functions = problem.x0, problem.functions
        monitor.record(Sample(x, np.zeros(problem.m), *functions.values(x), *functions.derivatives(x)), may_stop=False)
        monitor.best = monitor.last._replace(errors=Errors(0.0, 0.0, 0.0))
        raise Stop(Status.OPTIMAL, str(x))
"""


@pytest.fixture
def suite(write):
    write("models.py", MODELS)
    return lambda *names: "problem=[" + ",".join(f"models.py:{name}" for name in names) + "]"


def rows_of(*overrides):
    (entry,) = run_sweep([overrides], ["tracking=none"]).entries
    return {row.problem: row for row in entry.rows}


def eventually(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_crash_hang_or_exception_costs_one_row_which_says_why(suite):
    problem = suite("first", "killed", "raises", "hangs", "second", "threads", "last")
    rows = rows_of(problem, "suite.time_limit=2", "suite.workers=2", "suite.threads=3")
    causes = {"first": "", "killed": "crash", "raises": "error", "hangs": "time_limit", "second": "", "last": ""}
    assert {name: rows[name].cause for name in causes} == causes
    assert "SIGKILL" in rows["killed"].message and rows["raises"].message == "RuntimeError: no data"
    assert rows["threads"].message == "RuntimeError: 33"
    assert "some chatter" in next(Path("multirun").rglob("workers.log")).read_text()


def test_a_worker_is_held_to_its_memory(suite):
    rows = rows_of(suite("swells", "last"), "suite.memory_limit=700", "suite.workers=1")
    assert (rows["swells"].status, rows["last"].solved) == ("memory_limit", True)


def test_an_answer_is_judged_whatever_the_solver_said():
    lax, strict = (
        entry.rows[0] for entry in run_sweep([["tol=0.5"], ["tol=1e-9"]], ["problem=hs071", "tracking=none"]).entries
    )
    assert (lax.status, lax.solved, lax.cause) == ("optimal", False, "inexact") and strict.solved


def test_a_suite_in_other_units_is_judged_in_the_first_ones(write):
    write("idle.py", IDLE)
    common = ["problem=[hs071,hs035]", "suite.units=3", "tracking=none", "suite.workers=1"]
    sweep = run_sweep([["suite.seed=1"], *(["method=idle.py:Idle", f"suite.seed={it}"] for it in (1, 2))], common)
    real, first, second = (entry.rows for entry in sweep.entries)
    assert [row.objective for row in real if row.solved] == pytest.approx([17.0140173, 1 / 9])
    assert [(row.objective, row.cause) for row in first] == [(pytest.approx(it), "false_claim") for it in (16, 2.25)]
    assert len({first[0].message, second[0].message, str(problems.load("hs071").x0)}) == 3


def test_repeats_time_each_solve_anew(suite):
    row = rows_of(suite("first"), "suite.repeats=3")["first"]
    assert Path("first").read_text() == "+++" and row.solved and row.seconds == sorted(row.timings)[1]


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_the_same_command_resumes_and_repeats_nothing(suite, command, database, stop):
    tracked = stop == signal.SIGKILL
    arguments = ["-m", suite("first", "second", "waits", "last"), "strategy=filter,merit", "suite.workers=1"]
    arguments += [] if tracked else ["tracking=none"]
    with subprocess.Popen(
        [sys.executable, "-m", "centralpath.frontends.command", *arguments],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits "ignore"
    ) as process:
        eventually(lambda: Path("waiting").exists() or process.poll() is not None)
        worker = psutil.Process(int(Path("waiting").read_text()))
        process.send_signal(stop)
    assert process.returncode == (-stop if tracked else 130)
    eventually(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)

    status, _, err = command(*arguments)
    assert status == 0 and "Resuming: 6 of 8" in err
    assert [Path(name).read_text() for name in ("first", "second", "waits", "last")] == ["++"] * 4
    assert [row.solved for path in Path("multirun").rglob("rows.json") for row in read_rows(path)] == [True] * 8
    if tracked:
        assert [len(entry.rows) for entry in read_sweep().entries] == [4, 4]
        assert [run.info.status for run in open_client().search_runs(["1"])] == ["FINISHED"] * 3


def test_a_finished_sweep_runs_anew_even_in_the_same_folder(suite, command):
    for _ in range(2):
        assert command(suite("first"), "tracking=none", "hydra.sweep.dir=here").status == 0
    assert Path("first").read_text() == "++"


def test_only_what_changes_results_keeps_a_sweep_from_resuming(write):
    def fingerprint(*overrides):
        return plan([["problem=hs071", "strategy=rule.py:Rule", *overrides]], ["a name"]).fingerprint()

    rule = "from centralpath.strategies.strategy.filter import Filter\nclass Rule(Filter): pass\n"
    write("rule.py", rule)
    first = fingerprint()
    assert fingerprint("suite.workers=7", "suite.shards=3") == first != fingerprint("tol=1e-3")
    write("rule.py", rule + "# mended\n")
    assert fingerprint() != first


def test_a_journal_drops_a_torn_line_and_carries_a_format(tmp_path):
    with journal.appending(tmp_path, 0) as append:
        append(Row(problem="a", status="failed"))
    with (path := tmp_path / "journal-0.jsonl").open("a") as file:
        file.write('{"problem": "b", "sta')
    assert list(journal.Reader(tmp_path).rows()) == ["a"]
    with journal.appending(tmp_path, 0) as append:
        append(Row(problem="b", status="failed"))
    assert [json.loads(line)["format"] for line in path.read_text().splitlines()] == [1, 1]


def test_a_folder_is_a_suite_that_goes_on_past_a_damaged_file(command, model, write):
    model("modèles à moi/a.nl")
    write("modèles à moi/b.nl", "damaged")
    status, out, _ = command(
        "problem=[modèles à moi,hs071,hs035]", "suite.kind=qp", "suite.max_size=1", "tracking=none"
    )
    rows = read_rows(next(Path("multirun").rglob("rows.json")))
    assert status == 0 and [(row.problem, row.status) for row in rows] == [("a", "optimal"), ("b", "error")]
    assert "not an .nl file" in out


def test_a_sweep_over_problems_and_ranges_joins_each_solvers_rows(command):
    status, out, _ = command("-m", "problem=hs071,hs006", "max_iter=range(0,101,100)", "tracking=none")
    assert status == 0 and [line.split()[:2] for line in out.splitlines()[1:3]] == [
        ["max_iter=0", "0/2"],
        ["max_iter=100", "2/2"],
    ]


def test_glob_sweeps_over_a_groups_options(command):
    out = command("-m", "problem=hs006", "strategy=glob(*filter)", "tracking=none").out
    assert [line.split()[0] for line in out.splitlines()[1:3]] == ["strategy=filter", "strategy=loqo_filter"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [("hs028", "equality QP"), ("hs035", "inequality QP"), ("hs001", "unconstrained NLP"), ("hs014", "mixed NLP")],
)
def test_problem_classes(name, expected):
    assert problem_class(problems.load(name)) == expected


@pytest.mark.parametrize(
    ("filters", "passes"),
    [
        (Suite(min_size=5, max_size=5), True),
        (Suite(min_size=6), False),
        (Suite(kind=("equality", "mixed")), True),
        (Suite(kind=("mixed", "nlp")), False),
        (Suite(kind=("inequality",)), False),
    ],
)
def test_filters(filters, passes):
    assert passes_filters(3, 2, "mixed QP", filters) == passes


def test_hs_is_the_full_set_with_cutest_and_says_so_without(monkeypatch):
    if cutest.available():
        assert len(select(Job(problem="hs")).sources) > 100
    monkeypatch.setattr(cutest, "available", lambda: False)
    selection = select(Job(problem="hs"))
    assert [source.name for source in selection.sources] == list(problems.names("hs")) and "cutest" in selection.notes[
        0
    ]


def test_files_of_one_name_keep_their_own_rows(model):
    sources = select(Job(problem=(model("a/model.nl"), model("b/model.nl"), "a"))).sources
    assert len({source.name for source in sources}) == len(sources) == 2
