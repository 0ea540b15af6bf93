"""A random model of human habits (pauses, curved paths, slips) for the scripted operator.

`results/scripts/operator_habits.py` computes the same statistics for this operator and for
recordings of people. A value marked [fitted] was set so that the two agree. The recordings have too
few corners, bounces and overshoots to fit, so those are [assumed]. Vectors have any length.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.errors import unknown_name

Vector = NDArray[Any]
STRATEGIES = ("direct", "overshoot", "second touch", "detour", "stepwise")
"""The styles of doing a job. Successive demonstrations of a set use each in turn."""


@dataclass(frozen=True)
class Habits:
    """The sizes of the habits. The defaults are those of an operator who has none."""

    speed_variation: float = 0.0  # standard deviation of the log of the speed within a stroke
    contact_pauses: float = 0.0  # pauses for each second of motion in contact
    free_pauses: float = 0.0  # and in the air
    pause: float = 0.0  # s, the median
    bow: float = 0.0  # a free path's median distance from its chord, as a share of its length
    force_within: float = 0.0  # relative standard deviation within a stroke
    force_between: float = 0.0  # and between takes, where the job does not prescribe the force
    prescribed_force_between: float = 0.0  # and where it does
    corner: float = 0.0  # m before a corner at which the next stroke begins, at most
    release: float = 0.0  # s, the median time for which a touch is held before moving on
    bounce: float = 0.0  # the chance of recoiling from a touch and landing again
    slip: float = 0.0  # the chance of an overshoot or a second touch outside the take's strategy
    other_way: float = 0.0  # the chance of taking the second way of an `Either`


PEOPLE = Habits(
    speed_variation=0.45,  # [fitted]
    contact_pauses=0.5,  # [fitted]
    free_pauses=0.1,  # [assumed]
    pause=0.9,  # [fitted]
    bow=0.36,  # [fitted]
    force_within=0.05,  # [fitted]
    force_between=0.3,  # [fitted]
    prescribed_force_between=0.05,  # [fitted]
    corner=0.06,  # [assumed], as are the rest
    release=0.35,
    bounce=0.2,
    slip=0.08,
    other_way=0.3,
)
# Hz. In the recordings, speed fluctuates about once a second or more slowly.
SURGE_BAND = (0.25, 1.1)
LIGHTEST_PRESS = 0.8  # of the intended force [assumed]
FORCE_BAND = (0.05, 0.4)  # Hz [assumed]


class SmoothNoise:
    """A function of time with zero mean and unit variance: a sum of sinusoids from a band [Hz]."""

    def __init__(self, band: tuple[float, float], random: np.random.Generator) -> None:
        self._waves = (math.tau * random.uniform((band[0], 0), (band[1], 1), (4, 2))).tolist()

    def __call__(self, time: float) -> float:
        return sum(math.sin(rate * time + phase) for rate, phase in self._waves) / math.sqrt(2)


class Manner:
    """The habits of one demonstration, drawn at random from `Habits`.

    Attributes:
        slips: the names of those that have happened, in order.
    """

    def __init__(
        self, habits: Habits, random: np.random.Generator, strategy: str | None = None
    ) -> None:
        if strategy not in (None, *STRATEGIES):
            raise unknown_name("strategy", strategy, STRATEGIES)
        self.habits, self.random, self.slips = habits, random, list[str]()
        self.strategy = strategy or STRATEGIES[random.integers(len(STRATEGIES))]
        if habits == Habits():
            self.strategy = "direct"
        self._surge, self._waver = SmoothNoise(SURGE_BAND, random), SmoothNoise(FORCE_BAND, random)
        self._strength, self._paused_until = self.scatter(), 0.0

    def scatter(self) -> float:
        """A standard normal number, cut off at ±1.5."""
        return min(max(self.random.normal(), -1.5), 1.5)

    def about(self, median: float, spread: float = 0.5) -> float:
        """A log-normal number. `spread` is the standard deviation of its log."""
        return median * math.exp(spread * self.scatter())

    def pace(self, time: float, dt: float, in_contact: bool) -> float:
        """The factor on a stroke's speed during this step. It is zero in a pause."""
        habits = self.habits
        if time < self._paused_until:
            return 0.0
        if self.random.random() < dt * (
            habits.contact_pauses if in_contact else habits.free_pauses
        ):
            self._paused_until = time + self.about(habits.pause)
        return math.exp(habits.speed_variation * self._surge(time))

    def force(self, time: float, prescribed: bool) -> float:
        """Return the factor on a stroke's force.

        Unless the force is `prescribed`, it is biased upward, because too light a press does no
        work.
        """
        habits, strength = self.habits, self._strength
        if prescribed:
            level = 1 + habits.prescribed_force_between * strength
        else:
            level = max(math.exp(habits.force_between * (strength + 0.4)), LIGHTEST_PRESS)
        return level * (1 + habits.force_within * self._waver(time))

    def does(self, slip: str) -> bool:
        """Draw whether a slip happens now. The one named by the strategy always does at first."""
        chance = self.habits.bounce if slip == "bounce" else self.habits.slip
        if slip == self.strategy:
            chance = 0.4 if slip in self.slips else 1.0
        if happens := self.random.random() < chance:
            self.slips.append(slip)
        return happens

    def bow(
        self, direction: Vector, length: float, leeway: float, away: Vector
    ) -> Callable[[float], Vector]:
        """Return a curved path's offset [m] from a straight line, as a function of distance.

        The path arches toward `away`, by at most `leeway`, and is back on the line after `length`.
        Further on it swings a little to the other side, so it always meets a surface at a slant.
        """
        side = away + 0.3 * self.random.normal(size=len(direction))
        side = unit(side - (side @ direction) * direction)
        height = min(self.about(self.habits.bow, 0.3) * length, leeway)

        def offset(distance: float) -> Vector:
            wave = math.sin(math.pi * max(distance, 0.0) / max(length, 1e-6))
            return height * max(wave, 0.6 * wave) * side

        return offset


def unit(vector: Vector) -> Vector:
    """The vector's direction, or zero if it has none."""
    return vector / max(math.sqrt(vector @ vector), 1e-9)
