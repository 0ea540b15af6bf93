"""The simulated operator's guarded motions and contact detectors, in any number of coordinates.

The hand pulls the tool toward `aim` through a spring, and adds the force `push`. All lengths and
forces are the machine's. Each motion is a generator that yields once in each step.
"""

import math
from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydralfd_gym.teleop.habits import Manner, Vector, unit

Motion = Generator[None, None, None]
Offset = Callable[[float], Vector]
# On other machines, a force of this fraction of the task's force limit counts as a touch.
TOUCH_SHARE = 0.05
MUSCLE_TIME = 0.15  # s that a change of force or of velocity takes
SIGHT_GAIN = 0.8  # 1/s, the gain of the visual correction of sideways lag
FEEL_GAIN = 1.0  # 1/s, the integral gain on the felt force error
STEERING_LENGTH = 0.03  # m of travel in which the aim closes on its path
# Near its end, a move's speed is ARRIVAL_GAIN [1/s] × the distance left + CREEP_SPEED [m/s].
ARRIVAL_GAIN, CREEP_SPEED = 1.6, 0.02
ARRIVED = 0.003  # m
FORESIGHT = 0.012  # m, the most by which the operator stops early to allow for reaction time
# The fraction of the pressing force that is fed forward along a slide, to overcome friction.
EXPECTED_FRICTION = 0.3


@dataclass(frozen=True)
class Feel:
    """The operator's model of the machine. The defaults are the built-in crane's."""

    spring: float = 18750.0  # N/m from the aim to the tool
    inertia: float = 475.0  # kg whose acceleration is in the felt force
    touch: float = 450.0  # N, the rise that is a touch and not the seals' friction
    force_limit: float = 5000.0  # N
    contact_stiffness: float = 5e5  # N/m. With the inertia, it gives the force of a landing.

    @property
    def landing_speed(self) -> float:
        """The speed [m/s] at which an impact, v·√(k·m), takes 60% of the force limit."""
        return 0.6 * self.force_limit / math.sqrt(self.contact_stiffness * max(self.inertia, 1.0))


class Percept(NamedTuple):
    tip: Vector
    velocity: Vector
    force: Vector  # on the scene: the felt force, less what accelerates the tool
    lag: Vector  # from the tool to the aim


class HandControl:
    """Call `sense`, advance a motion by one step, and then read `aim`, `velocity` and `push`.

    Attributes:
        now, seen: the latest percept, and the one that the reaction time lets the operator act on.
    """

    def __init__(
        self, start: Vector, feel: Feel, reaction: float, dt: float, manner: Manner
    ) -> None:
        self.feel, self.reaction, self.dt, self.manner, self.time = feel, reaction, dt, manner, 0.0
        self._zero = zero = np.zeros(len(start))
        self.aim, self.velocity, self.push = start, zero, zero
        self._wanted, self._bias, self._extra = zero, zero, 0.0
        self.now = self.seen = Percept(start, zero, zero, zero)
        self._span = max(round(0.08 / dt), 1)  # steps over which speed and acceleration are judged
        self._delay = round(reaction / dt)
        length = max(self._delay + 1, self._span)
        self._percepts = deque([self.now] * length, length)

    def sense(self, tip: Vector, felt: Vector) -> None:
        """Begin a step."""
        self.time += self.dt
        self.aim = self.aim + self.dt * self.velocity
        before, span = self._percepts[-self._span], self._span * self.dt
        velocity = (tip - before.tip) / span
        force = felt - self.feel.inertia / span * (velocity - before.velocity)
        self.now = Percept(tip, velocity, force, self.aim - tip)
        self._percepts.append(self.now)
        self.seen = self._percepts[-1 - self._delay]

    def regrip(self) -> None:
        """Move the aim to the tool, and shift the spring's force into `push` to avoid a jump."""
        self.push = self.push + self.feel.spring * (self.aim - self.now.tip)
        self.aim, self._wanted = self.now.tip, self.push
        self._bias, self._extra = self._zero, 0.0

    def wait(self, seconds: float) -> Motion:
        """Hold still, with the same push."""
        for _ in range(round(seconds / self.dt)):
            self._drive(self._zero)
            yield

    def press(self, toward: Vector, force: Callable[[], float], seconds: float) -> Motion:
        """Stay, and bring the felt force in a direction to `force()` [N]."""
        self.regrip()
        for step in range(round(seconds / self.dt)):
            self._wanted = self._pressing(toward, force(), step * self.dt > 0.5)
            self._drive(self._zero)
            yield

    def pace(self, speed: float, in_contact: bool) -> float:
        """A stroke's speed [m/s] in this step, with the operator's surges and pauses."""
        return speed * self.manner.pace(self.time, self.dt, in_contact)

    def steer(
        self,
        path: Vector,
        direction: Vector,
        speed: float,
        press: Vector | None = None,
        force: float = 0.0,
    ) -> None:
        """One step in `direction`, closing sideways on the point `path`.

        Along `press` the hand controls force, so the tool follows the surface with `force` [N].
        """
        self._bias = self._bias + SIGHT_GAIN * self.dt * (self.seen.lag - self._bias)
        error = path + self._bias - self.aim
        error = error - (error @ direction) * direction
        self._wanted = self._zero
        if press is not None:
            error = error - (error @ press) * press
            moving = float(self.seen.velocity @ direction) > 0.3 * speed > 0
            self._wanted = self._pressing(press, force, moving)
            self._wanted = self._wanted + EXPECTED_FRICTION * force * direction
            self.aim = self.aim - self.dt / MUSCLE_TIME * (self.now.lag @ press) * press
        sideways = min(math.sqrt(error @ error) / STEERING_LENGTH, 1.5) * speed
        self._drive(speed * direction + sideways * unit(error))

    def go(
        self,
        start: Vector,
        end: Vector,
        speed: float,
        *,
        bow: Offset | None = None,
        short: float = 0.0,
        in_contact: bool = False,
        press: Vector | None = None,
        force: Callable[[float], float] = lambda share: 0.0,
    ) -> Motion:
        """Bring the tool along a line until it is seen at the end, or `short` [m] before it.

        `force` gives the press [N] by the share of the line that is done. The motion also ends if
        the tool is stuck, and pulling harder would come near the force limit.
        """
        direction, length = unit(end - start), math.dist(start, end)
        while True:
            foreseen = min(self.reaction * (self.seen.velocity @ direction), FORESIGHT + short)
            left = (end - self.seen.tip) @ direction - foreseen
            pressing = force(min(max(1 - left / max(length, 1e-9), 0.0), 1.0))
            pull = self.feel.spring * (self.now.lag @ direction) + self.push @ direction
            if (
                left <= max(short, ARRIVED)
                or math.hypot(max(pull, 0.0), pressing) > 0.85 * self.feel.force_limit
            ):
                return
            arriving = CREEP_SPEED + ARRIVAL_GAIN * left
            # Slow down, since an object that is pushed too far cannot be pulled back.
            if in_contact and press is None:
                arriving /= 2
            slowed = min(self.pace(speed, in_contact), arriving)
            path = (
                start if bow is None else start + bow(min(length - left + STEERING_LENGTH, length))
            )
            self.steer(path, direction, slowed, press, pressing)
            yield

    def _pressing(self, toward: Vector, force: float, correct: bool) -> Vector:
        if correct:
            self._extra += FEEL_GAIN * self.dt * (force - self.seen.force @ toward)
        return (force + self._extra) * toward

    def _drive(self, velocity: Vector) -> None:
        share = self.dt / MUSCLE_TIME
        self.velocity = self.velocity + min(1.5 * share, 1.0) * (velocity - self.velocity)
        self.push = self.push + share * (self._wanted - self.push)


