"""Compiles functions with numba, and caches the code on disk under a hash of its sources.

A `kernel` is an ordinary function when Python calls it, and is compiled into any `entry` that
calls it. So one piece of code serves the 500 Hz loop, the tests and the tools.
"""

import hashlib
import inspect
import os
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import llvmlite
import numba
import platformdirs
from numba.extending import register_jitable

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.errors import PluginError

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so reference counting, which threads would contend for, is off. Fast math
# is off too, since it would make rounding depend on the number of SIMD lanes.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_numba_config: Any = numba.config
_kernels: set[Callable[..., Any]] = set()
_made_from: dict[int, tuple[list[Callable[..., Any]], list[str]]] = {}
_scalar = False
_SCALAR_WARNING = (
    f"The vector code could not be built with numba {numba.__version__} and llvmlite "
    f"{llvmlite.__version__}, so scalar code is used. It is several times slower for many envs, "
    "and rounds differently in the last digits. The cause was {}"
)


@cache
def source_of(file: str) -> bytes:
    """The file's contents when its kernels were imported. Later edits are ignored."""
    return Path(file).read_bytes()


def kernel(function: Function) -> Function:
    """Mark a function as callable from compiled code."""
    _kernels.add(function)
    with suppress(OSError):
        source_of(inspect.getfile(function))
    return register_jitable(**_OPTIONS)(function)


def is_kernel(value: Any) -> bool:
    return inspect.isfunction(value) and value in _kernels


def generated(value: Any, kernels: list[Callable[..., Any]], files: list[str]) -> Any:
    """Tell the cache that `value` is generated from these kernels, by the code in these files."""
    _made_from[id(value)] = kernels, files
    return value


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    if _numba_config.DISABLE_JIT:
        return _refuse  # type: ignore[return-value]
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    if hasattr(dispatcher, "_cache"):  # Without this private hook, each process compiles afresh.
        dispatcher._cache = _DiskCache(function)
    if hasattr(dispatcher, "compile"):
        dispatcher.compile = partial(_compile_or_fall_back, dispatcher.compile)
    return dispatcher


def uses_scalar_code() -> bool:
    """Whether vector code has failed to build in this process, so that `lanes` must not try."""
    return _scalar


def _compile_or_fall_back(compile_for: Callable[[Any], Any], signature: Any) -> Any:
    """Compile an entry point. If that fails, try again with scalar code in place of SIMD code."""
    global _scalar
    try:
        return compile_for(signature)
    except Exception as error:
        if _scalar:
            raise
        _scalar = True
        try:
            compiled = compile_for(signature)
        except Exception:  # So the vector code was not at fault.
            _scalar = False
            raise error from None
        cause = f"{type(error).__name__}: {str(error).strip()[:300]}"
        warnings.warn(_SCALAR_WARNING.format(cause), RuntimeWarning, stacklevel=2)
        return compiled


def _refuse(*_: Any) -> NoReturn:
    raise PluginError(
        "The simulation cannot run with NUMBA_DISABLE_JIT set: its loop uses vector instructions "
        "and MuJoCo's C interface, which only compiled code has. Unset the variable. To debug a "
        "kernel, call it from Python, where it is an ordinary function."
    )


def fingerprint(function: Callable[..., Any]) -> str:
    """A hash of the source files and the constants that `function` is compiled from.

    Numba's own stamp covers the entry's file alone, and misses a change in a callee.
    """
    files, constants = {__file__}, set()
    seen, waiting = {function}, [function]
    while waiting:
        current = waiting.pop()
        files.add(inspect.getfile(current))
        for name in current.__code__.co_names:
            value: Any = current.__globals__.get(name)
            if isinstance(value, int | float | complex | tuple):
                constants.add(f"{name}={value!r}")
            elif isinstance(value, type):
                constants.add(f"{name}={getattr(value, '_fields', '')}")
            callees, generator = _made_from.get(id(value), ([value] * is_kernel(value), []))
            files.update(generator)
            waiting += set(callees) - seen
            seen.update(callees)
    texts = sorted(map(source_of, files))
    return hashlib.sha256(b"".join([repr(sorted(constants)).encode(), *texts])).hexdigest()[:16]


class _DiskCache:
    """Caches compiled code in one checksummed file for each source, signature and processor.

    Numba's own cache is not used: a damaged index file disables it permanently, and two hosts that
    share its folder can give different code the same name.

    Storing compiled code needs private parts of numba. If those are missing or have changed, every
    look-up misses and nothing is saved.
    """

    announced = False
    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name, self._source = function.__name__, fingerprint(function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            from numba.core import compiler, serialize

            target_context.refresh()
            stored = self._file(sig, target_context.codegen()).read_bytes()
            if stored[:32] == hashlib.sha256(stored[32:]).digest():
                parts = serialize.cloudpickle.loads(stored[32:])  # Numba's own form of its code.
                return compiler.CompileResult._rebuild(target_context, *parts)
        if not _DiskCache.announced:
            _DiskCache.announced = True
            message = "Compiling the 500 Hz simulation loop. This takes under a minute, once."
            print(message, file=sys.stderr, flush=True)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with suppress(Exception):  # If saving fails, each process compiles for itself.
            from numba.core import serialize

            file, code = self._file(sig, cres.codegen), serialize.dumps(cres._reduce())
            write_atomically(file, hashlib.sha256(code).digest() + code)

    def flush(self) -> None:
        """Numba calls this before it recompiles. No file here can be stale."""

    def _file(self, signature: Any, codegen: Any) -> Path:
        root = os.environ.get("HYDRALFD_CACHE_DIR") or platformdirs.user_cache_dir("hydralfd")
        tools = sys.version, numba.__version__, llvmlite.__version__
        options = _numba_config.OPT, _numba_config.BOUNDSCHECK, _scalar
        key = repr((self._source, str(signature), codegen.magic_tuple(), tools, options))
        return Path(root, f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}.bin")
