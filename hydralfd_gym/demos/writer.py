"""Writing a demonstration as CSV."""

import csv
import io
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.demos.demonstration import Demonstration
from hydralfd_gym.demos.metadata import FORMAT_KEY, FORMAT_NAME, FORMAT_VERSION, format_metadata
from hydralfd_gym.demos.step_table import COUNT_KEY, step_lines
from hydralfd_gym.errors import InputError

LIBRARIES = ("hydralfd-gym", "mujoco", "numba", "numpy")


def write_demonstration(demo: Demonstration, path: str | Path, overwrite: bool = False) -> None:
    """Write `demo` atomically, with digits enough to read every number back exactly."""
    axes = "xyz"[: demo.position.shape[1]]
    names = ["t", *axes, *(f"f{axis}" for axis in axes)]
    if taken := sorted(set(names) & set(demo.extras)):
        raise InputError(f"The extra column {taken[0]!r} has a reserved name. Rename it.")
    if not overwrite and Path(path).exists():
        raise InputError(f"{path} exists, and a recording is never overwritten. Choose a new path.")
    metadata = {FORMAT_KEY: "", **demo.metadata}
    metadata[FORMAT_KEY] = f"{FORMAT_NAME} {FORMAT_VERSION}"
    metadata.setdefault("versions", _library_versions())
    if demo.actions is not None:
        metadata[COUNT_KEY] = str(len(demo.actions))

    text = io.StringIO()
    text.writelines(f"{line}\n" for line in format_metadata(metadata))
    table = csv.writer(text, lineterminator="\n")
    table.writerow([*names, *demo.extras])
    rows = np.column_stack([demo.time, demo.position, demo.force, *demo.extras.values()])
    table.writerows(row.tolist() for row in rows)
    text.writelines(step_lines(demo))
    write_atomically(path, text.getvalue(), overwrite=overwrite)


@cache
def _library_versions() -> str:
    return " ".join(f"{name}={version(name)}" for name in LIBRARIES)
