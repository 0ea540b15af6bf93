"""Generates the loads and stores between record arrays and SIMD lanes.

Before a kernel starts, each field that it uses is copied from the rows into a column: a vector with
one word for each lane. The columns that it writes are copied back when it ends. An array whose
index differs between lanes is accessed in place.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from hydralfd_gym.lanes.numbers import BOOL, FLOAT, INT, TYPES, Number, Writer, varies
from hydralfd_gym.lanes.operations import Complex, parts_of
from hydralfd_gym.lanes.pairs import columns_to_pairs, pairs_to_columns

WORD, BYTE = ir.IntType(64), ir.IntType(8)
Known = Callable[[str], float | None]
_STORED = {  # By NumPy's name: the kind of number, and its type in memory.
    "bool": (BOOL, BYTE),
    "int32": (INT, ir.IntType(32)),
    "int64": (INT, WORD),
    "float32": (FLOAT, ir.FloatType()),
    "float64": (FLOAT, ir.DoubleType()),
}


@dataclass(eq=False)
class Rows:
    """The address of each lane's row, or one address that all share."""

    addresses: list[ir.Value]
    read_only: bool = False
    in_place: bool = False
    stride: ir.Value | None = None  # bytes from one row of their array to the next
    alike: Callable[[str], bool] | None = None  # whether all rows hold one value at a path

    @cached_property
    def first(self) -> "Rows":
        return Rows(self.addresses[:1], read_only=True)


@dataclass(frozen=True)
class Place:
    """A reference to a record, an array or a number within `rows`."""

    rows: Rows
    dtype: np.dtype[Any]
    offset: int = 0
    indices: tuple[tuple[Any, int, int], ...] = ()  # index, stride and length of each array
    path: str = ""

    def field(self, name: str) -> "Place":
        if name not in (self.dtype.names or ()):
            raise AttributeError(f"the record has no field {name!r}")
        dtype, offset = self.dtype.fields[name][:2]  # type: ignore[index]
        place = replace(self, dtype=dtype, offset=self.offset + offset, path=f"{self.path}.{name}")
        if dtype.kind != "V" and self.rows.alike and self.rows.alike(place.path):
            return replace(place, rows=self.rows.first)
        return place

    def item(self, index: Any) -> "Place":
        dtype, (length,) = self.dtype.base, self.dtype.shape
        return replace(self, dtype=dtype, indices=(*self.indices, (index, dtype.itemsize, length)))

    def parts(self) -> list["Place"]:
        real = np.dtype(np.float64)
        return [replace(self, dtype=real, offset=self.offset + shift) for shift in (0, 8)]


@dataclass(eq=False)
class Column:
    """The vector copy of one field across all lanes, or of the first items of an array field."""

    place: Place
    copy: ir.Value  # the buffer that rows are copied to and from, lane by lane
    live: ir.Value  # the value that the kernel uses; a register for a plain field
    bounds: list[Any] = field(default_factory=list)
    written: bool = False


