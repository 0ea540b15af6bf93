"""Compiling formulas to tapes: lists of register instructions that compiled code evaluates."""

import zlib
from collections.abc import Iterable, Sequence
from functools import lru_cache

from hydralfd_gym.errors import InputError
from hydralfd_gym.rig import tape
from hydralfd_gym.rig.tape import Instruction, Tape
from hydralfd_gym.tasks.formula import STATE, STATELESS, Formula, Hidden, Value, terms

# The distance [m] that the latest step added to `STATE.covered`.
NEW_GROUND = Formula("state", name="new ground")
JUDGED_STATE = (
    *(STATE.x, STATE.y, STATE.fx, STATE.fy, STATE.force, STATE.speed, STATE.time),
    *(STATE.slid, STATE.covered, NEW_GROUND, STATE.travel, STATE.clicks),
)
"""The state variables that `judging.write_state` puts in a tape's first registers, in order."""


def hidden_in(values: Iterable[Value]) -> list[Hidden]:
    """The hidden quantities that these formulas use, in order of appearance."""
    found: dict[str, Hidden] = {}
    for term in (term for value in values for term in terms(value)):
        if isinstance(term, Hidden) and found.setdefault(term.name, term) != term:
            raise InputError(f"Two different hidden quantities are named {term.name!r}.")
    return list(found.values())


def random_index(hidden: Hidden) -> int:
    """Return which of a seed's random numbers a quantity uses. It depends only on the name."""
    return 1024 + zlib.crc32(hidden.name.encode()) % 2**24


def is_fixed(value: Value) -> bool:
    """Whether a formula keeps one value for a whole episode."""
    return all(term.operation in ("constant", "hidden", *STATELESS) for term in terms(value))


@lru_cache(maxsize=512)
def compile_tape(
    values: tuple[Value, ...], variables: Sequence[Formula] = ()
) -> tuple[Tape, tuple[int, ...]]:
    """Compile formulas, and return the tape and each result's register. Equal terms share one."""
    code = [Instruction(tape.GIVEN) for _ in variables]
    registers = {variable: index for index, variable in enumerate(variables)}

    def emit(instruction: Instruction) -> int:
        code.append(instruction)
        return len(code) - 1

    def draw(hidden: Hidden, options: Sequence[float]) -> int:
        first, *_ = [emit(Instruction(tape.GIVEN, constant=option)) for option in options]
        kind, b = (tape.PICK, len(options)) if hidden.discrete else (tape.RANGE, first + 1)
        return emit(Instruction(kind, first, b, random_index(hidden)))

    def add(term: Formula) -> int:
        if isinstance(term, Hidden):
            ranges = [draw(term, options) for options in (term.taught, term.beyond) if options]
            return emit(Instruction(tape.TAUGHT_OR_BEYOND, ranges[0], ranges[-1]))
        if term.operation == "constant":
            return emit(Instruction(tape.GIVEN, constant=term.constant))
        if not term.arguments:
            known = ", ".join(f"STATE.{v.name}" for v in variables if v != NEW_GROUND)
            raise InputError(
                f"A formula uses {term.name!r}, which is not known there. It may use numbers and "
                f"Hidden quantities{', and ' * bool(known)}{known}."
            )
        a, b = registers[term.arguments[0]], registers[term.arguments[-1]]
        return emit(Instruction(getattr(tape, term.operation.upper()), a, b))

    each = [list(terms(value)) for value in values]
    distinct = dict.fromkeys(term for own in each for term in own if term not in registers)
    for term in filter(is_fixed, distinct):
        registers[term] = add(term)
    fixed = len(code)
    for term in (term for term in distinct if term not in registers):
        registers[term] = add(term)
    if len(code) > tape.MAX_INSTRUCTIONS:
        raise InputError(
            f"The formulas of a scene, or of a job, have {len(code)} different terms. The limit is "
            f"{tape.MAX_INSTRUCTIONS}."
        )
    return Tape(fixed, len(code), tuple(code)), tuple(registers[own[-1]] for own in each)


def drawn_values(values: Sequence[Value], seed: int) -> list[float]:
    """The values of formulas of hidden quantities, in the episode whose setup has this seed."""
    compiled, places = compile_tape(tuple(values))
    registers = tape.new_registers(compiled.count)
    tape.run_fixed(compiled, registers, int(seed))
    return [tape.value_at(registers, place) for place in places]
