import logging
import shutil
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

import pytest

from centralpath.experiments.tracking.store import open_client
from centralpath.frontends.command import main


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME", "MLFLOW_EXPERIMENT_ID", "HYDRA_FULL_ERROR"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def blank_database(tmp_path_factory):
    path = tmp_path_factory.mktemp("blank") / "mlflow.db"
    open_client(f"sqlite:///{path}")
    return path


@pytest.fixture
def database(blank_database, empty_folder):
    """A copy is seconds quicker than a new one."""
    shutil.copy(blank_database, "mlflow.db")


@pytest.fixture
def command(capsys, monkeypatch):
    """Runs the command line in this process, which spares each test the imports."""

    def run(*arguments):
        capsys.readouterr()
        return Ran(main(arguments), *capsys.readouterr())

    monkeypatch.setattr(logging.root, "handlers", [])  # Hydra replaces them
    return run


@pytest.fixture
def write():
    def write_file(name, text):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(textwrap.dedent(text), encoding="utf-8")
        return name

    return write_file


@pytest.fixture
def model(write):
    """Writes  min (x - 3)^2  subject to  lower <= x <= upper  as an .nl file."""

    def write_model(name="model.nl", lower=0, upper=2, integer=False):
        header = (
            f"g3 1 1 0\n 1 0 1 0 0\n 0 1\n 0 0\n 0 1 0\n 0 0 0 1\n 0 0 0 0 {int(integer)}\n 0 1\n 0 0\n 0 0 0 0 0\n"
        )
        return write(name, f"{header}O0 0\no5\no0\nv0\nn-3\nn2\nb\n0 {lower} {upper}\nk0\nG0 1\n0 0\n")

    return write_model
