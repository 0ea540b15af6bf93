"""The slow move to the start with which a real rig resets. It stops if it meets an obstacle."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from hardware.errors import RigError
from hardware.host.connection import Connection
from hardware.safety.detectors.passivity import pushing_axis
from hydralfd_gym.control import (
    IMPEDANCE,
    Command,
    Gains,
    Measurement,
    Setpoint,
    impedance_gains,
    quintic,
)
from hydralfd_gym.plane import Vec2, shortened
from hydralfd_gym.rig.kinematics import Joints, pose_at, tip_force
from hydralfd_gym.rig.parameters import TICK, Rig

QUINTIC_PEAK = 1.875  # its top speed ÷ its mean speed
SHORTEST_SEGMENT = 0.6  # s
BLOCKING_FORCE = 1500.0  # N above the move's smallest force so far, which means an obstacle
MOST_LAG = 0.15  # m that the tool may fall behind the set-point before it counts as blocked
# Within AT_START [m] of the start, no move is needed. A move must end within ARRIVED [m] of it.
AT_START, ARRIVED = 0.002, 0.02
# Valve overlap makes the tool stop short. If it is over NEAR [m] off, the next try aims further.
NEAR, MOST_TRIES = 0.012, 6
STRIDE = 10  # ticks under one command
SWING_TICKS = 200  # ticks: about one swing of the arm on its oil
SETTLED_FORCE = 300.0  # N by which the force may vary in a swing
MOST_SWINGS = 10


class MoveSettings(NamedTuple):
    top_speed: float  # m/s
    gains: Gains


SOFTEST = 2e4  # N/m
TRAVEL = MoveSettings(0.2, impedance_gains(SOFTEST, 2e3))
# Seal friction and an unknown payload hold a soft arm centimetres off its set-point.
CREEP = MoveSettings(0.03, impedance_gains(2e5, 1e4))


def go_home(connection: Connection, rig: Rig, route: Sequence[Vec2], wear: float) -> None:
    """Let the arm settle, follow the route, come to rest at its end, and weigh the tool there.

    The test for an obstacle allows for a seal friction of `wear` [N], or the rig file's if larger.
    """
    _settle(connection)
    move, home = _GuardedMove(connection, rig, wear), route[-1]
    if abs(home - connection.measured.position) > AT_START:
        for start, end in pairwise([connection.measured.position, *route[1:]]):
            move.segment(start, end, TRAVEL)
        move.segment(connection.measured.position, home, CREEP)
    # `quiet` stops the test ripple that probes flat sensors, since it would disturb the weighing.
    aim, connection.quiet = home, True
    for _ in range(MOST_TRIES):
        move.segment(aim, aim, CREEP)
        if abs(short := home - connection.measured.position) < NEAR:
            break
        aim += shortened(short, ARRIVED)
    if (miss := abs(connection.measured.position - home)) > ARRIVED:
        raise RigError(
            f"The move to the start ended {1000 * miss:.0f} mm from it. Check that the hydraulic "
            "supply is on, and that the tool hangs free there."
        )
    connection.tare()


def _settle(connection: Connection) -> None:
    """Wait with the valves closed, or a swing from an earlier stop would pass for an obstacle."""
    for _ in range(MOST_SWINGS):
        forces = [connection.run(Command(), STRIDE).force for _ in range(SWING_TICKS // STRIDE)]
        if max(abs(force - forces[-1]) for force in forces) < SETTLED_FORCE:
            return


class _GuardedMove:
    def __init__(self, connection: Connection, rig: Rig, wear: float) -> None:
        self._connection, self._rig, self._least_force = connection, rig, math.inf
        self._seals = Joints(max(rig.lift.seal.coulomb, wear), max(rig.tilt.seal.coulomb, wear))

    def segment(self, start: Vec2, end: Vec2, settings: MoveSettings) -> None:
        connection, began = self._connection, self._connection.clock
        duration = max(QUINTIC_PEAK * abs(end - start) / settings.top_speed, SHORTEST_SEGMENT)
        while (time := (connection.clock - began) * TICK) < duration:
            target = Setpoint(*quintic(start, end, duration, time))
            measured = connection.run(Command(IMPEDANCE, target, settings.gains), STRIDE)
            force, tip = abs(measured.force), measured.position
            self._least_force = min(self._least_force, force)
            friction, lag = self._friction(measured), abs(tip - target.position)
            blocked = force > self._least_force + BLOCKING_FORCE + friction
            if blocked or lag > MOST_LAG + friction / SOFTEST:
                raise RigError(
                    f"The move to the start was blocked at ({tip.real:.2f}, {tip.imag:.2f}) m, "
                    f"with {force:.0f} N. The valves are closed. Check that the hydraulic supply "
                    "is on, and that the scene is where the task has it. If nothing is in the "
                    f"way, a sensor may be wrong{self._suspects(measured) * blocked}: run "
                    "`hydralfd rig check` and `hydralfd rig commission`."
                )

    def _suspects(self, measured: Measurement) -> str:
        axis = ("lift", "tilt")[pushing_axis(self._rig, measured)]
        return f", most likely {axis}_cap_pressure or {axis}_rod_pressure"

    def _friction(self, measured: Measurement) -> float:
        """The largest false force [N] at the tool that seal friction can put in the estimate."""
        pose = pose_at(self._rig, Joints(measured.lift.angle, measured.tilt.angle))
        lift, tilt = self._seals.lift * pose.lift.lever, self._seals.tilt * pose.tilt.lever
        return max(abs(tip_force(pose, Joints(lift, way * tilt))) for way in (1, -1))
