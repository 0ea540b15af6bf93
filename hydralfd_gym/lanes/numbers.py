"""Symbolic SIMD numbers, whose arithmetic operators emit LLVM instructions.

Every operation rounds as IEEE 754 says, whatever the width, so a row's result does not depend
on how many lanes run beside it.
"""

import operator
from contextlib import nullcontext
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

BOOL, INT, UINT, FLOAT = range(4)  # The number types. An operation on two takes the later one.
TYPES = ir.IntType(1), ir.IntType(64), ir.IntType(64), ir.DoubleType()
_INTEGER_OPERATIONS = {"+": "add", "-": "sub", "*": "mul", "&": "and_", "|": "or_", "^": "xor"}
_INTEGER_OPERATIONS |= {"<<": "shl", ">>": "ashr", "%": "srem", "//": "sdiv"}
_UNSIGNED = {"ashr": "lshr", "srem": "urem", "sdiv": "udiv"}


class Number:
    """An LLVM value: a scalar if all lanes share it, and otherwise a vector."""

    __array_ufunc__ = None  # NumPy then leaves arithmetic with its own numbers to this class.
    factors: tuple[Any, Any] | None = None  # of a product, for a fused multiply-add
    fixed = False  # known before the kernel starts
    below: Any = None  # a fixed bound, for the index of a loop

    def __init__(self, writer: "Writer", kind: int, value: ir.Value) -> None:
        self.writer, self.kind, self.value = writer, kind, value
        self.varies = isinstance(value.type, ir.VectorType)

    def __bool__(self) -> bool:
        raise TypeError("this value is not known until the kernel runs")

    def __add__(self, other: Any) -> Any:
        return self.writer.add(self, other)

    def __mul__(self, other: Any) -> Any:
        return self.writer.multiply(self, other)

    def __neg__(self) -> "Number":
        if self.kind != FLOAT:
            return self.writer.integer("-", 0, self)
        negative = Number(self.writer, FLOAT, self.writer.builder.fneg(self.value))
        negative.factors = self.factors and (-self.factors[0], self.factors[1])
        return negative

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    __radd__, __rmul__ = __add__, __mul__


def kind_of(number: Any) -> int:
    if isinstance(number, Number):
        return number.kind
    if isinstance(number, bool | np.bool_):
        return BOOL
    if isinstance(number, int | np.integer):
        return UINT if isinstance(number, np.unsignedinteger) else INT
    if isinstance(number, float):
        return FLOAT
    raise TypeError(f"a {type(number).__name__} is no number")


def varies(*numbers: Any) -> bool:
    return any(isinstance(number, Number) and number.varies for number in numbers)


def _is(number: Any, constant: int) -> bool:
    return not isinstance(number, Number) and number == constant


