"""The tree, a common form for the nested arrays of MATLAB, HDF5 and NumPy, and its columns.

A tree is made of dicts, lists, text, numbers and `LazyArray`s.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.demos.reading.columns.clocks import mentions_time
from hydralfd_gym.demos.reading.columns.groups import kind_of
from hydralfd_gym.demos.reading.columns.names import words
from hydralfd_gym.demos.reading.limits import (
    MAX_ARRAY_WIDTH,
    MAX_ROWS,
    Budget,
    check_size,
    check_width,
)
from hydralfd_gym.demos.reading.listing import Columns, Heading, Listing

_STEP = re.compile("dt|ts|deltat|timestep|(sampl(e|ing)|control)(time|period|interval)")
_RATE = re.compile("(sampl(e|ing)|control|frame)?(rate|freq|frequency|fs|fps|hz)(hz)?")
_CONTROL_RATE = re.compile(r'"control_freq":\s*(\d+(?:\.\d+)?)')  # In robomimic's `env_args`.
_SCIPY_OPAQUE = ("s0", "s1", "s2", "arr")  # The fields in which SciPy returns a MATLAB object.
_MATRIX = [f"rotation/r{row}{column}" for row in "123" for column in "123"]


@dataclass(frozen=True, eq=False)
class LazyArray:
    """An array of numbers that is loaded only if a column of it is chosen."""

    shape: tuple[int, ...]
    load: Callable[[], NDArray[Any]]
    unit: str = ""
    labels: Sequence[str] = ()

    @property
    def sides(self) -> tuple[int, ...]:
        """The shape without its axes of length one."""
        return tuple(side for side in self.shape if side != 1)

    def rows(self) -> NDArray[Any]:
        """Load the array with one row for each sample. Its longest axis is taken to be time."""
        check_size(max(self.shape), MAX_ROWS, "rows")
        values = np.moveaxis(np.reshape(self.load(), self.sides), np.argmax(self.sides), 0)
        return values.reshape(len(values), -1)


@dataclass(frozen=True)
class MatlabObject:
    """Stands in a tree for an instance of a MATLAB class, such as a table, which is not read."""

    kind: str
    name: str = ""


class TreeColumn(NamedTuple):
    """One column of one array in a tree."""

    heading: Heading
    block: LazyArray
    column: int


def as_tree(value: Any, budget: Budget, depth: int = 0) -> Any:
    """Convert data that is already in memory into a tree."""
    budget.visit(depth)
    if isinstance(value, Mapping):
        return {str(key): as_tree(item, budget, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_tree(item, budget, depth + 1) for item in value]
    if not isinstance(value, np.ndarray | np.generic):
        return value
    if value.dtype.names == _SCIPY_OPAQUE:
        name, _, kind, _ = np.ravel(value)[0]
        return MatlabObject(kind.decode(), name.decode())
    if value.dtype.names:
        record: Any = value
        return as_tree({name: record[name] for name in value.dtype.names}, budget, depth)
    if value.dtype.kind in "fiu":
        return (
            value.item() if value.size == 1 else LazyArray(value.shape, lambda: np.asarray(value))
        )
    if value.dtype.kind in "US":
        texts = [str(text) for text in np.ravel(value)[: MAX_ARRAY_WIDTH + 1].astype(str)]
        return texts[0] if len(texts) == 1 else texts
    return as_tree(list(np.ravel(value)), budget, depth) if value.dtype.kind == "O" else None


def list_tree(tree: Mapping[str, Any], place: str = "") -> Listing:
    """The listing of all the columns in the tree of one take."""
    found = list(tree_columns(tree))
    check_width(len(found))

    def fetch(wanted: Mapping[int, str]) -> Columns:
        blocks = {block: block.rows() for block in {found[at].block for at in wanted}}
        return {at: blocks[found[at].block][:, found[at].column].astype(float) for at in wanted}

    headings = [each_column.heading for each_column in found]
    bare = len({each_column.block for each_column in found}) == 1 and headings[0].name.endswith(
        "/1"
    )
    return Listing(headings, fetch, place, _rate(tree), unnamed=bare)


def tree_columns(
    value: Any, name: str = "", lists: Sequence[list[str]] = ()
) -> Iterator[TreeColumn]:
    """Every column below `value`, named by its path.

    `lists` are the lists of texts beside a matrix, one of which may name its columns.
    """
    if isinstance(value, Mapping):
        lists = [x for x in value.values() if isinstance(x, list) and {*map(type, x)} == {str}]
        for key, item in value.items():
            yield from tree_columns(item, f"{name}/{key}" if name else key, lists)
    elif isinstance(value, LazyArray) and value.sides and min(value.sides) > 0:
        size = max(value.sides)
        width = prod(value.sides) // size
        if width == 2 and mentions_time(name) and (seconds := _joined_stamps(value)):
            yield TreeColumn(Heading(name, "s", size), seconds, 0)
        elif width <= MAX_ARRAY_WIDTH and (len(value.sides) < 3 or is_transform(value)):
            fitting = [each for each in lists if len(each) == width > 3]
            labels = [label.strip() for label in fitting[0]] if fitting else []
            for column, label in enumerate(labels or _labels(value, name, width)):
                if label is not None:
                    yield TreeColumn(Heading(label, value.unit, size), value, column)


def is_transform(block: LazyArray) -> bool:
    """Whether the array is a sequence of 3 × 3 or 4 × 4 matrices."""
    return len(block.sides) == 3 and sorted(block.sides)[:2] in ([3, 3], [4, 4])


def _joined_stamps(block: LazyArray) -> LazyArray | None:
    """The time [s] in two columns of whole seconds and of their nanoseconds or microseconds."""
    whole, fraction = block.rows().astype(float).T
    if (whole % 1).any() or (fraction % 1).any() or not 1e3 <= fraction.max() < 1e9:
        return None
    seconds = whole + fraction * (1e-9 if fraction.max() >= 1e6 else 1e-6)
    return LazyArray(seconds.shape, lambda: seconds)


def _labels(block: LazyArray, name: str, width: int) -> list[str | None]:
    """A name for each column of an array, or None for a column that is of no use."""
    if width == 1:
        return [name]
    if len(block.labels) == width:
        return [f"{name}/{label}" if width <= 3 else label for label in block.labels]
    kind = kind_of(name)
    ends: Sequence[object] = "xyz"[:width] if width <= 3 else range(1, width + 1)
    if is_transform(block) and width == 9:
        ends = _MATRIX
    elif (kind == "length" or is_transform(block)) and width == 16:
        ends = _homogeneous(block.rows()[0]) or ends
    elif (kind, width) in (("length", 4), ("length", 7), ("length", 8), ("force", 4), ("force", 7)):
        ends = _unusual_order(block.rows(), kind) or ends
    return [None if end is None else f"{name}/{end}" for end in ends]


def _homogeneous(first: NDArray[Any]) -> list[str | None]:
    """Names for the 16 entries of a homogeneous transform.

    The place of its last row, 0 0 0 1, shows whether it is stored by rows or by columns.
    """
    ends = np.full((4, 4), None)
    ends[:3, :3], ends[:3, 3] = np.reshape(_MATRIX, (3, 3)), [f"position/{a}" for a in "xyz"]
    for matrix, labels in ((first.reshape(4, 4), ends), (first.reshape(4, 4).T, ends.T)):
        if np.allclose(matrix[3], [0, 0, 0, 1]) and matrix[:3, 3].any():
            return list(labels.ravel())
    return list(ends.ravel()) if np.allclose(first[12:], [0, 0, 0, 1]) else []


def _unusual_order(rows: NDArray[Any], kind: str) -> list[str]:
    """Column names for a vector that begins with its time, or a pose with its quaternion."""
    width = rows.shape[1]
    if (kind, width) == ("length", 7):
        first, last = (np.linalg.norm(part, axis=1) for part in (rows[:, :4], rows[:, 3:]))
        if np.nanmedian(np.abs(last - 1)) < 0.01:
            return []
        if np.nanmedian(np.abs(first - 1)) < 0.01:
            return [*(f"quaternion/{n}" for n in "1234"), *(f"position/{a}" for a in "xyz")]
    steps = np.diff(rows[:, 0].astype(float))
    is_time = (steps >= 0).mean() > 0.99 and (steps > 0).mean() > 0.5
    return ["time", *map(str, range(1, width))] if is_time else []


def _rate(tree: Mapping[str, Any]) -> float | None:
    """The sampling rate [Hz] from a scalar such as `dt` or `sample_rate`. The topmost one wins."""
    for key, value in tree.items():
        if isinstance(value, str) and (stated := _CONTROL_RATE.search(value)):
            return float(stated[1]) or None
        if isinstance(value, int | float) and 0 < value < np.inf:
            name = "".join(words(key))
            if _STEP.fullmatch(name) or _RATE.fullmatch(name):
                return 1 / value if _STEP.fullmatch(name) else float(value)
    below = (_rate(value) for key, value in tree.items() if _may_hold_rate(key, value))
    return next(filter(None, below), None)


def _may_hold_rate(key: str, value: Any) -> bool:
    return isinstance(value, Mapping) and not re.search("cam|image|video|audio", key.casefold())
