"""Commands, measurements and setups as the words of a frame's body."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import asdict, astuple
from typing import Any, NamedTuple

from hardware.link.frames import WORD, Frame, Kind
from hydralfd_gym.backends import Setup, Variation
from hydralfd_gym.control.command import (
    FREE_MOTION,
    IMPEDANCE,
    VALVES,
    AxisMeasurement,
    Command,
    Measurement,
)
from hydralfd_gym.control.impedance import Gains, Setpoint, extrapolate
from hydralfd_gym.errors import InputError
from hydralfd_gym.plane import Mat2, clip
from hydralfd_gym.rig.contact import Geometry
from hydralfd_gym.rig.movers import LooseRanges
from hydralfd_gym.rig.parameters import TICK

Body = tuple[Any, ...]
UNCHANGED = -1.0  # It is sent in place of a variation's NaN, which no frame may hold.
SENT_VARIATIONS = 8  # A frame has room for this many of the first fields of a `Variation`.
MACHINE_WORDS = 6  # the last of a stage, which vary the machine and not the scene


class State(NamedTuple):
    """A state frame. `answer` is about the host's frame whose sequence number is `echo`."""

    session: int
    tick: int
    echo: int
    answer: int
    status: int
    fault: int
    features: int
    watchdog: int  # ticks
    measured: Measurement


def state_of(frame: Frame) -> State:
    return State._make((frame.session, frame.tick, *frame.body[:6], measurement_of(frame.body[6:])))


def measurement_of(words: Sequence[float]) -> Measurement:
    x, y, speed_x, speed_y, force_x, force_y = words[:6]
    lift, tilt = AxisMeasurement(*words[6:11]), AxisMeasurement(*words[11:])
    return Measurement(
        complex(x, y), complex(speed_x, speed_y), complex(force_x, force_y), lift, tilt
    )


def measurement_words(measured: Measurement) -> Body:
    lift, tilt = measured.lift, measured.tilt
    return (
        *_pairs(measured.position, measured.velocity, measured.force),
        *(lift.angle, lift.rate, lift.cap_pressure, lift.rod_pressure, lift.valve),
        *(tilt.angle, tilt.rate, tilt.cap_pressure, tilt.rod_pressure, tilt.valve),
    )


def command_body(command: Command, ticks: int) -> tuple[Kind, Body]:
    """`ticks` is how long a rig in lockstep should run. Any other rig ignores it."""
    if command.mode == VALVES:
        return Kind.VALVES, (
            ticks,
            clip(command.lift_valve, -1, 1),
            clip(command.tilt_valve, -1, 1),
        )
    return Kind.SETPOINT, (ticks, int(command.mode == FREE_MOTION), *setpoint_words(command))


def setpoint_words(command: Command) -> Body:
    target, position, force = command.target, command.gains.position, command.gains.force
    return (
        *(target.position.real, target.position.imag, target.velocity.real, target.velocity.imag),
        *(target.acceleration.real, target.acceleration.imag, target.force.real, target.force.imag),
        *(position.xx, position.xy, position.yx, position.yy),
        *(force.xx, force.xy, force.yx, force.yy),
    )


def command_of(frame: Frame) -> Command:
    if frame.kind == Kind.VALVES:
        return Command(lift_valve=frame.body[1], tilt_valve=frame.body[2])
    mode, values = FREE_MOTION if frame.body[1] else IMPEDANCE, frame.body[2:]
    gains = Gains(Mat2(*values[8:12]), Mat2(*values[12:]))
    return Command(mode, Setpoint(*_vectors(values[:8])), gains)


def later(command: Command, ticks: int) -> Command:
    """The command with its set-point where it will be after `ticks`."""
    if command.mode == VALVES or not ticks:
        return command
    now = command.target
    target = Setpoint(now.position, now.velocity, now.acceleration, now.force)
    extrapolate(target, ticks * TICK)
    return Command(command.mode, target, command.gains)


def nudged(command: Command, velocity: complex) -> Command:
    """The command with `velocity` added to its set-point's. Valve commands stay as they are."""
    if command.mode == VALVES or not velocity:
        return command
    now = command.target
    target = Setpoint(now.position, now.velocity + velocity, now.acceleration, now.force)
    return Command(command.mode, target, command.gains)


def stage_body(geometry: Geometry, setup: Setup, restart: bool) -> Body:
    drawn = list(asdict(setup.variation).items())
    if extra := [name for name, value in drawn[SENT_VARIATIONS:] if not math.isnan(value)]:
        raise InputError(
            f"The rig protocol cannot set {extra[0]}. Leave it out of the condition, or give the "
            "emulator a rig file that has it."
        )
    variation = [UNCHANGED if math.isnan(value) else value for _, value in drawn[:SENT_VARIATIONS]]
    return (
        *(scene_number(geometry), int(restart), *divmod(setup.seed % WORD**2, WORD)),
        *_pairs(setup.start, setup.origin, setup.turn),
        *variation,
    )


def stage_of(frame: Frame) -> tuple[int, Setup, bool]:
    """The scene's number, the setup, and whether to restart even in an unchanged world."""
    scene, restart, high, low, *values = frame.body
    seed = int.from_bytes(high.to_bytes(4) + low.to_bytes(4), signed=True)
    # A value at the edge of its range must not be rounded over it.
    variation = [math.nan if v == UNCHANGED else float(f"{v:.7g}") for v in values[6:]]
    start, origin, turn = _vectors(values[:6])
    return scene, Setup(start, origin, turn, seed, Variation(*variation)), bool(restart)


def scene_number(geometry: Geometry) -> int:
    """A checksum of the scene's corners, in whole millimetres, its materials and its mounts."""
    numbers = [1e3 * part for part in _pairs(*geometry.corners)]
    numbers += [
        value for piece in geometry.pieces for value in (piece.stiffness, 1e3 * piece.friction)
    ]
    if geometry.moving or any(piece.chance < 1 for piece in geometry.pieces):
        numbers += [1e3 * (piece.chance + 2 * piece.mount) for piece in geometry.pieces]
        loose, detent = geometry.loose, geometry.detent
        spans = loose.mass, loose.friction, detent.force, detent.pitch
        numbers += [1e3 * value for span in spans for value in astuple(span)]
        numbers += [1e3 * part for part in _pairs(loose.axis, detent.axis)]
        numbers += [detent.stiffness, detent.teeth]
        if loose != LooseRanges(loose.axis, loose.mass, loose.friction):
            stops = [clip(stop, -1e3, 1e3) for stop in astuple(loose.stops)]
            numbers += [1e3 * v for v in (*astuple(loose.jam), *stops, *_pairs(loose.hinge))]
    if geometry.tape.count:
        numbers += [1e3 * value for step in geometry.tape.instructions for value in astuple(step)]
        for *registers, pivot in (astuple(piece.pose) for piece in geometry.pieces):
            numbers += [*registers, 1e3 * pivot.real, 1e3 * pivot.imag]
    return zlib.crc32(",".join(str(round(number)) for number in numbers).encode())


def _pairs(*vectors: complex) -> list[float]:
    return [part for vector in vectors for part in (vector.real, vector.imag)]


def _vectors(values: Any) -> list[complex]:
    return list(map(complex, values[::2], values[1::2]))
