"""MuJoCo's C functions and arrays, called and read by their addresses from compiled code."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _doubles(_: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], ir.DoubleType().as_pointer())

    return types.CPointer(types.float64)(types.int64), generate


def _caller(result: Any) -> Any:
    def call(_: Any, function: Any, values: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            items = [builder.extract_value(arguments[1], index) for index in range(len(values))]
            returned = ir.VoidType() if result is types.void else ir.DoubleType()
            kind = ir.FunctionType(returned, [item.type for item in items]).as_pointer()
            value = builder.call(builder.inttoptr(arguments[0], kind), items)
            return context.get_dummy_value() if result is types.void else value

        return result(types.int64, values), generate

    return intrinsic(call)


doubles: Any = intrinsic(_doubles)
"""`doubles(address)` is the C array of `double` there."""
call = _caller(types.void)
"""`call(address, arguments)`, with a tuple of floats and of ints, which may be pointers."""
call_for_float = _caller(types.float64)
