"""The scripted operator's 500 Hz hand control, from delayed visual and force feedback.

Lengths and forces are the crane's. `operator.py` decides which `Act` comes next.
"""

import math
from collections.abc import MutableSequence, Sequence
from dataclasses import dataclass
from typing import Annotated

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, clip, dot, norm, scale
from hydralfd_gym.records import part
from hydralfd_gym.rig.parameters import TICK

FELT_CONTACT = 550.0  # N that reads as a touch, above the crane's inertia and seal friction
FELT_SNAG = 0.3  # In a slide, a rise of this fraction of the pressing force counts as an obstacle.
FELT_GIVE = 0.82  # A fall to this fraction of the peak force counts as something giving way.
SIGHT_GAIN = 0.8  # 1/s at which a seen error is corrected
FEEL_GAIN = 0.8  # 1/s at which a felt error is corrected
MUSCLE_TIME = 0.15  # s that a change of effort takes
# The fraction of the pressing force that is fed forward along a slide, to overcome friction.
EXPECTED_FRICTION = 0.3
RUN_IN = 0.08  # m that a slide takes to settle, at its start and after a snag
# s at the start of a search in which a force may be only the seals' breakaway friction
GETTING_GOING = 1.5
WAIT, TOUCH, FOLLOW, FEEL_BLOCK, FEEL_GIVE, PUSH, STEER = range(7)


@dataclass(slots=True)
class Percept:
    """What the operator sees and feels in one tick."""

    lag: Vec2 = 0j  # from the tool to the aim
    felt: Vec2 = 0j
    tool: Vec2 = 0j


@dataclass(slots=True)
class Sinusoid:
    """A sinusoid of force at the hand."""

    force: Vec2 = 0j
    rate: float = 0.0
    phase: float = 0.0


@dataclass(slots=True)
class Act:
    """One short motion within a stroke: its parameters, followed by its running state."""

    kind: int = WAIT
    duration: float = 0.0
    ramp_time: float = 0.0  # s to reach the speed
    speed: float = 0.0
    force: float = 0.0
    toward: Vec2 = 0j
    press: Vec2 = 0j
    point: Vec2 = 0j  # where a search began, or where a push ends
    corners: int = 0  # of the path
    length: float = 0.0
    sight: float = 0.0  # the gain of the correction by eye while waiting
    events: int = 0  # that are still to be felt
    ticks: int = 0
    ramp: float = 0.0
    extra: float = 0.0  # N added to the press by feel
    low: float = 0.0  # N against the motion: its recent least and greatest
    high: float = 0.0
    settled_at: float = 0.0  # m along a slide


@dataclass(slots=True)
class OperatorState:
    """The hand's target (`aim`), the force that it adds (`effort`), and the present act."""

    aim: Vec2
    aim_before: Vec2
    noise: Annotated[Sequence[Sinusoid], 6]
    effort: Vec2 = 0j
    wanted: Vec2 = 0j  # the effort that the muscles are on their way to
    bias: Vec2 = 0j  # added to the aim, by eye
    felt: Vec2 = 0j
    time: float = 0.0
    newest: int = 0  # index into the ring buffer that delays percepts by the reaction time
    act: Act = part(Act)


Percepts = MutableSequence[Percept]


@kernel
def perceive(state: OperatorState, percepts: Percepts, tool: Vec2, force: Vec2) -> None:
    state.felt += scale(TICK / 0.05, force - state.felt)
    state.newest = (state.newest + 1) % len(percepts)
    percept = percepts[state.newest]
    percept.lag, percept.felt, percept.tool = state.aim - tool, state.felt, tool


@kernel
def noise_force(state: OperatorState) -> Vec2:
    total = 0j
    for index in range(len(state.noise)):
        wave = state.noise[index]
        total += scale(math.sin(wave.rate * state.time + wave.phase), wave.force)
    return total


@kernel
def progress(t: float, duration: float, ramp_time: float) -> float:
    """The share of a stroke done at time `t`, at a steady speed between two ramps."""
    ramp = min(ramp_time, duration / 2)
    speeding, slowing = min(t, ramp), max(t - duration + ramp, 0.0)
    return (t - speeding + (speeding**2 - slowing**2) / (2 * ramp)) / (duration - ramp)


@kernel
def along_path(path: Sequence[Vec2], corners: int, distance: float) -> tuple[Vec2, Vec2]:
    """The point `distance` along, and the tangent there."""
    tangent = 1 + 0j
    for index in range(1, corners):
        leg = path[index] - path[index - 1]
        length = norm(leg)
        tangent = scale(1 / length, leg)
        if distance <= length:
            return path[index - 1] + scale(distance, tangent), tangent
        distance -= length
    return path[corners - 1], tangent


