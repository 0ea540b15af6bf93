"""Force-guided digging motions, from which the scripted operator and `expert` are built.

A `Digger` knows the position of the bucket's cutting edge, the ground's surface and the force. It
does not know what is buried. Each motion is a generator that yields once for each call of `act`.
"""

import math
from collections import deque
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.plane import Vec2, clip, shortened
from hydralfd_gym.soil.materials import SWELL
from hydralfd_gym.soil.terrain import BUCKET

Array = NDArray[np.float64]
Motion = Iterator[None]
# The cross-section [m²] of undisturbed soil that fills the bucket.
BUCKET_AREA = BUCKET.capacity / BUCKET.width / SWELL
CARRYING_RAKE, DUMPING_RAKE = math.radians(-12.0), math.radians(65.0)
# The angle between the bucket's floor and the edge's path, on the way down.
CLEARANCE = math.radians(14.0)
ACCELERATION, TURNING_RATE = 1.6, 0.75  # m/s² and rad/s
AIR_SPEED, CUTTING_SPEED = 0.9, 0.5  # m/s
SETTING_DOWN = -0.13 - 0.22j  # m/s when entering the soil, nearly along the bucket's floor
FASTEST = 1.2  # The greatest factor on those speeds.
GAIN = 2.5  # 1/s, the proportional gain from position error to speed
SEEING_TIME = 0.15  # s, the time constant of the estimate of the edge's cutting speed
BRACING_TIME = 0.5  # s, the time constant with which the hand's push comes to match the felt force
# The fraction of the felt force that is matched in the air, where much is the arm's inertia.
AIR_SHARE = 0.6
LEASH = 12e3  # N, the most that the hand's spring may add to that push
COUPLING_SLACK = 4.0  # The bilateral coupling gives way about three times as far as the hand.
FELT_DRAG = 50e3  # The target drag force [N] while cutting. The felt force includes seal friction.
EASING = 2.5e3  # N. The cut slows at this much over the target drag, and stops at twice as much.
DEEPENING = 0.12  # m, the most that a cut may go below the depth at which the drag was last felt
# If the edge slows to this fraction of its speed, `JUMP` is scaled by the same fraction.
STALL = 0.3
# A drag JUMP [N] above its average over the last LEVEL_TIME [s] means an obstacle.
JUMP, LEVEL_TIME = 7e3, 0.7


@dataclass(frozen=True)
class Style:
    """How one demonstration differs from ideal digging. The defaults are the ideal.

    `manner` is a `teleop.habits.Manner`, for an operator whose pace surges and who makes slips.
    """

    reaction: float = 0.0  # s
    pace: float = 1.0
    effort: float = 1.0
    misjudgement: float = 0.0  # m, of the ground's level
    pause: float = 0.0  # s between motions
    slack: float = 1.0  # how many times softer the tool follows than the hand's spring alone
    manner: Any = None


def style_of(skill: Any, random: np.random.Generator, manner: Any) -> Style:
    """Draw the style of one demonstration for an `OperatorSkill`."""
    pace, effort, level = random.normal(size=3).clip(-2, 2)
    return Style(
        reaction=skill.reaction,
        pace=math.exp(skill.spread * pace),
        effort=math.exp(0.5 * skill.spread * effort),
        misjudgement=2 * skill.aim * level,
        pause=random.uniform(0.1, 0.4),
        slack=COUPLING_SLACK,
        manner=manner,
    )


def cutting_rake(x: float) -> float:
    """Return a rake angle [rad] that the bucket can hold at `x` [m].

    Near the tracks, the bucket's cylinder runs out of stroke.
    """
    return math.radians(clip(28.0 + 12.0 * (x - 4.0), 24.0, 50.0))


