"""Finding functions in MuJoCo's shared library."""

import ctypes
import os
import sys
from contextlib import suppress
from functools import cache
from itertools import product
from pathlib import Path

import mujoco

from hydralfd_gym.errors import PluginError

_LIBRARY_NAMES = ("libmujoco.so*", "libmujoco.*dylib", "mujoco.dll")
_LIBRARY_FOLDERS = ("lib", "lib64", "Library/bin", "bin")


def function_address(name: str) -> int:
    """The address of a C function, such as `mj_step`."""
    return ctypes.cast(getattr(_library(), name), ctypes.c_void_p).value or 0


@cache
def _library() -> ctypes.CDLL:
    return _load(library_file())


def library_file() -> Path:
    """The library of the same version as the Python bindings.

    A wheel keeps it beside them. Conda and Linux distributions keep it under the prefix.
    """
    prefixes = dict.fromkeys(map(Path, (sys.prefix, sys.base_prefix)))
    under_prefix = [prefix / name for prefix in prefixes for name in _LIBRARY_FOLDERS]
    folders = [Path(mujoco.__file__).parent, *_mapped_folders(), *under_prefix]
    for folder, pattern in product(folders, _LIBRARY_NAMES):
        for file in sorted(folder.glob(pattern)):
            with suppress(OSError, AttributeError):  # It is not a library that loads here.
                if ctypes.CDLL(str(file)).mj_version() == mujoco.mj_version():
                    return file
    raise PluginError(
        f"MuJoCo's library is in none of {', '.join(map(str, folders))}. Reinstall it, or use "
        "backend='planar'."
    )


def _mapped_folders() -> list[Path]:
    """The folders from which this process has loaded MuJoCo. Empty except on Linux."""
    with suppress(OSError):
        lines = Path("/proc/self/maps").read_text(errors="surrogateescape").splitlines()
        files = [line[line.index("/") :] for line in lines if "/libmujoco.so" in line]
        return list(dict.fromkeys(Path(file).parent for file in files))
    return []


def _load(file: Path) -> ctypes.CDLL:
    """Load the library. On Linux, load a private copy that has its own global variables.

    MuJoCo's callbacks are global. The copy avoids a user's callbacks, and the profiling timer of
    the Python bindings, which takes a third of the step time of so small a model.
    """
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            descriptor = os.memfd_create("mujoco")  # It stays open, so its name is not used again.
            with os.fdopen(descriptor, "wb", closefd=False) as copy:
                copy.write(file.read_bytes())
            return ctypes.CDLL(f"/proc/self/fd/{descriptor}", os.RTLD_DEEPBIND)
    return ctypes.CDLL(str(file))