class Memory:
    """Generates the code that reads and writes a `Place`."""

    def __init__(self, writer: Writer, known: Known | None = None) -> None:
        self._writer, self._builder, self._known = writer, writer.builder, known
        self._columns: dict[Any, Column] = {}
        self._shared: dict[Any, Number] = {}
        self._direct: dict[Any, bool] = {}

    def read(self, place: Place) -> Any:
        """The number at `place`, or the place itself if it holds a record or an array."""
        if place.dtype.kind == "V":
            return place
        if place.dtype.kind == "c":
            return Complex(*map(self.read, place.parts()))
        writer, kind = self._writer, _STORED[place.dtype.name][0]
        if place.rows.read_only and not place.indices:
            if (key := (place.rows, place.offset)) not in self._shared:
                with self._builder.goto_block(writer.prologue):
                    self._shared[key] = self._shared_number(place)
                    self._shared[key].fixed = True
            return self._shared[key]
        if self._is_direct(place):
            return self._gather(place)
        value = self._builder.load(self._cell(place, False))
        return writer.convert(Number(writer, max(kind, INT), value), kind)

    def write(self, place: Place, value: Any, mask: Any) -> None:
        """Store `value` in the lanes of `mask`."""
        if place.rows.read_only or place.dtype.kind == "V":
            raise TypeError("only a number in a lane's own row can be written")
        if place.dtype.kind == "c":
            for part, number in zip(place.parts(), parts_of(value), strict=True):
                self.write(part, number, mask)
            return
        writer, kind = self._writer, _STORED[place.dtype.name][0]
        value = writer.convert(value, kind)
        if mask is not True:
            value = writer.select(mask, value, self.read(place))
        lowered = writer.lower(value, max(kind, INT), True)
        if not self._is_direct(place):
            self._builder.store(lowered, self._cell(place, True))
            return
        pointers = self._pointers(place)
        if len(pointers) < writer.width:
            raise TypeError("lanes cannot all write at one address")
        for lane, pointer in enumerate(pointers):
            self._store(writer.lane(lowered, lane), pointer)

    def copied(self) -> list[Place]:
        """The places that have columns."""
        return [column.place for column in self._columns.values()]

    def fill_columns(self) -> None:
        """Generate the copy into the columns. Call it after the kernel's code, which adds them."""
        rest = self._move_pairs(list(self._columns.values()), pairs_to_columns)
        self._copy(rest, inward=True)
        for column in rest:
            if column.live is not column.copy:
                self._builder.store(self._builder.load(column.copy), column.live)

    def empty_columns(self) -> None:
        written = [column for column in self._columns.values() if column.written]
        rest = self._move_pairs(written, columns_to_pairs)
        for column in rest:
            if column.live is not column.copy:
                self._builder.store(self._builder.load(column.live), column.copy)
        self._copy(rest, inward=False)

    def _is_direct(self, place: Place) -> bool:
        if place.rows.read_only or place.rows.in_place:
            return True
        if not place.indices:
            return False
        direct = len(place.indices) > 1 or self._writer.width == 1 or varies(place.indices[0][0])
        if self._direct.setdefault((place.rows, place.offset), direct) != direct:
            raise TypeError("an array is indexed both by a shared number and by each lane's own")
        return direct

    def _within(self, index: Any, length: int) -> Any:
        """Keep `index` in bounds, since a lane that is masked off may hold any value."""
        if not isinstance(index, Number) or not length or index.below is not None:
            return index
        inside = self._writer.compare("<", index, np.uint64(length))
        return self._writer.select(inside, index, 0)

    def _cell(self, place: Place, written: bool) -> ir.Value:
        writer, key = self._writer, (place.rows, place.offset)
        index, _, length = place.indices[0] if place.indices else (0, 0, 1)
        if key not in self._columns:
            kind = writer.type_of(max(_STORED[place.dtype.name][0], INT))
            copy = cgutils.alloca_once(self._builder, kind, size=length)
            live = copy if place.indices else cgutils.alloca_once(self._builder, kind)
            self._columns[key] = Column(place, copy, live)
        column = self._columns[key]
        column.written |= written
        bound = index.below if isinstance(index, Number) else index + 1
        column.bounds.append(length if bound is None else bound)
        index = writer.lower(self._within(index, length), INT, False)
        return self._builder.gep(column.live, [index])

    def _pointers(self, place: Place) -> list[ir.Value]:
        writer, addresses = self._writer, place.rows.addresses
        shift = sum(self._within(index, length) * stride for index, stride, length in place.indices)
        shifts = writer.lower(shift, INT, varies(shift))
        lanes = range(writer.width if varies(shift) else len(addresses))
        starts = [
            self._builder.gep(addresses[lane % len(addresses)], [writer.lane(shifts, lane)])
            for lane in lanes
        ]
        return [self._pointer(start, place) for start in starts]

    def _pointer(self, row: ir.Value, place: Place) -> ir.Value:
        address = self._builder.gep(row, [WORD(place.offset)])
        return self._builder.bitcast(address, _STORED[place.dtype.name][1].as_pointer())

    def _shared_number(self, place: Place) -> Number:
        if self._known is None or (value := self._known(place.path)) is None:
            return self._gather(place)
        kind = _STORED[place.dtype.name][0]
        return Number(self._writer, kind, self._writer.lower(value, kind, False))

    def _gather(self, place: Place) -> Number:
        kind = _STORED[place.dtype.name][0]
        words = self._writer.joined(max(kind, INT), [*map(self._load, self._pointers(place))])
        return self._writer.convert(words, kind)

    def _load(self, pointer: ir.Value) -> ir.Value:
        value = self._builder.load(pointer)
        if isinstance(value.type, ir.IntType):
            return self._builder.sext(value, WORD)
        return self._builder.fpext(value, TYPES[FLOAT])

    def _store(self, value: ir.Value, pointer: ir.Value) -> None:
        narrow = self._builder.trunc if value.type == WORD else self._builder.fptrunc
        self._builder.store(narrow(value, pointer.type.pointee), pointer)

    def _move_pairs(self, columns: list[Column], move: Callable[..., None]) -> list[Column]:
        """Copy adjacent 8-byte fields two at a time. Returns the columns that remain."""
        plain = {
            (column.place.rows, column.place.offset): column
            for column in sorted(columns, key=lambda column: column.place.offset)
            if not column.place.indices and column.place.dtype.itemsize == 8
        }
        moved: set[Column] = set()
        for (rows, offset), first in plain.items() if self._writer.width > 1 else ():
            if first not in moved and (second := plain.get((rows, offset + 8))):
                pairs = [self._pointer(row, first.place) for row in rows.addresses]
                move(self._builder, pairs, [first.live, second.live])
                moved |= {first, second}
        return [column for column in columns if column not in moved]

    def _copy(self, columns: list[Column], inward: bool) -> None:
        builder, width, tables = self._builder, self._writer.width, {}
        groups: dict[Any, list[Column]] = {}
        for column in sorted(columns, key=lambda column: column.place.offset):
            bounds = frozenset(column.bounds) if column.place.indices else None
            groups.setdefault((column.place.rows, bounds), []).append(column)
        for rows in dict.fromkeys(rows for rows, _ in groups):
            tables[rows] = cgutils.alloca_once(builder, BYTE.as_pointer(), size=width)
            for lane, address in enumerate(rows.addresses):
                builder.store(address, builder.gep(tables[rows], [WORD(lane)]))
        with self._counting(width) as lane:
            for (rows, _), group in groups.items():
                row = builder.load(builder.gep(tables[rows], [lane]))
                with self._counting(self._extent(group[0])) as item:
                    slot = builder.add(builder.mul(item, WORD(width)), lane)
                    for column in group:
                        self._copy_word(column, row, item, slot, inward)

    def _copy_word(self, column: Column, row: Any, item: Any, slot: Any, inward: bool) -> None:
        builder, place = self._builder, column.place
        if place.indices:
            row = builder.gep(row, [builder.mul(item, WORD(place.indices[0][1]))])
        word = TYPES[max(_STORED[place.dtype.name][0], INT)]
        in_column = builder.gep(builder.bitcast(column.copy, word.as_pointer()), [slot])
        if inward:
            builder.store(self._load(self._pointer(row, place)), in_column)
        else:
            self._store(builder.load(in_column), self._pointer(row, place))

    def _extent(self, column: Column) -> Any:
        writer, extent = self._writer, 1 if not column.place.indices else 0
        for bound in dict.fromkeys(column.bounds if column.place.indices else ()):
            if isinstance(bound, Number) or isinstance(extent, Number):
                extent = writer.select(writer.compare(">", bound, extent), bound, extent)
            else:
                extent = max(bound, extent)
        return extent

    @contextmanager
    def _counting(self, count: Any) -> Iterator[ir.Value]:
        if isinstance(count, int) and count == 1:
            yield WORD(0)
            return
        with cgutils.for_range(self._builder, self._writer.lower(count, INT, False)) as loop:
            yield loop.index
