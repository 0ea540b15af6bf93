"""The fallback for when vector code cannot be built: numba compiles the kernel in a plain loop."""

from collections.abc import Callable, Sequence
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from hydralfd_gym.lanes import foreign
from hydralfd_gym.lanes.prefetch import look_ahead

_OPTIONS: Any = {"_nrt": False, "error_model": "numpy"}


def call_row_by_row(
    function: Callable[..., None], context: Any, builder: Any, kinds: Any, values: Sequence[Any]
) -> None:
    """Emit a loop that calls `function` for each row. `values` are the rows and the arguments."""
    passed = ", ".join(f"arguments[{place}]{_index(kind)}" for place, kind in enumerate(kinds[1]))
    names: dict[str, Any] = {"function": function}
    exec(f"def loop(rows, arguments):\n for row in rows:\n  function({passed})", names)
    signature = types.void(kinds[0], types.Tuple(tuple(kinds[1])))
    context.compile_internal(builder, names["loop"], signature, values)


def _index(kind: Any) -> str:
    """An array gives each call its own row, or its one record if it has no dimensions."""
    if not isinstance(kind, types.Array):
        return ""
    return "[row]" if kind.ndim else "[()]"


def _pointer_to(item: Any) -> Any:
    def cast(_: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

        return types.CPointer(item)(types.intp), generate

    return intrinsic(cast)


def _typed_call(_: Any, function: Any, pointers: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer, places = context.get_value_type(types.voidptr), range(len(pointers))
        given = [builder.inttoptr(builder.extract_value(values[1], i), pointer) for i in places]
        kind = ir.FunctionType(ir.VoidType(), [pointer] * len(given))
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), given)

    return types.void(types.intp, pointers), generate


def _implement(stub: Callable[..., Any], implementation: Callable[..., Any]) -> None:
    """Give a stub that the SIMD compiler handles an implementation for ordinary numba code."""
    overload(stub, jit_options=_OPTIONS, strict=False)(lambda *_: implementation)


_call_address: Any = intrinsic(_typed_call)
_doubles, _integers = _pointer_to(numba.float64), _pointer_to(numba.int32)
_implement(foreign.doubles, lambda address: _doubles(address))
_implement(foreign.integers, lambda address: _integers(address))
_implement(foreign.call, lambda function, *pointers: _call_address(function, pointers))
_implement(look_ahead, lambda turn: None)
