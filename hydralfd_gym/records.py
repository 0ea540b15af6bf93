"""Dataclasses as NumPy records, so that compiled code reads the same named fields as Python.

A field is a bool, int, float, complex, another such dataclass, or `Annotated[Sequence[T], N]`,
which is an array with a fixed capacity of N items.
"""

from collections.abc import Callable
from dataclasses import field, fields, is_dataclass
from functools import cache
from typing import Annotated, Any, TypeVar, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

Record = TypeVar("Record")
Records = NDArray[Any]
"""An array of records."""

_SCALARS = {bool: np.bool_, int: np.int64, float: np.float64, complex: np.complex128}


def part(cls: Callable[[], Record]) -> Record:
    """The default of a field that is itself a record."""
    return field(default_factory=cls)


@cache
def dtype_of(cls: Any) -> np.dtype[Any]:
    """The NumPy type that holds a `cls`."""
    if get_origin(cls) is Annotated:
        sequence, capacity = get_args(cls)
        return np.dtype((dtype_of(get_args(sequence)[0]), (capacity,)))
    if is_dataclass(cls):
        return np.dtype([(name, dtype_of(kind)) for name, kind in _members(cls)], align=True)
    return np.dtype(_SCALARS[cls])


def blank(cls: type, count: int = 1) -> Records:
    """`count` records of zeros."""
    return np.zeros(count, dtype_of(cls))


def pack(value: Any) -> Records:
    """An array of one record that holds `value`."""
    records = blank(type(value))
    records[0] = as_row(value)
    return records


def as_row(value: Any) -> tuple[Any, ...]:
    """`value` as the nested tuple that NumPy assigns to a record."""
    return tuple([to_item(getattr(value, name)) for name, to_item in _writers(value.__class__)])


def unpack(cls: type[Record], row: tuple[Any, ...]) -> Record:
    """The `cls` held by a record's `.item()`. It must have no sequences or derived fields."""
    parts = zip(_parts(cls), row, strict=True)  # type: ignore[arg-type]
    return cls(*[item if kind is None else unpack(kind, item) for kind, item in parts])


def _members(cls: Any) -> list[tuple[str, Any]]:
    return [(f.name, f.type) for f in fields(cls)]


@cache
def _parts(cls: Any) -> list[Any]:
    return [kind if is_dataclass(kind) else None for _, kind in _members(cls)]


@cache
def _writers(cls: Any) -> list[tuple[str, Callable[[Any], Any]]]:
    return [(name, _writer(kind)) for name, kind in _members(cls)]


def _writer(kind: Any) -> Callable[[Any], Any]:
    if get_origin(kind) is not Annotated:
        return as_row if is_dataclass(kind) else kind
    to_item = _writer(get_args(get_args(kind)[0])[0])

    def padded(values: Any) -> Records:
        room = np.zeros((), dtype_of(kind))
        for index, value in enumerate(values):
            room[index] = to_item(value)
        return room

    return padded