class BlockDetector:
    """Detects an obstacle: the opposing force rises above its mean over the last centimetres."""

    LEVEL_LENGTH = 0.03  # m of travel over which the level is averaged
    RUN_IN = 0.04  # m in which a slide's friction builds up
    CLEAR = 0.09  # m after one block before the next can be told from it
    SNAG = 0.3  # In a slide, the rise must be at least this fraction of the pressing force.

    def __init__(self, touch: float, sliding: bool) -> None:
        self._touch, self._sliding = touch, sliding
        self._level, self._furthest = touch, 0.0  # The seals' friction is highest at the start.
        self._ready_at, self._blocked = self.RUN_IN if sliding else -math.inf, False

    def __call__(self, gone: float, against: float, pressing: float) -> bool:
        """Whether a new block is felt, `gone` [m] into the motion. Forces are in newtons."""
        rise = max(self._touch, self.SNAG * pressing)
        # Friction cannot be this large, so the tool must have started against a wall.
        if gone < self._ready_at:
            felt = not self._blocked and against > pressing + 2 * rise
        else:
            felt = against > self._level + rise
        share = min(max(gone - self._furthest, 0.0) / self.LEVEL_LENGTH, 1.0)
        self._furthest = max(self._furthest, gone)
        self._level += share * (against - self._level)
        if not self._sliding:
            self._level = max(self._level, 0.3 * self._touch)
        elif gone < self._ready_at:
            self._level = against
        if felt:
            self._ready_at, self._blocked = gone + self.CLEAR, True
        return felt


class GiveDetector:
    """Detects something giving way: the opposing force builds up, then falls as the tool moves."""

    FALL = 0.6  # The force must fall below this fraction of its peak.
    # A peak below this fraction of the previous one is only the drag of what gave way.
    ALIKE = 0.75
    SUSTAINED = 0.12  # s for which a force must last to be a peak, and not an impact
    # The fall counts from ONWARD [m] past the peak. No new peak counts for CLEAR [m] after that.
    ONWARD, CLEAR = 0.008, 0.05

    def __init__(self, touch: float, dt: float) -> None:
        self._least, self._recent = 1.5 * touch, deque[float](maxlen=round(self.SUSTAINED / dt) + 1)
        self._peak, self._peak_at, self._ready_at = 0.0, 0.0, -math.inf

    def __call__(self, gone: float, against: float, pressing: float) -> bool:
        """Whether something has just given way, `gone` [m] into the motion."""
        self._recent.append(against)
        if gone >= self._ready_at and min(self._recent) > self._peak:
            self._peak, self._peak_at = min(self._recent), gone
        fallen = self._peak > self._least and against < self.FALL * self._peak
        if felt := fallen and gone > self._peak_at + self.ONWARD:
            self._least = max(self._least, self.ALIKE * self._peak)
            self._peak, self._ready_at = 0.0, gone + self.CLEAR
        return felt
