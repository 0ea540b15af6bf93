"""Formulas: symbolic expressions of a task's hidden quantities and of an episode's state.

A formula is a tree that Python's operators build. Because it is data, it can be compared, pickled
and run by compiled code (`rig/tape.py`). A test is a formula whose value is 1 or 0.
"""

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NoReturn

from hydralfd_gym.errors import InputError
from hydralfd_gym.tasks.mounts import span_of


@dataclass(frozen=True, repr=False)
class Formula:
    """A number that is known only in an episode.

    Combine formulas and numbers with `+ - * / abs`, compare them with `< <= > >=`, and combine
    tests with `& | ~`. The methods from `previous` on remember the episode since its reset.
    """

    operation: str
    arguments: tuple["Formula", ...] = ()
    name: str = ""  # of a state variable, a hidden quantity or a remembered value
    constant: float = 0.0

    def __add__(self, other: "Value") -> "Formula":
        return _apply("add", self, other)

    def __sub__(self, other: "Value") -> "Formula":
        return _apply("subtract", self, other)

    def __rsub__(self, other: "Value") -> "Formula":
        return _apply("subtract", other, self)

    def __mul__(self, other: "Value") -> "Formula":
        return _apply("multiply", self, other)

    def __truediv__(self, other: "Value") -> "Formula":
        return _apply("divide", self, other)

    def __rtruediv__(self, other: "Value") -> "Formula":
        return _apply("divide", other, self)

    def __neg__(self) -> "Formula":
        return 0.0 - self

    def __abs__(self) -> "Formula":
        return self.max(-self)

    def __lt__(self, other: "Value") -> "Formula":
        return _apply("less", self, other)

    def __gt__(self, other: "Value") -> "Formula":
        return _apply("less", other, self)

    def __le__(self, other: "Value") -> "Formula":
        return ~(self > other)

    def __ge__(self, other: "Value") -> "Formula":
        return ~(self < other)

    def __invert__(self) -> "Formula":
        return 1.0 - self

    def min(self, other: "Value") -> "Formula":
        """The smaller of the two."""
        return _apply("min", self, other)

    def max(self, other: "Value") -> "Formula":
        """The larger of the two."""
        return _apply("max", self, other)

    __radd__, __rmul__, __and__, __or__ = __add__, __mul__, min, max

    def __bool__(self) -> NoReturn:
        raise InputError(
            "A formula has no value until an episode runs. Write &, | and ~ for `and`, `or` and "
            "`not`, x.between(a, b) for a < x < b, and test.choose(a, b) for `a if test else b`."
        )

    def __repr__(self) -> str:
        if self.arguments:
            return f"{self.operation}({', '.join(map(repr, self.arguments))})"
        return self.name or repr(self.constant)

    def between(self, low: "Value", high: "Value") -> "Formula":
        """The test that this lies from `low` to `high`."""
        return (self >= low) & (self <= high)

    def choose(self, then: "Value", otherwise: "Value") -> "Formula":
        """`then` where this test holds, and else `otherwise`."""
        return self * then + ~self * otherwise

    def sin(self) -> "Formula":
        """The sine of this angle [rad]."""
        return _apply("sin", self)

    def cos(self) -> "Formula":
        """The cosine of this angle [rad]."""
        return (self + math.pi / 2).sin()

    def previous(self) -> "Formula":
        """The value one step ago. At the reset it is the present value."""
        return _apply("previous", self)

    def total(self) -> "Formula":
        """The sum over all steps so far."""
        return _apply("total", self)

    def peak(self) -> "Formula":
        """The largest value so far. For a test, whether it has ever held."""
        return _apply("peak", self)

    def latest(self, when: "Formula") -> "Formula":
        """The value at the latest step at which the test `when` held, or zero before that."""
        return _apply("hold", self, when)

    def first(self, when: "Formula") -> "Formula":
        """The value at the first step at which the test `when` held, or zero before that."""
        return self.latest(when & (when.total() < 1.5))

    def duration(self) -> "Formula":
        """The seconds for which this test has held, in all."""
        return (self * (STATE.time - STATE.time.previous())).total()

    def lasting(self, seconds: "Value") -> "Formula":
        """Test whether this test has held for `seconds` without a break, as no impact does."""
        return self & (STATE.time - STATE.time.latest(~self) >= seconds)

    def count(self, rearm: "Formula | None" = None) -> "Formula":
        """Count how often this test has become true. With `rearm`, that must hold in between."""
        latched = self if rearm is None else self.latest(self | rearm)
        return (latched > latched.previous()).total()


