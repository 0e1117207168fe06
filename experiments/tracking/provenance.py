"""What a run was made from: the git commit, and a hash of each plugin and model file."""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from centralpath.configuration.catalog import CONFIGS, listed
from centralpath.configuration.saved import PROVENANCE_FILE, file_in, provenance_beside
from centralpath.configuration.settings import groups_of
from centralpath.experiments.tracking.files import FORMAT, write_json

if TYPE_CHECKING:
    from centralpath.configuration.request import Request
    from centralpath.experiments.suites.selection import Source
    from centralpath.tracker import Outcome

KINDS = ("plugins", "models")
MOST_IN_A_TAG = 20  # files; more get one hash for all
GIT_SECONDS = 10


def of(request: Request, sources: Sequence[Source]) -> dict[str, Any]:
    """Files are named relative to the working directory if they are in it."""
    named = [listed(request.resolved.get(key)) for key in ("problem", "plugins", "warm_start", *request.choices)]
    typed = [file_in(name) for names in named for name in names]
    found = {source.reference for source in sources if source.kind in ("builtin", "cutest")}
    return {
        "format": FORMAT,
        "directory": os.getcwd(),
        "git": _git(Path.cwd()),
        "centralpath": _git(CONFIGS.parent) if (CONFIGS.parent / ".git").exists() else None,
        "plugins": _hashes(_plugin_files(request)),
        "models": _hashes(_model_files(request, sources)),
        "paths": {name: os.path.abspath(name) for name in typed if os.path.exists(name) and name not in found},
    }


def write(folder: Path, record: Mapping[str, Any]) -> None:
    write_json(folder / PROVENANCE_FILE, record)


def attached(outcome: Outcome, folder: Path) -> Outcome:
    """The outcome with the folder's record among its files, and in short among its tags."""
    if not (record := provenance_beside(folder / PROVENANCE_FILE)):
        return outcome
    tags = {f"sha256.{kind}": _in_short(record[kind]) for kind in KINDS if record[kind]}
    for key, prefix in (("git", "git"), ("centralpath", "centralpath.git")):
        tags |= {f"{prefix}.{name}": str(value).lower() for name, value in (record[key] or {}).items()}
    if record["git"]:
        tags["mlflow.source.git.commit"] = record["git"]["commit"]  # which MLflow's pages show
    return outcome._replace(tags={**outcome.tags, **tags}, files=[*outcome.files, folder / PROVENANCE_FILE])


def changes(record: Mapping[str, Any]) -> Iterator[str]:
    """How the files and the commit differ now from a record."""
    for kind in KINDS:
        for name, then in record.get(kind, {}).items():
            path = Path(name) if os.path.exists(name) else Path(record["directory"], name)
            if path.is_file() and _hash(path) != then:
                yield f"{name} has changed since that run"
    if (then := record.get("git")) and (now := _git(Path.cwd())) and now["commit"] != then["commit"]:
        yield f"that run was made at commit {then['commit'][:12]}, and this is {now['commit'][:12]}"


def _plugin_files(request: Request) -> Iterator[Path]:
    method = request.solver.method
    for part in (method, *(getattr(method, group) for group in groups_of(type(method))), request.tracker):
        for kind in type(part).__mro__:
            if kind.__module__.partition(".")[0] not in ("centralpath", *sys.stdlib_module_names):
                yield from _module_file(kind.__module__)
    for plugin in listed(request.resolved.get("plugins")):
        if (folder := Path(plugin).expanduser()).is_dir():
            yield from (folder / group / f"{name}.yaml" for group, name in request.choices.items())
        else:
            yield from _module_file(plugin)
    if request.choices["preset"].endswith((".yaml", ".yml")):
        yield Path(request.choices["preset"]).expanduser()


def _model_files(request: Request, sources: Sequence[Source]) -> Iterator[Path]:
    for source in sources:
        if source.kind == "file":
            yield Path(source.reference)
        elif source.kind == "function":
            yield from _module_file(source.reference.rpartition(":")[0])
    if request.job.warm_start:
        start = Path(request.job.warm_start).expanduser()
        yield start / "solution.json" if start.is_dir() else start


def _module_file(source: str) -> Iterator[Path]:
    """Found without running the module, which only a worker may do for a suite."""
    if source.endswith(".py"):
        yield Path(source).expanduser()
        return
    with suppress(ImportError, ValueError):
        if (spec := find_spec(source)) and spec.origin:
            yield Path(spec.origin)
            return
    yield Path(*source.split(".")).with_suffix(".py")


def _hashes(paths: Iterable[Path]) -> dict[str, str]:
    hashes, here = {}, Path.cwd()
    for path in (Path(os.path.abspath(path)) for path in paths):
        with suppress(OSError):  # a model that cannot be read gets a row that says so
            hashes[(path.relative_to(here) if path.is_relative_to(here) else path).as_posix()] = _hash(path)
    return hashes


def _hash(path: Path) -> str:
    status = path.stat()
    return _hash_of(path.resolve(), status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=4096)
def _hash_of(path: Path, *_: int) -> str:
    """Each configuration of a sweep asks for the same files."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _in_short(hashes: Mapping[str, str]) -> str:
    if len(hashes) <= MOST_IN_A_TAG:
        return ", ".join(f"{name}={digest}" for name, digest in hashes.items())
    return f"{len(hashes)} files={hashlib.sha256(''.join(sorted(hashes.values())).encode()).hexdigest()}"


def _git(folder: Path) -> dict[str, Any] | None:
    """The commit of the repository that holds this folder, and whether its tracked files differ from that."""
    command = ["git", "--no-optional-locks", "status", "--porcelain=v2", "--branch", "--untracked-files=no"]
    if not any((place / ".git").exists() for place in (folder, *folder.parents)):
        return None
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, timeout=GIT_SECONDS, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    lines = done.stdout.decode(errors="replace").splitlines()
    commit = next((line.split()[-1] for line in lines if line.startswith("# branch.oid")), "(initial)")
    return None if commit == "(initial)" else {"commit": commit, "dirty": not lines[-1].startswith("#")}
