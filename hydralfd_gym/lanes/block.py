"""Vectorises a kernel written for one row, so that an `entry` can call it on a block of rows."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from hydralfd_gym.compiled import generated, uses_scalar_code
from hydralfd_gym.lanes.memory import BYTE, WORD, Known, Memory, Place, Rows
from hydralfd_gym.lanes.numbers import FLOAT, INT, Number, Writer
from hydralfd_gym.lanes.prefetch import Prefetch
from hydralfd_gym.lanes.scalar import call_row_by_row
from hydralfd_gym.lanes.translation import Call

Lanes = tuple[int, ...]
"""A tuple whose length is the number of SIMD lanes, which makes it part of the numba type."""
ONE_LANE: Lanes = (0,)
_FILES = [str(file) for file in Path(__file__).parent.glob("*.py")]


def in_lanes(
    function: Callable[..., None], known: Known | None = None, **alike: Callable[[str], bool]
) -> Any:
    """Build `run(lanes, rows, *arguments)`, which calls the kernel on all of `rows` at once.

    `rows` holds from one to `len(lanes)` distinct indices. Each lane gets its own row of an array
    argument. A number, `None` or a zero-dimensional record array is shared by all, read-only.

    Each keyword in `alike` names a kernel parameter. Its function takes a field's path, such as
    `.rig.tool.radius`, and returns whether all rows hold the same value there. Such a field is read
    once for the block.

    `known` returns the constant value of a shared field from its path, or `None`. The value is not
    checked. Only LLVM's optimiser sees it as a constant, so rounding does not change.
    """

    def run(_: Any, lanes: Any, rows: Any, *arguments: Any) -> Any:
        packed = types.StarArgTuple.from_types(arguments)

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
            if uses_scalar_code():
                return call_row_by_row(function, context, builder, signature.args[1:], values[1:])
            writer = Writer(builder, len(lanes), _has_fma(context.codegen()))
            chosen = _row_numbers(context, writer, rows, values[1])
            given = zip(packed, cgutils.unpack_tuple(builder, values[2]), strict=True)
            passed = [_argument(context, writer, chosen, *each) for each in given]
            for name, test in alike.items():
                passed[function.__code__.co_varnames.index(name)].rows.alike = test
            ahead = partial(
                _rows_ahead, builder, context.make_array(rows)(context, builder, values[1])
            )
            return _write(Memory(writer, known), writer, Prefetch(writer, ahead), function, passed)

        return types.void(lanes, rows, packed), generate

    return generated(intrinsic(run), [function, *filter(None, [known]), *alike.values()], _FILES)


def instruction_set() -> str:
    """The widest vector instructions that compiled code may use here."""
    try:
        from numba.core.registry import cpu_target

        triple, _, features = cpu_target.target_context.codegen().magic_tuple()
    except (ImportError, AttributeError, ValueError):  # These are private parts of numba.
        return "none"
    names = {"avx512f": "AVX-512", "avx2": "AVX2", "avx": "AVX", "neon": "NEON"}
    found = [name for flag, name in names.items() if f"+{flag}" in features.split(",")]
    usual = {"x86_64": "SSE2", "arm64": "NEON", "aarch64": "NEON"}
    return found[0] if found else usual.get(triple.partition("-")[0], "none")


def all_lanes() -> Lanes:
    """The fastest lane count for this processor. Without AVX-512, eight lanes spill registers."""
    return (0,) * (8 if instruction_set() == "AVX-512" else 4)


def _has_fma(codegen: Any) -> bool:
    triple, _, features = codegen.magic_tuple()
    return triple.startswith(("arm64", "aarch64")) or {"+fma", "+avx"} <= set(features.split(","))


def _row_numbers(context: Any, writer: Writer, kind: Any, value: Any) -> list[ir.Value]:
    """Each lane's row index. Unused lanes repeat the first row, so their writes are harmless."""
    builder = writer.builder
    rows = context.make_array(kind)(context, builder, value)
    used = [builder.icmp_signed("<", WORD(lane), rows.nitems) for lane in range(writer.width)]
    indices = [builder.select(live, WORD(lane), WORD(0)) for lane, live in enumerate(used)]
    pointers = [cgutils.get_item_pointer(context, builder, kind, rows, [i]) for i in indices]
    return [builder.load(pointer) for pointer in pointers]


def _rows_ahead(builder: Any, rows: Any, lane: ir.Value) -> ir.Value:
    upcoming = builder.load(builder.gep(rows.data, [builder.add(rows.nitems, lane)]))
    return builder.sub(upcoming, builder.load(rows.data))


def _argument(context: Any, writer: Writer, rows: list[ir.Value], kind: Any, value: Any) -> Any:
    from numba.np.numpy_support import as_dtype  # Private to numba, so imported only here.

    builder = writer.builder
    if isinstance(kind, types.NoneType):
        return None
    if isinstance(kind, types.Array):
        array, dtype = context.make_array(kind)(context, builder, value), as_dtype(kind.dtype)
        first = builder.bitcast(array.data, BYTE.as_pointer())
        if kind.ndim == 0:
            return Place(Rows([first], read_only=True), dtype)
        stride = builder.extract_value(array.strides, 0)
        addresses = [builder.gep(first, [builder.mul(row, stride)]) for row in rows]
        if kind.ndim == 1:
            return Place(Rows(addresses, stride=stride), dtype)
        if kind.layout != "C":
            raise TypeError("The rows of a table must be contiguous.")
        return Place(Rows(addresses, in_place=True), np.dtype((dtype, (0,))))
    real = isinstance(kind, types.Float)
    value = context.cast(builder, value, kind, types.float64 if real else types.int64)
    number = Number(writer, FLOAT if real else INT, value)
    number.fixed = True
    return number


def _write(
    memory: Memory,
    writer: Writer,
    prefetch: Prefetch,
    function: Callable[..., None],
    arguments: list[Any],
) -> None:
    builder = writer.builder
    copying, body = builder.append_basic_block("copying"), builder.append_basic_block("kernel")
    builder.branch(writer.prologue)
    builder.position_at_end(writer.prologue)
    builder.branch(copying)
    builder.position_at_end(body)
    Call(writer, memory, prefetch, function).run(*arguments)
    prefetch.fill_gaps(memory.copied())
    memory.empty_columns()
    end = builder.block
    builder.position_at_end(copying)
    memory.fill_columns()
    builder.branch(body)
    builder.position_at_end(end)