@kernel
def follow(state: OperatorState, act: Act, late: Percept, path: Sequence[Vec2]) -> None:
    """Trace the path, steering by sight along it and by feel into the surface."""
    share = progress(act.ticks * TICK, act.duration, act.ramp_time)
    state.aim, tangent = along_path(path, act.corners, act.length * share)
    side = clip(3 * dot(1j * tangent, act.press), -1.0, 1.0)
    inward = scale(side, 1j * tangent)  # It fades where the path runs along `press`.
    state.bias += scale(SIGHT_GAIN * TICK, late.lag - scale(dot(late.lag, inward), inward))
    act.extra += FEEL_GAIN * TICK * (act.force * side * side - dot(late.felt, inward))
    dragging = scale(EXPECTED_FRICTION * act.force * abs(side), tangent)
    state.wanted = scale(act.force + act.extra, inward) + dragging


@kernel
def creep(state: OperatorState, act: Act) -> None:
    act.ramp = min(act.ramp + TICK / act.ramp_time, 1.0)
    state.aim += scale(act.ramp * act.speed * TICK, act.toward)


@kernel
def search(state: OperatorState, act: Act, late: Percept, now: Percept) -> None:
    """Advance slowly, under force control toward the surface, and count the force events."""
    creep(state, act)
    state.aim -= scale(TICK / MUSCLE_TIME * dot(now.lag, act.press), act.press)
    if act.ramp == 1:
        act.extra += FEEL_GAIN * TICK * (act.force - dot(late.felt, act.press))
    dragging = scale(EXPECTED_FRICTION * act.force, act.toward)
    state.wanted = scale(act.force + act.extra, act.press) + dragging
    against, gone = dot(late.felt, act.toward), dot(late.tool - act.point, act.toward)
    if gone < act.settled_at and (act.force > 0 or act.ticks * TICK < GETTING_GOING):
        act.low = act.high = against
    elif act.kind == FEEL_GIVE:
        act.high = max(act.high, against)
        gave = act.high > act.low + FELT_CONTACT and against < FELT_GIVE * act.high
        act.events -= int(gave)
        if gave or against < act.low:
            act.low = act.high = against
    elif against > act.low + max(FELT_CONTACT, FELT_SNAG * act.force):
        act.events, act.settled_at = act.events - 1, gone + RUN_IN
    else:
        act.low = min(act.low + 0.5 * TICK * (against - act.low), against)


@kernel
def react(state: OperatorState, percepts: Percepts, path: Sequence[Vec2]) -> bool:
    """One tick of the present act. Returns False, having done nothing, if that act is over."""
    act, late = state.act, percepts[(state.newest + 1) % len(percepts)]
    if act.kind == TOUCH:
        if dot(late.felt, act.toward) >= act.low + FELT_CONTACT:
            return False
        creep(state, act)
    elif act.kind == PUSH:
        left = dot(act.point - late.tool, act.toward)
        if left <= 0.005:
            return False
        state.aim += scale(min(act.speed, 0.01 + 0.9 * left) * TICK, act.toward)
    elif act.kind in (FEEL_BLOCK, FEEL_GIVE):
        if act.events <= 0:
            return False
        search(state, act, late, percepts[state.newest])
    elif act.ticks >= round(act.duration / TICK):
        return False
    elif act.kind == FOLLOW:
        follow(state, act, late, path)
    elif act.kind == STEER:  # The aim leaves `point` with the velocity `toward`.
        state.aim_before = act.point + scale(act.ticks * TICK, act.toward)
        state.aim = state.aim_before + scale(TICK, act.toward)
        state.effort = state.wanted = act.press
    else:
        state.bias += scale(act.sight * TICK, late.lag)
    act.ticks += 1
    return True


@kernel
def exert(
    state: OperatorState, home: Vec2, motion_scale: float, force_scale: float
) -> tuple[Vec2, Vec2, Vec2]:
    """Return the hand's target for the handle, that target's velocity, and the added force."""
    state.time += TICK
    state.effort += scale(TICK / MUSCLE_TIME, state.wanted - state.effort)
    pace = scale(1 / (TICK * motion_scale), state.aim - state.aim_before)
    state.aim_before = state.aim
    push = scale(1 / force_scale, state.effort) + noise_force(state)
    return scale(1 / motion_scale, state.aim + state.bias - home), pace, push
