"""What a job asks for besides ending in its goal zone. `Job.success` is a list of these."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from hydralfd_gym.errors import InputError
from hydralfd_gym.tasks.formula import STATE, Formula, Value, as_formula

Limits = tuple[Value, Value]
DOWNWARD_FORCE = -STATE.fy


@dataclass(frozen=True)
class Requirement:
    """A formula that must lie from `low` to `high` when the job is judged.

    With neither limit, the formula is a test that must hold.

    Attributes:
        words: what it asks, as the recorder tells a person after "You must".
        weight: what a miss of one unit or more costs in the shaped reward, in metres of route.
    """

    words: str
    value: Formula
    low: Value | None = None
    high: Value | None = None
    weight: float = 0.3

    def __post_init__(self) -> None:
        if not (isinstance(self.words, str) and isinstance(self.value, Formula)):
            raise InputError(
                f"A requirement takes words and then a formula, such as STATE.slid, not "
                f"{self.words!r} and {self.value!r}. For equality, give `low` and `high`."
            )
        if not self.weight > 0:
            raise InputError(f"The weight of {self.words!r} is {self.weight!r}. Give more than 0.")
        _ = self.shortfall

    @property
    def shortfall(self) -> Formula:
        """How far the requirement is from being met, as a distance [m] for the shaped reward."""
        low = 1.0 if self.low is None and self.high is None else self.low
        return self.weight * miss(self.value, low, self.high).min(1.0)

    @classmethod
    def zone(cls, words: str, x: Limits, y: Limits, times: int = 1) -> "Requirement":
        """The tool's centre must have entered a rectangle [m] at least `times` times."""
        inside = STATE.x.between(*x) & STATE.y.between(*y)
        return cls(words, inside.peak() if times == 1 else inside.count() / times, low=1.0)

    @classmethod
    def count(
        cls, words: str, event: Formula, times: Value, rearm: Formula | None = None
    ) -> "Requirement":
        """The test `event` must have become true exactly `times` times. See `Formula.count`."""
        return cls(words, event.count(rearm), times, times)

    @classmethod
    def travel(cls, words: str, low: Value, high: Value) -> "Requirement":
        """The loose solid must end this far along its axis [m], or about its hinge [rad]."""
        return cls(words, STATE.travel, low, high, weight=2.0)

    @classmethod
    def never(cls, words: str, test: Formula) -> "Requirement":
        """The test must not have held at any step."""
        return cls(words, test.peak(), high=0.0)

    @classmethod
    def force_profile(
        cls,
        words: str,
        forces: Sequence[Value],
        span: Limits,
        *,
        along: Formula = STATE.x,
        force: Formula = DOWNWARD_FORCE,
        tolerance: float = 0.2,
        share: float = 0.8,
    ) -> "Requirement":
        """While `along` runs through `span`, `force` must follow `forces` [N], evenly spaced.

        It must be within the relative `tolerance` over `share` of the span. Each place counts when
        the tool first slides past it, so neither a second pass nor a jump adds anything.
        """
        if len(forces) < 1 or not (tolerance > 0 and 0 < share <= 1):
            raise InputError(
                f"{words!r} needs a force or more, a positive tolerance, and a share up to 1."
            )
        progress = ((along - span[0]) / (as_formula(span[1]) - span[0])).max(0.0).min(1.0)
        wanted = as_formula(forces[0])
        for index, (start, end) in enumerate(pairwise(forces)):
            wanted += (end - start) * (progress * (len(forces) - 1) - index).max(0.0).min(1.0)
        furthest = (progress * STATE.touching).peak()
        right = (abs(force - wanted) <= tolerance * wanted) & STATE.touching.previous()
        return cls(words, ((furthest - furthest.previous()) * right).total(), share, weight=1.0)


def miss(value: Formula, low: Value | None, high: Value | None) -> Formula:
    """How far a value lies outside its limits."""
    outside = as_formula(0.0)
    if low is not None:
        outside = outside.max(low - value)
    return outside if high is None else outside.max(value - high)
