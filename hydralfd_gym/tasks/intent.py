"""The motion primitives (strokes) of a scripted operator's plan, which is a task's `intent`.

Points are positions of the tool's centre [m]. `mixed` is the scripted operator whose habits vary
between demonstrations.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from hydralfd_gym.errors import InputError
from hydralfd_gym.tasks.formula import STATE, STATELESS, Formula, Value, terms

Point = Sequence[float]  # with as many coordinates as the machine has


@dataclass(frozen=True)
class Carry:
    """Move through free space to `to`, by way of `via`."""

    to: Point
    via: Sequence[Point] = ()
    speed: float = 0.2  # m/s on average


@dataclass(frozen=True)
class Touch:
    """Move in the direction `toward` until something is felt."""

    toward: Point
    speed: float = 0.1


@dataclass(frozen=True)
class Slide:
    """Move to `to`, pressing with `force` [N] on the side of the path that `press` points to."""

    to: Point
    press: Point
    via: Sequence[Point] = ()
    force: float = 1700.0
    speed: float = 0.15


@dataclass(frozen=True)
class Press:
    """Stay, and press with `force` [N] in the direction `toward`."""

    toward: Point
    force: float = 1800.0
    duration: float = 1.0


@dataclass(frozen=True)
class Search:
    """A guarded move: go in the direction `toward` until the `count`th event is felt.

    The event is a `"block"`, a rise of the force against the motion, or a `"give"`, its sudden
    fall, or a test on `STATE` that becomes true. With `press`, the tool slides meanwhile, pressing
    that way with `force` [N].

    Attributes:
        limit: the distance [m] after which the search ends with nothing found.
        leeway: how far [m] the path of `mixed` may bow. By default it is 18 cm in a take's first
            search and 2 cm in later ones.
    """

    toward: Point
    until: Literal["block", "give"] | Formula = "block"
    count: int = 1
    press: Point | None = None
    force: float = 1500.0
    speed: float = 0.1
    limit: float | None = None
    leeway: float | None = None

    def __post_init__(self) -> None:
        known = isinstance(self.until, Formula) or self.until in ("block", "give")
        if not (known and self.count >= 1):
            raise InputError(
                f"{self} needs until='block' or 'give' or a test, and a count from 1 up."
            )


@dataclass(frozen=True)
class Move:
    """Move by `by` [m] from where the latest stroke ended, pushing whatever is in the way.

    Attributes:
        leeway: how far [m] the path of `mixed` may bow or overshoot. By default it is 10 cm.
    """

    by: Sequence[Value]
    speed: float = 0.15
    leeway: float | None = None


@dataclass(frozen=True)
class Drag:
    """Slide by `by` [m] from where the latest stroke ended, pressing in the direction `press`.

    `force` [N] is a number, or a list of values at even spacing from the start to the end.
    """

    by: Sequence[Value]
    press: Point
    force: float | Sequence[float] = 1500.0
    speed: float = 0.1


@dataclass(frozen=True)
class Choose:
    """Do `then` if the latest `Search` ended `within` this distance [m], and else `otherwise`."""

    within: float
    then: Sequence["Stroke"] = ()
    otherwise: Sequence["Stroke"] = ()


@dataclass(frozen=True)
class If:
    """Do `then` if `test` holds for what the operator has sensed, and else `otherwise`."""

    test: Formula
    then: Sequence["Stroke"] = ()
    otherwise: Sequence["Stroke"] = ()


@dataclass(frozen=True)
class Repeat:
    """Do `strokes` again and again: `times` times, or until the test `until` holds after a pass."""

    strokes: Sequence["Stroke"]
    times: Value | None = None
    until: Formula | None = None

    def __post_init__(self) -> None:
        if self.times is None and self.until is None:
            raise InputError("A Repeat needs `times`, `until` or both.")


@dataclass(frozen=True)
class Remember:
    """Store the present value of a formula, for `recall(name)` in later strokes."""

    name: str
    value: Value


@dataclass(frozen=True)
class Either:
    """Two ways to do one thing. Only the `mixed` operator sometimes chooses `other`."""

    usual: Sequence["Stroke"]
    other: Sequence["Stroke"]


_Basic = Carry | Touch | Slide | Press | Search | Move | Choose
Stroke = _Basic | Drag | If | Repeat | Remember | Either
_SENSED = (STATE.x, STATE.y, STATE.z, STATE.fx, STATE.fy, STATE.fz, STATE.force, STATE.searched)


def all_strokes(intent: Sequence[Stroke]) -> Iterator[Stroke]:
    """Every stroke of an intent, with those inside its branches and loops."""
    for stroke in intent:
        if not isinstance(stroke, Stroke):
            raise InputError(f"An intent holds strokes, such as Search and Move, not {stroke!r}.")
        yield stroke
        for name in ("then", "otherwise", "strokes", "usual", "other"):
            yield from all_strokes(getattr(stroke, name, ()))


def is_basic(intent: Sequence[Stroke]) -> bool:
    """Whether an intent has no loop, no formula, no `Drag` and no search with a limit."""
    return all(
        isinstance(stroke, _Basic) and not _formulas(stroke) and not getattr(stroke, "limit", None)
        for stroke in all_strokes(intent)
    )


def check_intent(intent: Sequence[Stroke]) -> None:
    """Refuse a formula that uses what the operator can neither sense nor recall."""
    strokes = list(all_strokes(intent))
    stored = {stroke.name for stroke in strokes if isinstance(stroke, Remember)}
    for term in (t for stroke in strokes for each in _formulas(stroke) for t in terms(each)):
        recalled = term.operation == "recall" and term.name in stored
        if not (recalled or term in _SENSED or term.operation in (*STATELESS, "constant")):
            raise InputError(
                f"The intent uses {term.name or term.operation!r}, which the operator does not "
                "know. It has STATE's position, force and `searched`, and what Remember has stored."
            )


def _formulas(stroke: Stroke) -> list[Formula]:
    values = [*vars(stroke).values(), *getattr(stroke, "by", ())]
    return [value for value in values if isinstance(value, Formula)]
