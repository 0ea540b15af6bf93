"""Compilation with numba, and a disk cache that cannot go stale.

A `kernel` is an ordinary function when Python calls it, and is compiled into any `entry` that
calls it. So one piece of code serves the 500 Hz loop, the tests and the tools.
"""

import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so reference counting, which threads would contend for, is off.
# Of the fast-math flags, those that only move roundings are on. NaN and infinity stay visible.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "nsz"},
}
_numba_config: Any = numba.config
_kernels: set[Callable[..., Any]] = set()
_entries: set[Callable[..., Any]] = set()


def kernel(function: Function) -> Function:
    """Mark a function as callable from compiled code."""
    _kernels.add(function)
    return register_jitable(**_OPTIONS)(function)


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    _entries.add(function)
    root = os.environ.get("HYDRALFD_CACHE_DIR") or platformdirs.user_cache_dir("hydralfd")
    folder = Path(root, fingerprint(function))
    if _is_writable(folder):  # Otherwise each process compiles for itself.
        users_folder, _numba_config.CACHE_DIR = _numba_config.CACHE_DIR, str(folder)
        try:
            dispatcher.enable_caching()
        finally:
            _numba_config.CACHE_DIR = users_folder
    return dispatcher


def fingerprint(function: Callable[..., Any]) -> str:
    """A hash of the source files and the constants that `function` is compiled from.

    Numba's own stamp covers the entry's file alone, and misses a change in a callee.
    """
    files, constants = set(), set()
    seen, waiting = {function}, [function]
    while waiting:
        current = waiting.pop()
        files.add(inspect.getfile(current))
        for name in current.__code__.co_names:
            value = current.__globals__.get(name)
            if isinstance(value, int | float | complex | tuple):
                constants.add(f"{name}={value!r}")
            elif isinstance(value, type):
                constants.add(f"{name}={getattr(value, '_fields', '')}")
            elif inspect.isfunction(value) and value in _kernels and value not in seen:
                seen.add(value)
                waiting.append(value)
    digest = hashlib.sha256(repr(sorted(constants)).encode())
    for file in sorted({*files, __file__}):
        digest.update(Path(file).read_bytes())
    return digest.hexdigest()[:16]


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


class _Announcer(event.Listener):
    """Says why the program pauses. Numba sends this event only when the cache has missed."""

    announced = False

    def on_start(self, happening: event.Event) -> None:
        if not self.announced and happening.data["dispatcher"].py_func in _entries:
            self.announced = True
            print(
                "Compiling the 500 Hz simulation loop. This takes under half a minute, once.",
                file=sys.stderr,
                flush=True,
            )

    def on_end(self, happening: event.Event) -> None:
        """The message needs no ending."""


event.register("numba:compile", _Announcer())
