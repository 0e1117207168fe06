"""`centralpath repeat RUN`: a run or a sweep once more, from the configuration that it saved."""

from __future__ import annotations

import re
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from centralpath.configuration import files, saved
from centralpath.configuration.layers import catalog_for
from centralpath.configuration.overrides import written
from centralpath.configuration.shortest import shortest
from centralpath.errors import CentralpathError
from centralpath.experiments.tracking import provenance
from centralpath.experiments.tracking.reading import find_run
from centralpath.experiments.tracking.recording import CONFIG_FILE
from centralpath.experiments.tracking.store import (
    KIND_TAG,
    ORDER_TAG,
    PARENT_TAG,
    open_existing,
    tracking_uri,
    without_password,
)
from centralpath.frontends.command import program

USAGE = "usage: centralpath repeat RUN [key=value ...]\n\nRUN is the folder or the MLflow id of a run or a sweep."


def main(argv: Sequence[str]) -> int:
    if not argv or argv[0].startswith("-"):
        print(USAGE)
        return 0 if argv and argv[0] in ("-h", "--help") else 2
    run, *words = argv
    with TemporaryDirectory() as scratch:
        place = Path(run).expanduser()
        if not place.exists():
            if not re.fullmatch(r"[0-9a-f]{4,32}", run):
                raise CentralpathError(f"{run} is neither a folder nor an MLflow id, which has 32 hexadecimal digits")
            _download(run, place := Path(scratch, "run"))
        own = [path for path in (place, place / CONFIG_FILE, place / ".hydra" / CONFIG_FILE) if path.is_file()]
        primary = own[0] if own else _sweep_config(place, Path(scratch, "sweep.yaml"))
        return program.main([f"--config-name={primary.resolve()}", *words])


def _download(run_id: str, folder: Path) -> None:
    client = open_existing()
    from mlflow.exceptions import MlflowException

    try:
        run = find_run(client, run_id)
        run_id = run.info.run_id
        members = {folder: run_id}
        if run.data.tags.get(KIND_TAG) == "sweep":
            query = f"tags.`{PARENT_TAG}` = '{run_id}'"
            children = client.search_runs([run.info.experiment_id], query, max_results=50_000)
            members = {folder / child.data.tags[ORDER_TAG] / child.info.run_id: child.info.run_id for child in children}
        for place, member in members.items():
            stored = {artifact.path for artifact in client.list_artifacts(member)}
            if CONFIG_FILE not in stored:
                raise CentralpathError(f"the run {member} has no {CONFIG_FILE}: it has not finished, or is not ours")
            place.mkdir(parents=True)
            for name in stored & {CONFIG_FILE, saved.PROVENANCE_FILE}:
                client.download_artifacts(member, name, str(place))
    except MlflowException as error:
        raise CentralpathError(f"MLflow at {without_password(tracking_uri())}: {error.message}") from None


def _sweep_config(folder: Path, path: Path) -> Path:
    """Write an experiment that lists the configurations beneath this folder."""
    found = [config for config in folder.rglob(CONFIG_FILE) if config.parent.name != ".hydra"]
    found.sort(key=lambda config: re.sub(r"\d+", lambda number: number[0].zfill(9), str(config)))
    members = [values for config in found if (values := _saved_values(config))]
    if not members:
        raise CentralpathError(f"{folder} holds no {CONFIG_FILE} of a run")
    changes = [change for config in found for change in provenance.changes(saved.provenance_beside(config))]
    for change in dict.fromkeys(changes):
        print(f"warning: {change}", file=sys.stderr)
    differing = {key for own in members for key in own if any(it.get(key, own[key]) != own[key] for it in members)}
    if "preset" in differing:  # which says enough of what differs
        differing = {"preset"}
    configurations = []
    for values in members:
        plugins = values.pop("plugins", None)
        overrides = list(shortest(values, plugins, keep=differing).values())
        configurations.append([*overrides, written("plugins", plugins)] if plugins else overrides)
    sweep = {"hydra": {"mode": "MULTIRUN", "sweeper": {"configurations": configurations}}}
    path.write_text(files.dumped(sweep), encoding="utf-8")
    return path


def _saved_values(config: Path) -> dict[str, Any]:
    values = files.flattened(files.read(config).tree)
    return catalog_for({}).understood(values, config) if saved.is_saved(values) else {}
