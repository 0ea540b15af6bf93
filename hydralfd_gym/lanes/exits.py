"""Rewrites a kernel's syntax tree to remove `return`, `break` and `continue`.

All SIMD lanes execute the same instructions. So each of these jumps sets a flag instead, and the
statements that it would have skipped run only in lanes where no flag is set.
"""

import ast
import inspect
from collections.abc import Callable
from copy import deepcopy
from functools import cache
from typing import Any

from hydralfd_gym.compiled import source_of

RESULT, RETURNED = "<result>", "<returned>"


@cache
def statements_of(function: Callable[..., Any]) -> list[ast.stmt]:
    """The body of `function` without jumps. Its return value is left in the variable `RESULT`."""
    definition = deepcopy(_definitions(inspect.getfile(function))[function.__code__.co_firstlineno])
    body, flags = _without_jumps(definition.body, "")
    return [_set(RETURNED, False), *body] if flags else body


@cache
def _definitions(file: str) -> dict[int, ast.FunctionDef]:
    found = [n for n in ast.walk(ast.parse(source_of(file))) if isinstance(n, ast.FunctionDef)]
    return {(n.decorator_list[0] if n.decorator_list else n).lineno: n for n in found}


def _without_jumps(body: list[ast.stmt], loop: str) -> tuple[list[ast.stmt], set[str]]:
    """`body` without jumps, and the flags that it may set. `loop` names the enclosing loop."""
    for index, statement in enumerate(body):
        rest = body[index + 1 :]
        if isinstance(statement, ast.If) and _jumps(statement.body[-1]):
            statement.orelse, rest = statement.orelse + rest, []
        done, flags = _rewritten(statement, loop)
        if flags:
            later, more = _without_jumps(rest, loop)
            return [*body[:index], *done, *_unless(flags, later)], flags | more
        body[index] = done[-1] if len(done) == 1 else ast.If(ast.Constant(True), done, [])
    return body, set()


def _rewritten(statement: ast.stmt, loop: str) -> tuple[list[ast.stmt], set[str]]:
    if isinstance(statement, ast.Return):
        result = [ast.copy_location(_set(RESULT, statement.value), statement)]
        return [*result * bool(statement.value), _set(RETURNED, True)], {RETURNED}
    if _jumps(statement):
        flag = f"<{type(statement).__name__} {loop}>"
        return [_set(flag, True)], {flag}
    if isinstance(statement, ast.If):
        statement.body, flags = _without_jumps(statement.body, loop)
        statement.orelse, more = _without_jumps(statement.orelse, loop)
        return [statement], flags | more
    if isinstance(statement, ast.For):
        name = str(statement.lineno)
        broken, continued = f"<Break {name}>", f"<Continue {name}>"
        body, flags = _without_jumps(statement.body, name)
        body = [_set(continued, False)] * (continued in flags) + body
        statement.body = _unless(flags - {continued}, body)
        return [_set(broken, False)] * (broken in flags) + [statement], flags & {RETURNED}
    return [statement], set()


def _jumps(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Return | ast.Break | ast.Continue)


def _set(name: str, value: Any) -> ast.stmt:
    node = value if isinstance(value, ast.expr) else ast.Constant(value)
    return ast.Assign([ast.Name(name, ast.Store())], node)


def _unless(flags: set[str], body: list[ast.stmt]) -> list[ast.stmt]:
    if not (flags and body):
        return body
    raised = ast.BoolOp(ast.Or(), [ast.Name(flag, ast.Load()) for flag in sorted(flags)])
    return [ast.If(ast.UnaryOp(ast.Not(), raised), body, [])]
