"""Opens the MLflow store: `MLFLOW_TRACKING_URI`, or else `mlflow.db` in the working directory."""

from __future__ import annotations

import logging
import os
import re
import shlex
import shutil
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from centralpath.errors import CentralpathError
from centralpath.experiments.tracking.relocation import follow_move

if TYPE_CHECKING:
    from mlflow import MlflowClient

SQLITE = "sqlite:///"
DATABASE = "mlflow.db"

# Tags by which our runs are found and read.
KIND_TAG = "centralpath.kind"  # "sweep", "configuration" (a child of a sweep) or "single"
SOLVER_TAG = "centralpath.solver"  # a child's name without the keys that choose problems
ORDER_TAG = "centralpath.order"
SWEEP_TAG = "sweep"  # the name of a child's parent, for tables that show children alone
MACHINE_TAG = "machine"
PARENT_TAG = "mlflow.parentRunId"
# Without this tag on an experiment, MLflow's pages take it for one on language models.
EXPERIMENT_KIND = {"mlflow.experimentKind": "custom_model_development"}

ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",  # MLflow's own default waits minutes for a server that is down
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",  # or the UI starts nine idle processes
}
OTHER_SCHEMA = re.compile("out-of-date database schema|Can't locate revision")  # MLflow's words, and Alembic's
LONGEST_REASON = 300  # characters of a library's error


def tracking_uri() -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or _sqlite_uri(Path(DATABASE).resolve())


def database_file(uri: str) -> Path | None:
    if not uri.startswith(SQLITE):
        return None
    path = uri.removeprefix(SQLITE).partition("?")[0]
    return Path(unquote(path) if "%" in path and _paths_are_quoted() else path)


def without_password(uri: str) -> str:
    return re.sub(r"(?<=//)[^/@]*@", "", uri)


def reason_of(error: Exception) -> str:
    """One line. Our own errors end in their remedy, so they are not cut."""
    words = without_password(" ".join(str(error).split())) or type(error).__name__
    return words if isinstance(error, CentralpathError) else words[:LONGEST_REASON]


def import_client() -> type[MlflowClient]:
    for name, value in ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    from mlflow import MlflowClient

    logging.getLogger("alembic").setLevel(logging.WARNING)
    logging.getLogger("mlflow.store").setLevel(logging.WARNING)
    return MlflowClient


def open_client(uri: str | None = None) -> MlflowClient:
    client_type, uri = import_client(), uri or tracking_uri()
    try:
        if (database := database_file(uri)) and not database.exists():
            _create(database)
        client = client_type(uri)
    except Exception as error:  # MLflow passes on those of SQLAlchemy, Alembic and each database's driver
        raise CentralpathError(_refusal(without_password(uri), error)) from error
    if database:
        follow_move(database)
    return client


def open_existing() -> MlflowClient:
    """For reading, which should not leave an empty database behind."""
    if (database := database_file(tracking_uri())) and not database.exists():
        raise CentralpathError(f"there are no runs yet: {database} does not exist")
    return open_client()


def _sqlite_uri(database: Path) -> str:
    path = database.as_posix()
    if not re.search("[%?]", path):
        return SQLITE + path
    if _paths_are_quoted():
        return SQLITE + path.replace("%", "%25").replace("?", "%3F")
    return SQLITE + (os.path.relpath(path) if "?" in path else path)  # a question mark would begin the query


def _paths_are_quoted() -> bool:
    """SQLAlchemy decodes the path of a URL from version 2.1 on."""
    from importlib.metadata import version

    return tuple(map(int, version("sqlalchemy").split(".")[:2])) >= (2, 1)


def _refusal(uri: str, error: Exception) -> str:
    if OTHER_SCHEMA.search(str(error)):
        return (
            f"{uri} has the schema of another version of MLflow. If that was an older one, back the store up and run "
            f"`mlflow db upgrade {shlex.quote(uri)}`; if a newer one, run `pip install --upgrade mlflow`."
        )
    return f"MLflow cannot open {uri}: {reason_of(error).rstrip('.')}. MLFLOW_TRACKING_URI chooses another store."


def _create(database: Path) -> None:
    """Two processes that create one database, or one that is killed at it, can leave it unopenable.

    So one process at a time builds it elsewhere, and moves it into place when it is whole.
    """
    from filelock import FileLock

    database.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{database}.lock"), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        if not database.exists():
            draft = Path(scratch, DATABASE)
            import_client()(_sqlite_uri(draft)).search_experiments(max_results=1)
            Path(shutil.copyfile(draft, f"{database}.new")).replace(database)
