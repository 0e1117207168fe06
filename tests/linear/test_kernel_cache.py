"""The kernel cache: never stale, rebuilt when damaged, and not needed at all."""

import gc
import json
import os
import subprocess
import sys
import types
from contextlib import ExitStack
from typing import NamedTuple

import numba
import numpy as np
import pytest

from centralpath.kernels import ahead, dispatch, store
from centralpath.kernels.progress import NOTICE, progress_bar
from centralpath.kernels.signatures import described, named, numba_type
from centralpath.numeric import compile_seconds, kernel

TABLES = """
from enum import IntEnum
from typing import NamedTuple
import numpy as np
from centralpath.numeric import inner_function
TABLE = np.array([1.0, 2.0])
OFFSET = 10.0
class Kind(IntEnum):
    ONE = 100
class Pair(NamedTuple):
    first: float
    second: float
@inner_function
def twice(x):
    return 2 * x
"""
KERNELS = """
import made_up_tables as tables
from made_up_tables import TABLE, Kind, twice
from centralpath.numeric import kernel
@kernel
def total(pair):
    return TABLE[1] + tables.OFFSET + Kind.ONE.value + twice(pair.first)
"""


class Pair(NamedTuple):
    values: np.ndarray
    count: int


def use_folders(monkeypatch, *folders):
    monkeypatch.setattr(store, "folders", lambda: list(folders))
    monkeypatch.setattr(store, "writable_folder", store.writable_folder.__wrapped__)


@pytest.fixture
def run(monkeypatch):
    """Runs the kernel as a new process would, and returns its value and whether it had to be compiled."""

    def run(tables=TABLES, kernels=KERNELS):
        for name, source in (("made_up_tables", tables), ("made_up_kernels", kernels)):
            monkeypatch.setitem(sys.modules, name, module := types.ModuleType(name))
            exec(source, vars(module))
        value = module.total(module.tables.Pair(1000.0, 3000.0))
        return value, bool(module.total.stats.cache_misses)

    return run


@pytest.mark.parametrize(
    ("old", "new", "value"),
    [("2.0]", "3.0]", 2113), ("10.0", "20.0", 2122), ("100", "200", 2212), ("2 * x", "3 * x", 3112)],
)
def test_a_change_in_another_file_is_noticed(monkeypatch, tmp_path, run, old, new, value):
    use_folders(monkeypatch, tmp_path)
    assert run() == (2112, True)
    assert run(TABLES.replace(old, new)) == (value, True)
    assert run() == (2112, False)


def test_a_new_kernel_can_call_one_that_was_loaded(monkeypatch, tmp_path, run):
    use_folders(monkeypatch, tmp_path)
    tables = TABLES.replace("inner_function", "kernel")
    run(tables)
    assert run(tables.replace("10.0", "20.0")) == (2122, True)
    assert not sys.modules["made_up_tables"].twice.stats.cache_misses


def test_the_short_pipeline_computes_what_python_does_and_leaves_numba_as_it_was(monkeypatch, tmp_path):
    use_folders(monkeypatch, tmp_path)
    theirs = numba.njit(lambda x: max(x, 2.5))

    def mixed(values, small, flags, at):
        values[at], small[np.uint8(1)], flags[at] = values[-1] // 2, at * 3, small[0] < 0
        return values[at + 1] ** 2 + small[-2] % 5 + (flags[-2] + sum([it for it in small])) / 2

    ours, plain = ((np.arange(4.0), np.array([-7, 0, 1], np.int32), np.zeros(3, bool), -2) for _ in range(2))
    assert kernel(mixed)(*ours) == mixed(*plain) and all(map(np.array_equal, ours, plain))
    assert kernel(lambda x: theirs(x) + np.zeros(2)[0])(1.0) == theirs(1.0) == 2.5
    assert numba.njit(lambda: np.zeros(2).size + max(1.0, 2.5))() == 4.5 and gc.isenabled()


def test_the_fields_of_a_record_are_part_of_the_signature():
    one, other = NamedTuple("Pair", [("a", float), ("b", float)]), NamedTuple("Pair", [("b", float), ("a", float)])
    assert described(numba.typeof(one(1.0, 2.0))) != described(numba.typeof(other(1.0, 2.0)))