class Digger:
    """Follows `plan(self)`, with a hand that pulls the tool through a `spring` [N/m].

    Attributes:
        entry: where digging begins on the surface, as x + iz [m].
        edge, rake: as last seen.
        drag, downforce: as last felt [N], a reaction time late.
        press: a downward force [N] to hold, in place of a height.
        area: the cross-section [m²] that the edge is judged to have cut in this pass.
        pace: the factor on every speed, at this moment.
        velocity: of the aim, in the tool's coordinates.
    """

    def __init__(
        self,
        plan: Callable[["Digger"], Motion],
        entry: Vec2,
        slope: float,
        style: Style,
        spring: float = 1e6,
    ) -> None:
        self.entry, self.style, self.spring = entry + 1j * style.misjudgement, style, spring
        self.press = self.area = self.dt = self._advance = 0.0
        self.velocity, self._push, self._braced = np.zeros(3), np.zeros(3), np.ones(3)
        self._felt: deque[tuple[float, ...]] = deque()
        self._x = self.entry.real + np.linspace(-5.0, 1.0, 121)
        self._surface = self.entry.imag + slope * (self._x - self.entry.real)
        self._cut = self._surface.copy()
        self._motion = plan(self)

    def act(self, time: float, tip: Any, felt: Any) -> tuple[Array, Array] | None:
        """The point to aim at and the force to add, or `None` when the plan is over."""
        if not self._felt:
            self._aim, self._time, self.edge = np.array(tip, float), time, complex(*tip[:2])
        self.dt, self._time = time - self._time, time
        self._look(complex(tip[0], tip[1]), tip[2] + BUCKET.rake)
        self._felt.append((time, -felt[0], -felt[1], self.depth))
        while self._felt[0][0] < time - self.style.reaction:
            self._felt.popleft()
        _, self.drag, self.downforce, _ = self._felt[0]
        self.pace = self.style.pace
        if self.style.manner is not None:
            self.pace = min(self.pace * self.style.manner.pace(time, self.dt, False), FASTEST)
        if next(self._motion, True):
            return None
        leash = LEASH * self.style.slack / self.spring
        self._aim = tip + (self._aim + self.dt * self.velocity - tip).clip(-leash, leash)
        steady = felt * self._braced * (1.0 if self.depth > -0.02 else AIR_SHARE)
        self._push += (steady - self._push) * (self.dt / (self.dt + BRACING_TIME))
        if self.press:
            self._aim[1], self._push[1], self.velocity[1] = tip[1], -self.press, 0.0
        return self._aim.copy(), self._push.copy()

    def rest(self) -> tuple[Array, Array]:
        """Return the target and the force that hold the bucket where the plan ended."""
        self.velocity[:] = 0.0
        return self._aim, self._push

    @property
    def depth(self) -> float:
        """The edge's depth [m] below the surface as it was when this pass began."""
        return self._surface[self._place(self.edge.real)] - self.edge.imag

    def left_over(self, near: float, far: float, level: float) -> float:
        """Return the mean depth [m] of soil left above `level`, from x = `near` to x = `far`."""
        return (self._surface[self._place(near) : self._place(far) + 1] - level).clip(0).mean()

    def steer(self, velocity: Vec2, rake: float, quick: float = 1.0) -> None:
        """Speed up or slow toward `velocity` [m/s], and turn toward `rake` [rad]."""
        now, step = complex(*self.velocity[:2]), quick * ACCELERATION * self.dt
        if velocity.real < 0 and self.drag > FELT_DRAG + EASING:
            ease = max(2 - (self.drag - FELT_DRAG) / EASING, 0.0)
            velocity, step = complex(ease * velocity.real, velocity.imag), 2 * step
        now += shortened(velocity - now, step)
        spin = (
            clip(GAIN * (rake - BUCKET.rake - self._aim[2]), -TURNING_RATE, TURNING_RATE)
            - self.velocity[2]
        )
        self.velocity[:] = now.real, now.imag, self.velocity[2] + clip(spin, -2 * step, 2 * step)

    def wait(self, duration: float) -> Motion:
        end = self._time + duration
        while self._time < end:
            self.steer(0j, self.rake)
            yield

    def go(self, to: Vec2, rake: float, within: float = 0.06, speed: float = AIR_SPEED) -> Motion:
        """Move until the edge is `within` [m] of `to`, and the rake is close to `rake` [rad]."""
        while abs(to - self.edge) > within or abs(rake - self.rake) > 0.05 + within:
            self.steer(shortened(GAIN * (to - self._lead), self.pace * speed), rake)
            yield

    def approach(self) -> Motion:
        """Set the edge down at the entry, for a new pass."""
        self.area, self._cut = 0.0, self._surface.copy()
        yield from self.wait(self.style.pause)
        above, rake = self.entry + 0.1 + 0.22j, cutting_rake(self.entry.real)
        # Coming back from a dump, so pass over the spoil heap.
        if self.edge.real > above.real + 1.0:
            yield from self.go(above + 0.5 + 0.7j, rake, within=0.4)
        elif self._does("detour"):
            yield from self.go(above + 0.3 + 0.2j, rake, within=0.1)
        yield from self.go(above, rake, within=0.1)
        yield from self._set_down(rake)
        if self._does("second touch"):
            yield from self.go(self.entry + 0.05 + 0.1j, rake)
            yield from self._set_down(rake)

    def _set_down(self, rake: float) -> Motion:
        while self.edge.imag > self.entry.imag - 0.02:
            self.steer(SETTING_DOWN * self.pace, rake)
            yield

    def cut(self, bottom: float, speed: float = CUTTING_SPEED, felt: float = FELT_DRAG) -> None:
        """Cut one step toward the machine, as deep as the drag allows but not below `bottom`."""
        speed *= self.pace
        # Drag is roughly proportional to depth, so scale the depth to get the target drag.
        felt_at = max(self._felt[0][3], 0.0) + 0.03
        depth = min(felt_at * felt / max(self.drag, 1.0), felt_at + DEEPENING) - 0.03
        height = max(self.edge.imag + self.depth - depth, bottom)
        steepest = min(self._advance + 0.05, speed) * math.tan(max(self.rake - CLEARANCE, 0.1))
        rising = GAIN * (height - self._lead.imag)
        self.steer(complex(-speed, clip(rising, -steepest, speed)), cutting_rake(self.edge.real))

    def cut_until_blocked(
        self, step: Callable[[], None], end: float
    ) -> Generator[None, None, bool]:
        """Repeat `step` up to x = `end`. Returns whether a jump in the drag stopped it first."""
        level = self.drag
        while self.edge.real > end:
            stalled = self._advance < STALL * -self.velocity[0]
            if self.drag > level + JUMP * (STALL if stalled else 1.0):
                return True
            level += (self.drag - level) * self.dt / LEVEL_TIME
            step()
            yield
        return False

    def back_off(self, by: Vec2, rake: float) -> Motion:
        """Let go of an obstacle at once, and move clear of it while turning toward `rake`."""
        self.press, self.velocity[:], self._push[:2], self._braced[0] = 0.0, 0.0, 0.0, 0.0
        self._aim[:2], to = (self.edge.real, self.edge.imag), self.edge + by
        while abs(to - self.edge) > 0.04:
            self.steer(shortened(2 * GAIN * (to - self._lead), CUTTING_SPEED), rake, quick=2.0)
            yield
        self._braced[0] = 1.0

    def lift_out(self, advance: float = 0.35) -> Motion:
        """Curl the bucket and raise it, while the edge comes `advance` [m] nearer."""
        self.press = 0.0
        x, top = (
            min(self.edge.real - advance, 6.6),
            max(self.entry.imag, self.edge.imag + self.depth) + 0.6,
        )
        bracing = self._push[0] / max(self.depth, 0.05)
        while self.edge.imag < top - 0.1 or self.rake > CARRYING_RAKE + 0.1:
            # The hand eases off as the edge rises, or the bucket would leap when it breaks out.
            self._push[0] = max(self._push[0], bracing * max(self.depth, 0.0))
            # The edge stays low until the bucket has curled enough to keep its load.
            ceiling = top if self.rake < 0.15 else self.edge.imag + 0.5 * self.depth - 0.02
            rising = clip(GAIN * (ceiling - self._lead.imag), 0.0, CUTTING_SPEED)
            self.steer(complex(clip(1.5 * (x - self._lead.real), -0.4, 0.4), rising), CARRYING_RAKE)
            yield
        self._surface = self._cut

    def dump(self) -> Motion:
        """Carry the load beyond the entry, and pour it out at the end of the machine's reach."""
        height = 1j * self.entry.imag
        yield from self.go(6.9 + 1.3j + height, CARRYING_RAKE, within=0.35)
        yield from self.go(8.5 + 1.25j + height, DUMPING_RAKE, within=0.15)

    @property
    def _lead(self) -> Vec2:
        """The hand's target. Feeding back the lagging edge instead would oscillate."""
        return complex(self._aim[0], self._aim[1])

    def _does(self, slip: str) -> bool:
        return self.style.manner is not None and self.style.manner.does(slip)

    def _look(self, edge: Vec2, rake: float) -> None:
        advance, self.edge, self.rake = self.edge.real - edge.real, edge, rake
        self._advance += (max(advance, 0.0) - self._advance * self.dt) / SEEING_TIME
        if advance > 0 and self.depth > 0:
            self.area += self.depth * advance
            self._cut[self._place(edge.real)] = edge.imag

    def _place(self, x: float) -> int:
        return int(clip((x - self._x[0]) / 0.05 + 0.5, 0, len(self._x) - 1))