Value = Formula | float


@dataclass(frozen=True, init=False, repr=False)
class Hidden(Formula):
    """A quantity that each reset draws and that no policy is told, such as a width or a side.

    Args:
        name: one word, which no other hidden quantity of the task has.
        taught: `(low, high)` to draw evenly from a range, or a list to draw one of its values.
        beyond: the same, for the condition `beyond`. Without it, that draws from `taught` too.
    """

    taught: Sequence[float] = ()
    beyond: Sequence[float] = ()
    discrete: bool = False

    def __init__(self, name: str, taught: Sequence[float], beyond: Sequence[float] = ()) -> None:
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(f"A hidden quantity is named {name!r}. Give one word.")
        discrete = isinstance(taught, list)
        for values in (taught, beyond) if beyond else (taught,):
            if isinstance(values, list) != discrete or (discrete and not values):
                raise InputError(
                    f"The hidden {name} has {values!r}. Give `taught` and `beyond` both as "
                    "(low, high), or both as lists of values."
                )
            for value in values if discrete else [values]:
                span_of(f"hidden {name}", value, -1e6, 1e6)  # type: ignore[arg-type]
        if not isinstance(taught, list | tuple):
            raise InputError(f"The hidden {name} is {taught!r}. Give (low, high), or a list.")
        super().__init__("hidden", name=name)
        vars(self).update(taught=tuple(taught), beyond=tuple(beyond), discrete=discrete)


def as_formula(value: Any) -> Formula:
    if isinstance(value, Formula):
        return value
    if not isinstance(value, Real) or math.isnan(value):
        raise InputError(f"{value!r} is neither a number nor a formula.")
    return Formula("constant", constant=float(value))


def _apply(operation: str, *arguments: Value) -> Formula:
    return Formula(operation, tuple(map(as_formula, arguments)))


class _State:
    """The variables of an episode. Scoring uses their true values, in the scene's frame.

    An `intent` may use the position, the force and `searched`. They then have the values that the
    operator sensed at the end of the latest stroke.
    """

    x, y, z = (Formula("state", name=name) for name in "xyz")  # m, the tool's centre
    fx, fy, fz = (Formula("state", name=f"f{name}") for name in "xyz")  # N, on the scene
    force = Formula("state", name="force")  # N, the force's magnitude
    speed = Formula("state", name="speed")  # m/s
    time = Formula("state", name="time")  # s since the reset
    touching = force > 0.0
    slid = Formula("state", name="slid")  # m travelled in contact
    # m slid, not counting repeats. It needs `Task.slide`.
    covered = Formula("state", name="covered")
    travel = Formula("state", name="travel")  # m that the loose solid has moved, or rad if hinged
    clicks = Formula("state", name="clicks")  # of the detent
    searched = Formula("state", name="searched")  # m, the length of the operator's latest search


def recall(name: str) -> Formula:
    """In an intent, the value that the latest `Remember` of this name stored."""
    return Formula("recall", name=name)


STATE = _State()
STATELESS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": lambda a, b: a / b if b else 0.0,
    "less": operator.lt,
    "min": min,
    "max": max,
    "sin": math.sin,
}


def terms(value: Value) -> Iterator[Formula]:
    """Every term of a formula, each after its arguments."""
    seen: set[int] = set()

    def visit(formula: Formula) -> Iterator[Formula]:
        if id(formula) not in seen:
            seen.add(id(formula))
            for argument in formula.arguments:
                yield from visit(argument)
            yield formula

    return visit(as_formula(value))


def evaluate(value: Value, known: Mapping[Formula, float]) -> float:
    """The value of a formula that has no memory, given those of its variables."""
    formula = as_formula(value)
    if formula.arguments:
        arguments = [evaluate(argument, known) for argument in formula.arguments]
        return float(STATELESS[formula.operation](*arguments))
    if formula.operation != "constant" and formula not in known:
        raise InputError(f"The formula uses {formula.name!r}, which has no value at this point.")
    return known.get(formula, formula.constant)
