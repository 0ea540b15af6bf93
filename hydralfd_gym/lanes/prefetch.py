"""Fetching the next block's rows into the cache while this block is computed."""

from collections.abc import Callable, Iterable

from llvmlite import ir
from numba.core import cgutils

from hydralfd_gym.lanes.memory import BYTE, WORD, Place
from hydralfd_gym.lanes.numbers import INT, Number, Writer

CACHE_LINE = 64  # bytes
_READ, _INTO_L2, _DATA = map(cgutils.int32_t, (0, 2, 1))


def look_ahead(turn: int) -> None:
    """Call this in a kernel's main loop. Iteration `turn` prefetches one row of the next block.

    That block's row numbers must follow this one's in memory, as they do on a `WorkQueue`.
    """


class Prefetch:
    """Reserves a slot at each `look_ahead` call, to fill once the fields in use are known."""

    def __init__(self, writer: Writer, rows_ahead: Callable[[ir.Value], ir.Value]) -> None:
        """`rows_ahead(lane)` is the lane's next row index, minus this block's first."""
        self._writer, self._rows_ahead = writer, rows_ahead
        self._gaps: list[tuple[ir.Block, Number]] = []

    def leave_gap(self, turn: Number) -> None:
        writer = self._writer
        if writer.width > 1:
            with writer.builder.if_then(writer.compare("<", turn, writer.width).value):
                self._gaps.append((writer.builder.block, turn))

    def fill_gaps(self, places: Iterable[Place]) -> None:
        """Emit the prefetches. A wrong address costs little, and cannot cause a fault."""
        writer, builder = self._writer, self._writer.builder
        lines = dict.fromkeys((place.rows, place.offset // CACHE_LINE) for place in places)
        kind = ir.FunctionType(ir.VoidType(), [BYTE.as_pointer(), *[cgutils.int32_t] * 3])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for block, turn in self._gaps:
            with builder.goto_block(block):
                later = self._rows_ahead(writer.lower(turn, INT, False))
                for rows, line in lines:
                    shift = builder.add(builder.mul(later, rows.stride), WORD(line * CACHE_LINE))
                    address = builder.gep(rows.addresses[0], [shift])
                    builder.call(fetch, [address, _READ, _INTO_L2, _DATA])
