"""Reads NumPy files, DataFrames and dicts of arrays as trees. Nothing is ever unpickled."""

from collections.abc import Callable
from functools import partial
from math import prod
from pathlib import Path
from typing import IO, Any
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from hydralfd_gym.demos.reading.columns.groups import kind_of
from hydralfd_gym.demos.reading.columns.names import name_rank, words
from hydralfd_gym.demos.reading.containers.tree import LazyArray, as_tree
from hydralfd_gym.demos.reading.limits import MAX_ARRAY_WIDTH, Budget
from hydralfd_gym.errors import InputError

PICKLED = "pickled Python objects, which are never loaded, since loading them can run any code"
REMEDY = "Save plain arrays, as with numpy.savez(path, t=t, position=position, force=force)."


def npy_tree(path: Path) -> dict[str, Any]:
    """A tree with the file's one array, named after the file if that is like `demo_1_force.npy`."""
    array = _array(lambda: path.open("rb"), Budget())
    if array is None:
        raise InputError(f"It holds {PICKLED}. {REMEDY}")
    if isinstance(array, dict):
        return array
    name = {"length": "pose", "force": "force", "orientation": "orientation"}.get(
        kind_of(path.stem)
    )
    is_time = any(name_rank("t", word) for word in words(path.stem))
    is_vector = isinstance(array, LazyArray) and len(array.sides) == 1
    return {"time" if is_time and is_vector else name or "data": array}


def npz_tree(archive: ZipFile) -> tuple[dict[str, Any], list[str]]:
    """A tree of the archive's arrays, and the names of those that were skipped as pickled.

    A slash in an array's name makes a group.
    """
    tree: dict[str, Any] = {}
    pickled, budget = [], Budget()
    for member in (name for name in archive.namelist() if name.endswith(".npy")):
        *parents, name = member.removesuffix(".npy").strip("/").split("/")
        budget.visit(len(parents))
        group = tree
        for parent in parents:
            group = group.setdefault(parent, {})
        group[name] = _array(partial(archive.open, member), budget)
        if group[name] is None:
            pickled.append(name)
    return tree, pickled


def memory_tree(columns: Any) -> dict[str, Any]:
    """A tree of a mapping of arrays, or of a DataFrame, whose index may be its time."""
    tree = {str(name): _column(values) for name, values in columns.items()}
    index = getattr(columns, "index", None)
    if index is not None and (index.name or index.dtype.kind in "Mm"):
        tree.setdefault(str(index.name or "time"), _column(index))
    return as_tree(tree, Budget())


def _column(values: Any) -> Any:
    if isinstance(values, dict):
        return {name: _column(item) for name, item in values.items()}
    if getattr(getattr(values, "dtype", None), "kind", "") in ("M", "m"):
        stamps = np.asarray(getattr(values, "values", values))
        return (stamps - stamps[0]) / np.timedelta64(1, "s")
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):  # Text, which may label the takes.
        return np.unique(np.asarray(values, dtype=str), return_inverse=True)[1]


def _array(opened: Callable[[], IO[bytes]], budget: Budget) -> Any:
    """A lazily loaded array from an `.npy` stream, or None if the array is pickled."""
    with opened() as file:
        old = npy.read_magic(file) == (1, 0)
        shape, _, kind = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    if kind.hasobject:
        return None

    def load() -> NDArray[Any]:
        budget.unpack(prod(shape) * max(kind.itemsize, 8))
        with opened() as file:
            return npy.read_array(file, allow_pickle=False)

    if kind.kind in "fiu" and prod(shape) > 1:
        return LazyArray(shape, load)
    return as_tree(load(), budget) or "" if kind.names or prod(shape) <= MAX_ARRAY_WIDTH else ""
