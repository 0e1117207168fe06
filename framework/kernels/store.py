"""The folders of compiled kernels. An entry is named by its fingerprint, so it is either right or not found."""

from __future__ import annotations

import functools
import os
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numba

SUFFIX = ".kernel"
CHECKSUM_BYTES = 4
MOST_VERSIONS = 32  # of one kernel: its signatures, times the releases and kinds of processor that share the folder
PATIENCE = 120.0  # seconds to wait for a process that is compiling the same kernel, which may have been suspended


@functools.cache
def folders() -> list[Path]:
    """Where entries are looked for. The first is outside the package, which an uninstall must leave no trace of."""
    if chosen := getattr(numba.config, "CACHE_DIR", ""):
        return [Path(chosen).absolute() / "centralpath"]
    from numba.misc.appdirs import user_cache_dir

    beside_package = Path(__file__).parents[2] / "__pycache__" / "centralpath"
    return [beside_package, Path(user_cache_dir("centralpath", appauthor=False))]


@functools.cache
def writable_folder() -> Path | None:
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


class Entry:
    """One kernel for one signature. Nothing here raises `OSError`: without a cache, kernels are only compiled again."""

    def __init__(self, kernel: str, fingerprint: str) -> None:
        self._kernel = kernel.replace("<", "").replace(">", "")
        self._name = f"{self._kernel}-{fingerprint}{SUFFIX}"

    def read(self) -> bytes | None:
        """The content, unless it is missing or damaged."""
        for folder in folders():
            with suppress(OSError):
                stored = (folder / self._name).read_bytes()
                if stored[:CHECKSUM_BYTES] == self._checksum(content := stored[CHECKSUM_BYTES:]):
                    return content
        return None

    def write(self, content: bytes) -> None:
        if (folder := writable_folder()) is None:
            return
        draft = folder / f"{self._kernel}-{os.urandom(8).hex()}.draft"
        with suppress(OSError):
            try:
                draft.write_bytes(self._checksum(content) + content)
                draft.replace(folder / self._name)
            finally:
                draft.unlink(missing_ok=True)
            versions = sorted(folder.glob(f"{self._kernel}-*"), key=lambda path: path.stat().st_mtime)
            for old in versions[:-MOST_VERSIONS]:
                old.unlink()

    @contextmanager
    def claimed(self, seconds: float = PATIENCE) -> Iterator[bool]:
        """Keep other processes from compiling the same. Yields False if one of them still is after `seconds`."""
        with locked(self._kernel, seconds) as ours:
            yield ours

    def _checksum(self, content: bytes) -> bytes:
        return zlib.crc32(content, zlib.crc32(self._name.encode())).to_bytes(CHECKSUM_BYTES)


@contextmanager
def locked(name: str, seconds: float) -> Iterator[bool]:
    """A lock between processes, which ends with its holder. Where there can be none, everyone has it."""
    from filelock import FileLock, Timeout

    with ExitStack() as held:
        ours = True
        if folder := writable_folder():
            try:
                held.enter_context(FileLock(folder / "locks" / name, timeout=seconds, thread_local=False))
            except (OSError, NotImplementedError) as refusal:
                ours = not isinstance(refusal, Timeout)
        yield ours
