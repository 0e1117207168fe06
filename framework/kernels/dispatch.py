"""A Numba dispatcher with our cache in place of Numba's, and a clock."""

from __future__ import annotations

import pickle
import threading
from collections.abc import Callable
from contextlib import ExitStack
from time import perf_counter
from typing import Any

from numba.core import event, sigutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from centralpath.kernels.fingerprint import Opaque, fingerprint
from centralpath.kernels.packing import packed, unpacked
from centralpath.kernels.pipeline import lean_compiling
from centralpath.kernels.signatures import described
from centralpath.kernels.store import Entry


class _Clock(threading.local):
    seconds = 0.0
    running = False  # a kernel that another one calls is compiled in that one's time


_clock = _Clock()
used: list[tuple[Kernel, tuple[Any, ...]]] = []  # each kernel and signature that Python has called, in order
on_miss: list[Callable[[], object]] = []  # called before a kernel is compiled or waited for


def compile_seconds() -> float:
    """The time that this thread has so far spent on compiling kernels, loading them or waiting for them."""
    return _clock.seconds


class Kernel(CPUDispatcher):
    overloads: Any
    targetctx: Any

    def compile(self, sig: Any) -> Any:
        arguments = tuple(sigutils.normalize_signature(sig)[0])
        started, outermost, _clock.running = perf_counter(), not _clock.running, True
        try:
            with global_compiler_lock:
                if arguments not in self.overloads:
                    self._obtain(arguments)
                    if outermost:
                        used.append((self, arguments))
                return self.overloads[arguments].entry_point
        finally:
            if outermost:
                _clock.seconds += perf_counter() - started
                _clock.running = False

    def path(self) -> str:
        return f"{self.py_func.__module__}:{self.py_func.__qualname__}"

    def entry(self, arguments: tuple[Any, ...]) -> Entry | None:
        try:
            digest = fingerprint(self, repr([described(kind) for kind in arguments]))
        except Opaque:
            return None
        return Entry(self.path().removeprefix("centralpath.").replace(":", "."), digest)

    def build(self, arguments: tuple[Any, ...], entry: Entry | None) -> None:
        """Compile, and store the result."""
        with lean_compiling(self.targetctx.codegen()):
            super().compile(arguments)
        compiled = self.overloads[arguments]
        if entry and not compiled.library.has_dynamic_globals:
            entry.write(packed(compiled))

    def _obtain(self, arguments: tuple[Any, ...]) -> None:
        entry = self.entry(arguments)
        if entry and self._load(entry):
            return
        with ExitStack() as claim:
            # To those who listen, waiting for another process is compiling too.
            with event.trigger_event("numba:compile", {"dispatcher": self, "args": arguments, "return_type": None}):
                for notify in on_miss:
                    notify()
                if entry:
                    _call_for_help(self)
                    claim.enter_context(entry.claimed())
            if not (entry and self._load(entry)):
                self.build(arguments, entry)

    def _load(self, entry: Entry) -> bool:
        if (content := entry.read()) is None:
            return False
        try:
            compiled = unpacked(content, self.targetctx)
        except (pickle.UnpicklingError, AttributeError, ImportError):  # it names a class that has moved
            return False
        self.targetctx.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
        self.add_overload(compiled)
        return True


def _call_for_help(kernel: Kernel) -> None:
    from centralpath.kernels import ahead

    ahead.help_first_run(kernel.path())
