"""The memory through which the recorder and the Phantom's servo process talk."""

import ctypes
import mmap
from ctypes import c_bool, c_char, c_double
from pathlib import Path

STALE = 0.05  # s after which what the other side wrote no longer counts
MESSAGE_SIZE = 1024


class Shared(ctypes.Structure):
    """Each field has one writer, so there is no lock that a stalled side could hold.

    Vectors point right, up and toward the user. Units are SI.
    Times are `time.perf_counter()`, which all processes of a machine share.
    """

    _fields_ = (
        # From the recorder:
        ("force", c_double * 3),
        ("force_time", c_double),
        # From the servo:
        ("position", c_double * 3),
        ("velocity", c_double * 3),
        ("frame_time", c_double),
        ("force_limit", c_double),
        ("peak_force", c_double),
        ("button", c_bool),
        ("failed", c_bool),  # Set after `message`.
        ("message", c_char * MESSAGE_SIZE),
    )


def attach(path: Path) -> Shared:
    """The `Shared` that the file holds."""
    with path.open("r+b") as file:
        return Shared.from_buffer(mmap.mmap(file.fileno(), ctypes.sizeof(Shared)))