class Writer:
    """Emits arithmetic on `Number`s and constants. `fused` is whether the processor has FMA."""

    def __init__(self, builder: ir.IRBuilder, width: int, fused: bool) -> None:
        self.builder, self.width, self.fused = builder, width, fused
        self.prologue = builder.append_basic_block("prologue")  # computes the `fixed` values

    def type_of(self, kind: int, wide: bool = True) -> ir.Type:
        return ir.VectorType(TYPES[kind], self.width) if wide and self.width > 1 else TYPES[kind]

    def lower(self, number: Any, kind: int, wide: bool) -> ir.Value:
        """`number` as an LLVM value of `kind`, copied to every lane if `wide`."""
        builder, wanted = self.builder, self.type_of(kind, wide)
        if not isinstance(number, Number):
            constant = TYPES[kind]((bool, int, int, float)[kind](number))
            return constant if wanted == constant.type else wanted([constant] * self.width)
        number.factors = None  # Do not fuse a product once it is used rounded: x − x must be zero.
        value, own = number.value, self.type_of(kind, number.varies)
        if kind == BOOL != number.kind:
            value = self.compare("!=", number, 0).value
        elif kind == FLOAT != number.kind:
            value = (builder.sitofp if number.kind == INT else builder.uitofp)(value, own)
        elif value.type != own and number.kind == BOOL:
            value = builder.zext(value, own)
        elif value.type != own:  # NaN converts to an arbitrary integer.
            value = self.call("fptosi.sat", kind, [value], overloads=2).value
        if own == wanted:
            return value
        first = builder.insert_element(wanted(ir.Undefined), value, cgutils.int32_t(0))
        return builder.shuffle_vector(
            first, first, ir.VectorType(cgutils.int32_t, self.width)(None)
        )

    def alike(self, kind: int, *numbers: Any) -> list[ir.Value]:
        return [self.lower(number, kind, varies(*numbers)) for number in numbers]

    def convert(self, number: Any, kind: int) -> Any:
        if not isinstance(number, Number):
            return (bool, int, np.uint64, float)[kind](number)
        return number if number.kind == kind else Number(self, kind, *self.alike(kind, number))

    def call(self, name: str, kind: int, values: list[ir.Value], overloads: int = 1) -> Number:
        """Emit a call to an LLVM intrinsic, which acts on each lane."""
        result = self.type_of(kind, isinstance(values[0].type, ir.VectorType))
        signature = ir.FunctionType(result, [value.type for value in values])
        name = ".".join(["llvm", name, *map(_suffix, [result, values[0].type][:overloads])])
        function = cgutils.get_or_insert_function(self.builder.module, signature, name)
        return Number(self, kind, self.builder.call(function, values))

    def add(self, a: Any, b: Any) -> Any:
        if max(kind_of(a), kind_of(b)) != FLOAT:
            return self.integer("+", a, b)
        for term, other in ((b, a), (a, b)):
            if _is(term, 0):
                return self.convert(other, FLOAT)
        for term, other in ((b, a), (a, b)):
            if self.fused and getattr(term, "factors", None):
                return self.call("fma", FLOAT, self.alike(FLOAT, *term.factors, other))
        return Number(self, FLOAT, self.builder.fadd(*self.alike(FLOAT, a, b)))

    def multiply(self, a: Number, b: Any) -> Any:
        if max(a.kind, kind_of(b)) != FLOAT:
            return self.integer("*", a, b)
        if _is(b, 0) or _is(b, 1):
            return self.convert(a, FLOAT) if b else 0.0
        a = self.convert(a, FLOAT)
        product = Number(self, FLOAT, self.builder.fmul(*self.alike(FLOAT, a, b)))
        product.factors = a, b
        return product

    def reciprocal(self, a: Any) -> Any:
        """1/a. Division multiplies by this, so that LLVM can reuse it or hoist it out of loops."""
        if not isinstance(a, Number):
            return 1.0 / a
        return Number(self, FLOAT, self.builder.fdiv(*self.alike(FLOAT, 1.0, a)))

    def integer(self, symbol: str, a: Any, b: Any) -> Number:
        kind = max(kind_of(a), kind_of(b), BOOL if symbol in "&|^" else INT)
        if kind == FLOAT:
            raise TypeError(f"{symbol} takes integers")
        name = _INTEGER_OPERATIONS[symbol]
        name = _UNSIGNED.get(name, name) if kind == UINT else name
        if symbol in ("%", "//") and (isinstance(b, Number) or b <= 0):
            raise TypeError(f"{symbol} takes a positive constant")
        fixed = all(getattr(number, "fixed", True) for number in (a, b))
        with self.builder.goto_block(self.prologue) if fixed else nullcontext():
            result = Number(self, kind, getattr(self.builder, name)(*self.alike(kind, a, b)))
        result.fixed = fixed
        if name == "srem":  # Python rounds quotients down, and LLVM toward zero.
            return self.select(self.compare("<", result, 0), result + b, result)
        if name == "sdiv":
            return result - self.convert(self.compare("<", a, result * b), INT)
        return result

    def compare(self, symbol: str, a: Any, b: Any) -> Number:
        kind, builder = max(kind_of(a), kind_of(b), INT), self.builder
        write = builder.icmp_signed if kind == INT else builder.icmp_unsigned
        if kind == FLOAT:
            write = builder.fcmp_unordered if symbol == "!=" else builder.fcmp_ordered
        return Number(self, BOOL, write(symbol, *self.alike(kind, a, b)))

    def select(self, test: Any, a: Any, b: Any) -> Any:
        if not isinstance(test, Number):
            return a if test else b
        kind, wide = max(kind_of(a), kind_of(b)), varies(test, a, b)
        choices = self.lower(a, kind, wide), self.lower(b, kind, wide)
        return Number(self, kind, self.builder.select(test.value, *choices))

    def both(self, a: Any, b: Any) -> Any:
        """`a and b`, of two truth values."""
        for known, other in ((a, b), (b, a)):
            if not isinstance(known, Number):
                return other if known else False
        return self.integer("&", a, b)

    def negate(self, a: Any) -> Any:
        return self.integer("^", a, True) if isinstance(a, Number) else operator.not_(a)

    def in_any_lane(self, mask: Number) -> ir.Value:
        if not mask.varies:
            return mask.value
        bits = self.builder.bitcast(mask.value, ir.IntType(self.width))
        return self.builder.icmp_unsigned("!=", bits, bits.type(0))

    def lane(self, value: ir.Value, lane: int) -> ir.Value:
        if not isinstance(value.type, ir.VectorType):
            return value
        return self.builder.extract_element(value, cgutils.int32_t(lane))

    def joined(self, kind: int, values: list[ir.Value]) -> Number:
        """The number that has these scalars in its lanes."""
        if len(values) == 1:
            return Number(self, kind, values[0])
        vector = self.type_of(kind)(ir.Undefined)
        for lane, value in enumerate(values):
            vector = self.builder.insert_element(vector, value, cgutils.int32_t(lane))
        return Number(self, kind, vector)


def _suffix(kind: ir.Type) -> str:
    if isinstance(kind, ir.VectorType):
        return f"v{kind.count}{kind.element.intrinsic_name}"
    return str(kind.intrinsic_name)
