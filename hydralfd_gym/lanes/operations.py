"""Python's operators and math functions for SIMD numbers, and for tuples and complex numbers."""

import ast
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from hydralfd_gym.lanes.numbers import BOOL, FLOAT, INT, UINT, Number, Writer, kind_of, varies

OPERATORS: dict[type, tuple[str, Callable[[Any, Any], Any]]] = {
    ast.Add: ("+", operator.add),
    ast.Sub: ("-", operator.sub),
    ast.Mult: ("*", operator.mul),
    ast.Div: ("/", operator.truediv),
    ast.Pow: ("**", operator.pow),
    ast.FloorDiv: ("//", operator.floordiv),
    ast.Mod: ("%", operator.mod),
    ast.BitAnd: ("&", operator.and_),
    ast.BitOr: ("|", operator.or_),
    ast.BitXor: ("^", operator.xor),
    ast.LShift: ("<<", operator.lshift),
    ast.RShift: (">>", operator.rshift),
    ast.Lt: ("<", operator.lt),
    ast.LtE: ("<=", operator.le),
    ast.Gt: (">", operator.gt),
    ast.GtE: (">=", operator.ge),
    ast.Eq: ("==", operator.eq),
    ast.NotEq: ("!=", operator.ne),
    ast.Is: ("is", operator.is_),
    ast.IsNot: ("is", operator.is_not),
}


@dataclass(frozen=True, eq=False)
class Complex:
    real: Any
    imag: Any

    def conjugate(self) -> "Complex":
        return Complex(self.real, -self.imag)

    def __neg__(self) -> "Complex":
        return Complex(-self.real, -self.imag)


def is_known(*values: Any) -> bool:
    """Whether all of these values are constants at compile time."""
    return all(
        is_known(*value) if isinstance(value, tuple) else not isinstance(value, Number | Complex)
        for value in values
    )


def is_compound(value: Any) -> bool:
    return isinstance(value, tuple | complex | Complex)


def parts_of(value: Any) -> tuple[Any, ...]:
    """The items of a tuple, or the two parts of a number."""
    if isinstance(value, tuple):
        return value
    return (value.real, value.imag) if is_compound(value) else (value, 0.0)


def each_number(function: Callable[..., Any], *values: Any) -> Any:
    """Apply `function` to the matching numbers in `values`, keeping their nested structure."""
    if not any(map(is_compound, values)):
        return function(*values)
    parts = [each_number(function, *each) for each in zip(*map(parts_of, values), strict=True)]
    if not isinstance(values[0], tuple):
        return Complex(*parts)
    return getattr(values[0], "_make", tuple)(parts)


def operate(writer: Writer, node: ast.AST, a: Any, b: Any) -> Any:
    """`a` and `b` under the binary operator or the comparison `node`."""
    symbol, python = OPERATORS[type(node)]
    if is_known(a, b) or symbol == "is":
        return python(a, b)
    if symbol == "**":
        return _power(writer, node, a, b)
    if is_compound(a) or is_compound(b):
        return _operate_on_parts(writer, node, a, b)
    if isinstance(node, ast.cmpop):
        return writer.compare(symbol, a, b)
    if symbol == "/":
        return a * writer.reciprocal(b)
    if symbol in "+-*":
        a, b = (x if isinstance(x, Number) or kind_of(x) != FLOAT else float(x) for x in (a, b))
        return python(a, b)
    return writer.integer(symbol, a, b)


def _operate_on_parts(writer: Writer, node: ast.AST, a: Any, b: Any) -> Any:
    if isinstance(node, ast.NotEq):
        return writer.negate(operate(writer, ast.Eq(), a, b))
    if isinstance(node, ast.Eq):
        pairs = zip(parts_of(a), parts_of(b), strict=True)
        return reduce(writer.both, [operate(writer, node, *pair) for pair in pairs])
    if isinstance(a, tuple) or not isinstance(node, ast.Add | ast.Sub | ast.Mult | ast.Div):
        raise TypeError(f"{OPERATORS[type(node)][0]} takes numbers")
    (x, y), (u, v) = parts_of(a), parts_of(b)
    if isinstance(node, ast.Div):
        inverse = writer.reciprocal(u * u + v * v if is_compound(b) else u)
        u, v = (u * inverse, -v * inverse) if is_compound(b) else (inverse, 0.0)
    elif not isinstance(node, ast.Mult):
        return each_number(partial(operate, writer, node), a, b)
    return Complex(x * u - y * v, x * v + y * u)


def _power(writer: Writer, node: ast.AST, base: Any, exponent: Any) -> Any:
    if isinstance(exponent, int) and 1 <= exponent <= 8:
        return reduce(partial(operate, writer, ast.Mult()), [base] * exponent)
    if is_known(base) and base > 0:
        return _from_libm("exp", writer, exponent * math.log(base))
    return _from_libm("pow", writer, base, exponent)


def _from_libm(name: str, writer: Writer, *numbers: Any) -> Number:
    """The C library's function, called once for each lane."""
    signature = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * len(numbers))
    function = cgutils.get_or_insert_function(writer.builder.module, signature, name)
    values, lanes = writer.alike(FLOAT, *numbers), range(writer.width if varies(*numbers) else 1)
    calls = [writer.builder.call(function, [writer.lane(v, i) for v in values]) for i in lanes]
    return writer.joined(FLOAT, calls)


def _from_llvm(name: str, writer: Writer, *numbers: Any) -> Number:
    return writer.call(name, FLOAT, writer.alike(FLOAT, *numbers))


def _extreme(node: ast.cmpop, writer: Writer, *numbers: Any) -> Any:
    """`min` or `max`. As in Python, the earlier value is kept on a tie or a NaN."""
    return reduce(lambda a, b: writer.select(operate(writer, node, b, a), b, a), numbers)


def _absolute(writer: Writer, a: Any) -> Any:
    if isinstance(a, Complex):
        return _from_libm("hypot", writer, a.real, a.imag)
    return _from_llvm("fabs", writer, a) if a.kind == FLOAT else _extreme(ast.Gt(), writer, a, -a)


def _converter(kind: int) -> Callable[..., Any]:
    return lambda writer, a: writer.convert(a, kind)


_LIBM = "exp", "log", "acos", "asin", "atan", "atan2", "tan", "tanh", "hypot"
FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **{getattr(math, name): partial(_from_libm, name) for name in _LIBM},
    **{function: _converter(INT) for function in (int, np.int64)},
    **{function: _converter(FLOAT) for function in (float, np.float64)},
    bool: _converter(BOOL),
    np.uint64: _converter(UINT),
    complex: lambda writer, *parts: Complex(*[writer.convert(part, FLOAT) for part in parts]),
    abs: _absolute,
    min: partial(_extreme, ast.Lt()),
    max: partial(_extreme, ast.Gt()),
    math.sqrt: partial(_from_llvm, "sqrt"),
    math.copysign: partial(_from_llvm, "copysign"),
    np.rint: partial(_from_llvm, "rint"),
    math.floor: lambda writer, a: writer.convert(_from_llvm("floor", writer, a), INT),
    math.isnan: lambda writer, a: writer.compare("!=", a, a),
    math.isfinite: lambda writer, a: writer.compare("<", _absolute(writer, a), math.inf),
}
