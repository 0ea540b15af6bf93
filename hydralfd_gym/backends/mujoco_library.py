"""Finding `mj_step` in MuJoCo's shared library."""

import ctypes
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import mujoco

from hydralfd_gym.errors import PluginError


@cache
def mj_step_address() -> int:
    """The address of the C function."""
    folder = Path(mujoco.__file__).parent
    for pattern in ("libmujoco.so*", "libmujoco.*dylib", "mujoco.dll"):
        for file in folder.glob(pattern):
            return ctypes.cast(_load(file).mj_step, ctypes.c_void_p).value or 0
    raise PluginError(
        f"MuJoCo's library is not in {folder}. Reinstall it, or use backend='planar'."
    )


def _load(file: Path) -> ctypes.CDLL:
    """On Linux, a second instance of the library, with globals of its own.

    MuJoCo's callbacks are global. The Python bindings install a profiling timer, which takes a
    third of so small a step, and a user's callbacks are meant for the user's models.
    """
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            descriptor = os.memfd_create("mujoco")  # It stays open, so its name is not used again.
            with os.fdopen(descriptor, "wb", closefd=False) as copy:
                copy.write(file.read_bytes())
            return ctypes.CDLL(f"/proc/self/fd/{descriptor}", os.RTLD_DEEPBIND)
    return ctypes.CDLL(str(file))