def test_an_edit_that_a_kernel_does_not_see_compiles_nothing(monkeypatch, tmp_path, run):
    use_folders(monkeypatch, tmp_path)
    run()
    assert run(TABLES + "UNUSED = 1\n", "# a comment\n\n" + KERNELS + "def other(): pass\n") == (2112, False)


@pytest.mark.parametrize("damage", [lambda it: b"", lambda it: it[:-9], lambda it: it[:900] + b"damage" + it[906:]])
def test_a_damaged_entry_is_rebuilt(monkeypatch, tmp_path, run, damage):
    use_folders(monkeypatch, tmp_path)
    run()
    (entry,) = tmp_path.glob("*.kernel")
    entry.write_bytes(damage(entry.read_bytes()))
    assert [run(), run()] == [(2112, True), (2112, False)]


def test_folders_that_cannot_be_written_are_passed_over(monkeypatch, tmp_path, run):
    (tmp_path / "file").touch()
    use_folders(monkeypatch, tmp_path / "file" / "cache")
    assert [run(), run()] == [(2112, True), (2112, True)]
    monkeypatch.setattr(store, "folders", lambda: [tmp_path / "file" / "cache", tmp_path / "second"])
    assert [run(), run()] == [(2112, True), (2112, False)]


def test_old_versions_do_not_pile_up(monkeypatch, tmp_path):
    use_folders(monkeypatch, tmp_path)
    for version in range(2 * store.MOST_VERSIONS):
        store.Entry("module.kernel", str(version)).write(b"code")
    assert len(list(tmp_path.iterdir())) == store.MOST_VERSIONS


def test_compiling_is_timed_and_announced_once(monkeypatch, tmp_path, run, capsys):
    use_folders(monkeypatch, tmp_path)
    before = compile_seconds()
    with progress_bar():
        run()
        run(TABLES.replace("10.0", "11.0"))
    assert compile_seconds() > before and capsys.readouterr().err.count(NOTICE) == 1
    with progress_bar():
        run()
    assert not capsys.readouterr().err and not dispatch.on_miss


def test_signatures_are_read_back():
    fixed = np.zeros((2, 3), np.uint8)
    fixed.flags.writeable = False
    nodes = np.zeros(2, np.dtype([("a", np.int32), ("b", np.int64)], align=True))
    for value in (1, True, 1.0, fixed, np.zeros(4, bool)[::2], nodes, (1, 2.0), Pair(np.zeros(1), 1)):
        assert numba_type(json.loads(json.dumps(described(numba.typeof(value))))) == numba.typeof(value)


def test_most_of_the_plan_is_up_to_date():
    """If not: python -m centralpath.experiments.compiling --record"""

    def fits(line):
        try:
            return len(list(map(numba_type, line.signature))) == named(line.kernel).py_func.__code__.co_argcount
        except LookupError:
            return False

    assert np.mean([fits(line) for line in ahead.plan(ahead.FIRST_RUN)]) > 0.5


def test_a_worker_fills_the_cache_and_passes_over_what_is_out_of_date(tmp_path):
    vector, indices = ["array 1 C", "float64"], ["array 1 C", "int32"]
    path = "centralpath.problem.sparse:_times"
    lines = [[path, True, [indices, indices, vector, vector]], [path, True, [vector]], ["gone:kernel", True, []]]
    (tmp_path / "plan").write_text("\n".join(map(json.dumps, lines)))
    code = "import pathlib, centralpath.kernels.ahead as a; a.PLAN = pathlib.Path('plan'); a.work(a.FIRST_RUN)"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, env=environment, stdin=subprocess.PIPE) as worker:
        assert worker.wait() == 0
    assert [path.name.partition("-")[0] for path in tmp_path.glob("*/*.kernel")] == ["problem.sparse._times"]


def test_workers_end_with_their_team(monkeypatch):
    monkeypatch.setattr(ahead, "_asked", True)
    with ExitStack() as team:
        (worker,) = ahead.start(ahead.FIRST_RUN, 1, team)
    assert worker.returncode is not None
