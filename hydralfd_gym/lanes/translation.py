"""Translates a kernel's syntax tree into LLVM vector code, inlining every kernel that it calls.

Where lanes disagree on an `if`, both branches run, and each changes only the lanes of its mask.
"""

import ast
import builtins
import inspect
import math
from collections import ChainMap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from numba.core import cgutils

from hydralfd_gym.compiled import is_kernel
from hydralfd_gym.lanes import foreign
from hydralfd_gym.lanes.exits import RESULT, statements_of
from hydralfd_gym.lanes.memory import Memory, Place
from hydralfd_gym.lanes.numbers import BOOL, INT, Number, Writer, kind_of, varies
from hydralfd_gym.lanes.operations import FUNCTIONS, each_number, is_known, operate
from hydralfd_gym.lanes.prefetch import Prefetch, look_ahead
from hydralfd_gym.lanes.trigonometry import cosine_and_sine

# A branch with fewer instructions than this is cheaper to run than to test and skip.
WORTH_SKIPPING = 40


class LaneError(Exception):
    """A kernel uses a construct that cannot be vectorised."""


class Call:
    """Translates one call of a kernel, for the lanes that are active in `mask`."""

    def __init__(
        self, writer: Writer, memory: Memory, prefetch: Prefetch, function: Any, mask: Any = True
    ) -> None:
        self._writer, self._builder, self._memory = writer, writer.builder, memory
        self._prefetch, self._function, self._mask = prefetch, function, mask
        self._own_mask: Any = True  # from this call's own branches, which is enough for its locals
        self._names: dict[str, Any] = {}
        self._cells: dict[str, Any] = {}  # of the locals that are set within a branch or a loop
        self._depth = 0

    def run(self, *arguments: Any) -> Any:
        """Emit the code for the call, and return its symbolic result."""
        self._names.update(inspect.signature(self._function).bind(*arguments).arguments)
        self._block(statements_of(self._function))
        return self._names.get(RESULT)

    def _block(self, statements: list[ast.stmt]) -> None:
        for node in statements:
            try:
                self._statement(node)
            except (TypeError, ValueError, LookupError, AttributeError) as error:
                where = f"{inspect.getfile(self._function)}, line {getattr(node, 'lineno', '?')}"
                raise LaneError(f"{where} cannot run in lanes: {error}") from error

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign(targets, value):
                result = self._value(value)
                for target in targets:
                    self._assign(target, result)
            case ast.AnnAssign(target, _, ast.expr() as value):
                self._assign(target, self._value(value))
            case ast.AugAssign(target, op, value):
                self._assign(target, self._value(ast.BinOp(target, op, value)))
            case ast.Expr(value):
                self._value(value)
            case ast.If(test, body, orelse):
                self._choose(self._truth(test), body, orelse)
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), bounds), body, []):
                self._loop(name, [self._value(bound) for bound in bounds], body)
            case _:
                raise TypeError(f"there is no {type(node).__name__} of this kind")

    def _assign(self, target: ast.expr, value: Any) -> None:
        if isinstance(target, ast.Tuple):
            for part, item in zip(target.elts, value, strict=True):
                self._assign(part, item)
        elif not isinstance(target, ast.Name):
            self._memory.write(self._part(target), value, self._mask)
        else:
            self._names[target.id] = value
            if self._depth:
                self._keep(target.id, self._own_mask)

    def _keep(self, name: str, mask: Any) -> None:
        """Store a local in its stack slot, so that it outlives the branch or loop iteration."""
        writer, value = self._writer, self._names[name]
        if isinstance(value, Place):
            self._cells.pop(name, None)
            return

        def new_cell(number: Any) -> Any:
            kind = kind_of(number)
            return _Cell(kind, cgutils.alloca_once(self._builder, writer.type_of(kind)))

        def store(cell: _Cell, number: Any) -> None:
            if not isinstance(cell, _Cell) or kind_of(number) > cell.kind:
                raise TypeError(f"{name} changes its type")
            number = number if mask is True else writer.select(mask, number, self._load(cell))
            self._builder.store(writer.lower(number, cell.kind, True), cell.pointer)

        if name not in self._cells:
            self._cells[name] = each_number(new_cell, value)
        each_number(store, self._cells[name], value)

    def _load(self, cell: "_Cell") -> Number:
        return Number(self._writer, cell.kind, self._builder.load(cell.pointer))

    def _recall(self, names: list[str]) -> None:
        for name in names:
            self._names.pop(name, None)
            if name in self._cells:
                self._names[name] = each_number(self._load, self._cells[name])

    @contextmanager
    def _nested(self, body: list[ast.stmt]) -> Iterator[list[str]]:
        """Wrap the code of a branch or a loop. Yields the names of the locals that `body` sets."""
        nodes = [node for top in body for node in ast.walk(top) if isinstance(node, ast.Name)]
        names = sorted({node.id for node in nodes if isinstance(node.ctx, ast.Store)})
        for name in names if not self._depth else ():
            self._cells.pop(name, None)
            if name in self._names:
                self._keep(name, True)
        self._depth += 1
        yield names
        self._depth -= 1
        self._recall(names)

    @contextmanager
    def _only_where(self, test: Any, skip: bool = True) -> Iterator[None]:
        """Mask the enclosed code to the lanes that pass `test`. It may be skipped if none does."""
        writer, builder, masks = self._writer, self._builder, (self._mask, self._own_mask)
        if varies(test) or not skip:
            self._mask, self._own_mask = (writer.both(mask, test) for mask in masks)
        if skip:
            needed = writer.in_any_lane(self._mask if varies(test) else test)
            before, blocks = builder.block, builder.function.blocks
            first = len(blocks)
            builder.position_at_end(builder.append_basic_block("taken"))
        yield
        self._mask, self._own_mask = masks
        if skip:
            steps = [step for block in blocks[first:] for step in block.instructions]
            short = len(steps) < WORTH_SKIPPING and all(step.opname != "fdiv" for step in steps)
            after = builder.append_basic_block("joined")
            builder.branch(after)
            builder.position_at_end(before)
            builder.cbranch(
                needed.type(1) if short and varies(test) else needed, blocks[first], after
            )
            builder.position_at_end(after)

    def _choose(self, test: Any, body: list[ast.stmt], orelse: list[ast.stmt]) -> None:
        if is_known(test):
            self._block(body if test else orelse)
            return
        with self._nested(body + orelse):
            for passed, branch in ((test, body), (self._writer.negate(test), orelse)):
                if branch:
                    names = dict(self._names)
                    with self._only_where(passed):
                        self._block(branch)
                    self._names = names

    def _loop(self, name: str, bounds: list[Any], body: list[ast.stmt]) -> None:
        start, stop, step = (0, *bounds, 1) if len(bounds) == 1 else (*bounds, 1)[:3]
        if varies(start, stop) or not is_known(step):
            raise TypeError("a loop's bounds must be the same in every lane")
        first, end, stride = self._writer.alike(INT, start, stop, step)
        with (
            self._nested(body) as names,
            cgutils.for_range_slice(self._builder, first, end, stride, inc=step > 0) as (index, _),
        ):
            self._recall(names)
            self._names[name] = Number(self._writer, INT, index)
            if step > 0 and getattr(stop, "fixed", True):
                self._names[name].below = stop
            self._block(body)
        self._names.pop(name, None)

    def _truth(self, node: ast.expr) -> Any:
        return self._writer.convert(self._value(node), BOOL)

    def _part(self, node: ast.expr) -> Any:
        """Evaluate an attribute or a subscript. In a record, this gives a `Place`, not a value."""
        owner = self._value(node.value)  # type: ignore[attr-defined]
        if isinstance(node, ast.Attribute):
            return owner.field(node.attr) if isinstance(owner, Place) else getattr(owner, node.attr)
        index = self._value(node.slice)  # type: ignore[attr-defined]
        return owner.item(index) if isinstance(owner, Place) else owner[index]

    def _value(self, node: ast.expr) -> Any:
        writer = self._writer
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name):
                return ChainMap(self._names, self._function.__globals__, vars(builtins))[name]
            case ast.Tuple(items):
                return tuple(map(self._value, items))
            case ast.Attribute() | ast.Subscript():
                part = self._part(node)
                return self._memory.read(part) if isinstance(part, Place) else part
            case ast.UnaryOp(ast.Not(), operand):
                return writer.negate(self._truth(operand))
            case ast.UnaryOp(ast.USub(), operand):
                return -self._value(operand)
            case ast.BinOp(left, op, right):
                return operate(writer, op, self._value(left), self._value(right))
            case ast.Compare(left, ops, others):
                values, result = [self._value(each) for each in (left, *others)], True
                for each in zip(ops, values, values[1:], strict=False):
                    result = writer.both(result, operate(writer, *each))
                return result
            case ast.BoolOp(op, operands):
                flip = writer.negate if isinstance(op, ast.Or) else lambda truth: truth
                going: Any = True
                for operand in operands:
                    if going is not False:
                        with self._only_where(going, skip=False):
                            going = writer.both(going, flip(self._truth(operand)))
                return flip(going)
            case ast.IfExp(test, body, orelse):
                return self._either(self._truth(test), body, orelse)
            case ast.Call(function, arguments, []):
                return self._call(self._value(function), [self._value(a) for a in arguments])
        raise TypeError(f"there is no {type(node).__name__} of this kind")

    def _either(self, test: Any, body: ast.expr, orelse: ast.expr) -> Any:
        if is_known(test):
            return self._value(body if test else orelse)
        values = []
        for passed, node in ((test, body), (self._writer.negate(test), orelse)):
            with self._only_where(passed, skip=False):
                values.append(self._value(node))
        return each_number(partial(self._writer.select, test), *values)

    def _call(self, function: Callable[..., Any], arguments: list[Any]) -> Any:
        if function in foreign.FUNCTIONS:
            return foreign.FUNCTIONS[function](self._writer, self._mask, *arguments)
        if is_kernel(function):
            callee = Call(self._writer, self._memory, self._prefetch, function, self._mask)
            return callee.run(*arguments)
        if function is look_ahead:
            return self._prefetch.leave_gap(*arguments)
        if hasattr(function, "_fields") or is_known(*arguments):
            return function(*arguments)
        if function in (math.cos, math.sin):
            return self._call(cosine_and_sine, arguments)[function is math.sin]
        if function not in FUNCTIONS:
            raise TypeError(f"{function.__name__} is neither a kernel nor a known function")
        return FUNCTIONS[function](self._writer, *arguments)


class _Cell:
    def __init__(self, kind: int, pointer: Any) -> None:
        self.kind, self.pointer = kind, pointer
