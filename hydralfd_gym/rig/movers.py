"""Dynamics of the solids that the tool can move: a sliding or hinged body, and a ratchet."""

import math
from dataclasses import dataclass

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, clip, cross, dot, heading
from hydralfd_gym.rig.parameters import GRAVITY

PLUNGER_MASS = 50.0  # kg [assumed]
PLUNGER_DRAG = 1e3  # N·s/m [assumed]

# The index that each random quantity passes to `hidden_share`. Whether a solid is present uses
# PRESENCE + the solid's index.
MASS, GRIP, YIELD_FORCE, PITCH, PLACEMENT, JAM, PRESENCE = 0, 1, 2, 3, 4, 15, 16


@dataclass(frozen=True)
class Span:
    low: float = 0.0
    high: float = 0.0


@dataclass(frozen=True)
class LooseRanges:
    axis: Vec2 = 0j  # a unit vector in the scene's frame; zero if the scene has no loose body
    mass: Span = Span()
    friction: Span = Span()
    jam: Span = Span()
    stops: Span = Span(-math.inf, math.inf)
    gyration: float = 0.0  # m²: inertia about the hinge ÷ mass. Zero for a body that slides.
    hinge: Vec2 = 0j
    centre: Vec2 = 0j  # of mass


@dataclass(frozen=True)
class DetentRanges:
    axis: Vec2 = 0j
    force: Span = Span()
    pitch: Span = Span()
    stiffness: float = 0.0
    teeth: int = 0


@dataclass(slots=True)
class LooseBody:
    """The state of a sliding or hinged body.

    For a hinged body, travel is in radians, and `friction` and `jam` are torques [N·m].
    """

    travel: float = 0.0  # m along its axis
    speed: float = 0.0
    mass: float = 0.0
    friction: float = 0.0  # μ against what it stands on
    jam: float = 0.0  # N of extra breakaway force, which vanishes once the body has moved
    hinge: Vec2 = 0j  # in the base frame
    arm: Vec2 = 0j  # from the hinge to the centre of mass, at the reset


@dataclass(slots=True)
class Plunger:
    travel: float = 0.0
    speed: float = 0.0
    force: float = 0.0  # N at which a tooth gives way
    pitch: float = 0.0  # m between teeth
    clicks: float = 0.0


@kernel
def hidden_share(seed: int, index: int) -> float:
    """A uniform pseudo-random number in [0, 1), determined by `seed` and `index`."""
    word = (seed ^ (seed >> 32)) & 0xFFFFFFFF
    for salt in (0x2545F491, index + 1, 0x1B873593):
        word = ((word ^ (word >> 16)) * 0x45D9F3B + salt * 0x3C6EF372) & 0xFFFFFFFF
    word = ((word ^ (word >> 16)) * 0x45D9F3B) & 0xFFFFFFFF
    return (word ^ (word >> 16)) / 2.0**32


@kernel
def drawn(span: Span, seed: int, index: int) -> float:
    return span.low + (span.high - span.low) * hidden_share(seed, index)


@kernel
def is_present(chance: float, solid: int, seed: int) -> bool:
    """Whether the scene's solid of this index is there in the episode."""
    return chance >= 1.0 or hidden_share(seed, PRESENCE + solid) < chance


@kernel
def draw_loose(ranges: LooseRanges, body: LooseBody, seed: int) -> None:
    body.mass, body.friction = drawn(ranges.mass, seed, MASS), drawn(ranges.friction, seed, GRIP)
    body.jam = drawn(ranges.jam, seed, JAM)


@kernel
def draw_detent(ranges: DetentRanges, plunger: Plunger, seed: int) -> None:
    plunger.force = drawn(ranges.force, seed, YIELD_FORCE)
    plunger.pitch = drawn(ranges.pitch, seed, PITCH)


@kernel
def advance_loose(body: LooseBody, stops: Span, free: float, braking: float, dt: float) -> None:
    """Integrate the body's travel over one step, within its stops.

    `free` is its speed without friction, and `braking` is the speed that friction removes.
    """
    speed = math.copysign(max(abs(free) - braking, 0.0), free)
    travel = body.travel + speed * dt
    body.travel = clip(travel, stops.low, stops.high)
    body.speed = speed if body.travel == travel else 0.0
    if body.speed != 0:
        body.jam = 0.0


@kernel
def swing_loose(ranges: LooseRanges, body: LooseBody, moment: float, dt: float) -> None:
    """A hinged body under its weight and the tool's `moment` [N·m], against its friction."""
    weight = -(body.arm * heading(body.travel)).real * body.mass * GRAVITY
    per_moment = dt / (body.mass * ranges.gyration)
    free = body.speed + (moment + weight) * per_moment
    advance_loose(body, ranges.stops, free, (body.friction + body.jam) * per_moment, dt)


@kernel
def slide_loose(body: LooseBody, stops: Span, axis: Vec2, push: Vec2, dt: float) -> None:
    """Coulomb's law: the body stays until the force along `axis` passes μ times that across it."""
    load = push - complex(0.0, body.mass * GRAVITY)
    free = body.speed + dot(load, axis) / body.mass * dt
    braking = (body.friction * abs(cross(axis, load)) + body.jam) / body.mass * dt
    advance_loose(body, stops, free, braking, dt)


@kernel
def press_plunger(ranges: DetentRanges, plunger: Plunger, push: float, dt: float) -> None:
    """A ratchet. Each tooth is a spring that gives way at the plunger's force, losing F²/2k."""
    bend = plunger.travel - plunger.clicks * plunger.pitch
    resistance = ranges.stiffness * max(bend, 0.0)
    if resistance >= plunger.force and plunger.clicks < ranges.teeth:
        plunger.clicks += 1.0
        resistance = 0.0
    plunger.speed += (push - resistance - PLUNGER_DRAG * plunger.speed) / PLUNGER_MASS * dt
    plunger.travel += plunger.speed * dt
    pawl = max((plunger.clicks - 1.0) * plunger.pitch + plunger.force / ranges.stiffness, 0.0)
    if plunger.travel < pawl:
        plunger.travel, plunger.speed = pawl, 0.0
