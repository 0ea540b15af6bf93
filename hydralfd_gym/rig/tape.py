"""A small interpreter that evaluates a task's formulas inside compiled code.

A tape is a list of instructions, each of which writes one register. `tasks/compiler.py` generates
the tapes: a scene's tape places its solids, and a job's tape evaluates the episode.
"""

import math
from collections.abc import MutableSequence, Sequence
from dataclasses import dataclass, field
from typing import Annotated

from hydralfd_gym.compiled import kernel
from hydralfd_gym.rig.movers import hidden_share

MAX_INSTRUCTIONS = 192
# If a setup's seed has this bit set, values are drawn from outside the demonstrated ranges.
BEYOND_BIT = 1 << 60
GIVEN, RANGE, PICK, TAUGHT_OR_BEYOND = range(4)
ADD, SUBTRACT, MULTIPLY, DIVIDE, LESS, MIN, MAX, SIN, PREVIOUS, TOTAL, PEAK, HOLD = range(4, 16)
VALUE, MEMORY = 0, 1


@dataclass(frozen=True)
class Instruction:
    """`a` and `b` are the registers of the arguments. For `PICK`, `b` is the count of values."""

    operation: int
    a: int = 0
    b: int = 0
    constant: float = 0.0  # the value of `GIVEN`, or the index of a draw's random number


@dataclass(frozen=True)
class Tape:
    """The first `fixed` instructions run once, at the reset. The rest run at every step."""

    fixed: int = 0
    count: int = 0
    instructions: Annotated[Sequence[Instruction], MAX_INSTRUCTIONS] = ()


@dataclass(slots=True)
class Register:
    """An instruction's result, and its argument from the previous step.

    They are held in an array because `lanes` accesses nested arrays in place. With plain fields, it
    would copy every register in each step, used or not.
    """

    words: Annotated[MutableSequence[float], 2] = field(default_factory=lambda: [0.0, 0.0])


Registers = Annotated[Sequence[Register], MAX_INSTRUCTIONS]


def new_registers(count: int = MAX_INSTRUCTIONS) -> list[Register]:
    return [Register() for _ in range(count)]


@kernel
def value_at(registers: Registers, index: int) -> float:
    return registers[index].words[VALUE]


@kernel
def calculate(operation: int, a: float, b: float) -> float:
    if operation == ADD:
        return a + b
    if operation == SUBTRACT:
        return a - b
    if operation == MULTIPLY:
        return a * b
    if operation == LESS:
        return 1.0 if a < b else 0.0
    if operation == MIN:
        return min(a, b)
    if operation == MAX:
        return max(a, b)
    if operation == DIVIDE:
        return 0.0 if b == 0 else a / b
    return math.sin(a)


@kernel
def run_fixed(tape: Tape, registers: Registers, seed: int) -> None:
    """Run the reset instructions: sample the random values for `seed`, and derive the rest."""
    for index in range(tape.fixed):
        step = tape.instructions[index]
        a, b = value_at(registers, step.a), value_at(registers, step.b)
        if step.operation == GIVEN:
            value = step.constant
        elif step.operation == RANGE:
            value = a + (b - a) * hidden_share(seed, int(step.constant))
        elif step.operation == PICK:
            choice = int(step.b * hidden_share(seed, int(step.constant)))
            value = value_at(registers, step.a + choice)
        elif step.operation == TAUGHT_OR_BEYOND:
            value = b if seed & BEYOND_BIT else a
        else:
            value = calculate(step.operation, a, b)
        registers[index].words[VALUE] = value


@kernel
def run_step(tape: Tape, registers: Registers, at_reset: bool) -> None:
    """Run the per-step instructions. The state variables must already be in their registers."""
    for index in range(tape.fixed, tape.count):
        step, words = tape.instructions[index], registers[index].words
        a, b = value_at(registers, step.a), value_at(registers, step.b)
        if step.operation < PREVIOUS:
            words[VALUE] = calculate(step.operation, a, b)
        elif step.operation == PREVIOUS:
            words[VALUE] = a if at_reset else words[MEMORY]
            words[MEMORY] = a
        elif step.operation == PEAK:
            words[VALUE] = a if at_reset else max(words[VALUE], a)
        else:
            before = 0.0 if at_reset else words[VALUE]
            held = a if b > 0.5 else before
            words[VALUE] = before + a if step.operation == TOTAL else held
