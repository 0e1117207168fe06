"""Opens the MLflow store: `MLFLOW_TRACKING_URI`, or else `mlflow.db` in the working directory."""

from __future__ import annotations

import logging
import os
import shutil
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from centralpath.errors import CentralpathError

if TYPE_CHECKING:
    from mlflow import MlflowClient

SQLITE = "sqlite:///"

# Tags by which our runs are found and read.
KIND_TAG = "centralpath.kind"  # "sweep", "configuration" (a child of a sweep) or "single"
SOLVER_TAG = "centralpath.solver"  # a child's name without the keys that choose problems
ORDER_TAG = "centralpath.order"
PARENT_TAG = "mlflow.parentRunId"

ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",  # MLflow's own default waits minutes for a server that is down
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",  # or the UI starts nine idle processes
}


def tracking_uri() -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or SQLITE + Path("mlflow.db").resolve().as_posix()


def database_file(uri: str) -> Path | None:
    return Path(uri.removeprefix(SQLITE).partition("?")[0]) if uri.startswith(SQLITE) else None


def open_client(uri: str | None = None) -> MlflowClient:
    for name, value in ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    from mlflow import MlflowClient

    logging.getLogger("alembic").setLevel(logging.WARNING)
    logging.getLogger("mlflow.store").setLevel(logging.WARNING)
    uri = uri or tracking_uri()
    if (database := database_file(uri)) and not database.exists():
        _create(database)
    return MlflowClient(uri)


def open_existing() -> MlflowClient:
    """For reading, which should not leave an empty database behind."""
    if (database := database_file(tracking_uri())) and not database.exists():
        raise CentralpathError(f"there are no runs yet: {database} does not exist")
    return open_client()


def _create(database: Path) -> None:
    """Two processes that create one database, or one that is killed at it, can leave it unopenable.

    So one process at a time builds it elsewhere, and moves it into place when it is whole.
    """
    from filelock import FileLock
    from mlflow import MlflowClient

    database.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{database}.lock"), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        if not database.exists():
            draft = Path(scratch, "mlflow.db")
            MlflowClient(SQLITE + draft.as_posix()).search_experiments(max_results=1)
            Path(shutil.copyfile(draft, f"{database}.new")).replace(database)
