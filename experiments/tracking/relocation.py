"""MLflow notes where artifacts lie by absolute paths. This mends them after their folder was moved or copied.

MLflow has no call that changes those paths, so it is done in the SQLite file.
"""

from __future__ import annotations

import os
import re
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import urlparse

ARTIFACTS = "mlruns"  # MLflow's default: mlruns/EXPERIMENT/RUN/artifacts in the working directory


def follow_move(database: Path) -> None:
    """Point each run whose artifacts lie beside the database at them, and its experiment too."""
    folder = database.resolve().parent
    # A store that cannot be changed can still be read, and a missing artifact has a message of its own.
    with suppress(sqlite3.Error, OSError), closing(sqlite3.connect(database)) as connection, connection:
        experiments = connection.execute("select experiment_id, artifact_location from experiments").fetchall()
        for experiment, location in experiments:
            if re.fullmatch(rf"(file:|/).*/{ARTIFACTS}/{experiment}", location or ""):
                _follow(connection, experiment, location, folder / ARTIFACTS / str(experiment))


def _follow(connection: sqlite3.Connection, experiment: int, location: str, beside: Path) -> None:
    if (stored := _as_mlflow_reads(location)) == beside:
        return
    runs = connection.execute("select run_uuid from runs where experiment_id = ?", [experiment]).fetchall()
    here = set(os.listdir(beside)) if beside.is_dir() else set()
    moved = [((beside / run / "artifacts").as_uri(), run) for (run,) in runs if run in here]
    if moved:
        connection.executemany("update runs set artifact_uri = ? where run_uuid = ?", moved)
        home = beside
    elif Path(location).parents[1].is_dir():  # MLflow writes a folder such as a%20b as it is, and reads it as "a b"
        home = Path(location)
    else:
        return
    if home != stored:
        update = "update experiments set artifact_location = ? where experiment_id = ?"
        connection.execute(update, [home.as_uri(), experiment])


def _as_mlflow_reads(location: str) -> Path:
    from urllib.request import url2pathname

    return Path(url2pathname(urlparse(location).path if location.startswith("file:") else location))
