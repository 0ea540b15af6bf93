"""Lets a kernel use C arrays and functions by address. This works only with a single lane."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir

from hydralfd_gym.lanes.memory import BYTE, Place, Rows
from hydralfd_gym.lanes.numbers import Number, Writer


def doubles(address: int) -> Any:
    """The C array of `double` at an address."""
    raise TypeError("Only a kernel that runs in a lane can read an address.")


def integers(address: int) -> Any:
    """The C array of `int` at an address."""
    raise TypeError("Only a kernel that runs in a lane can read an address.")


def call(function: int, *pointers: int) -> None:
    """Call a C function that takes pointers and returns nothing."""
    raise TypeError("Only a kernel that runs in a lane can call an address.")


def _array(item: type, writer: Writer, mask: Any, address: Number) -> Place:
    pointer = writer.builder.inttoptr(address.value, BYTE.as_pointer())
    return Place(Rows([pointer], in_place=True), np.dtype((item, (0,))))


def _call(writer: Writer, mask: Any, function: Number, *addresses: Number) -> None:
    if writer.width > 1 or mask is not True:
        raise TypeError("C is called by a single lane, from a statement of its own")
    builder, pointer = writer.builder, BYTE.as_pointer()
    kind = ir.FunctionType(ir.VoidType(), [pointer] * len(addresses)).as_pointer()
    pointers = [builder.inttoptr(address.value, pointer) for address in addresses]
    builder.call(builder.inttoptr(function.value, kind), pointers)


FUNCTIONS: dict[Any, Callable[..., Any]] = {
    doubles: partial(_array, np.float64),
    integers: partial(_array, np.int32),
    call: _call,
}
