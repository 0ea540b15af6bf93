"""Open-loop braking after a sensor has failed.

Valves that close at once leave the arm to swing on its oil, which adds centimetres to its travel
and over 1 kN to a press, and a slow spool coasts on. So each valve passes just the oil that a
smooth stop needs, which also takes back what the fault made the controller send. The commands are
planned from a measurement taken before the fault, and use no later sensor value.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from hardware.link.codes import Fault
from hydralfd_gym.backends.estimated import CONTACT_ESTIMATE
from hydralfd_gym.control import Measurement
from hydralfd_gym.control.command import AxisMeasurement
from hydralfd_gym.control.spool import opening_for, spool_command
from hydralfd_gym.plane import Vec2, clip, dot
from hydralfd_gym.rig.dynamics import accelerations, holding_torques
from hydralfd_gym.rig.hydraulics import Drive, chamber_moduli, chamber_volumes
from hydralfd_gym.rig.kinematics import Joints, Pose, joint_rates, joint_torques, pose_at
from hydralfd_gym.rig.linkage import Piston
from hydralfd_gym.rig.parameters import TICK, Axis, Rig
from hydralfd_gym.rig.tuning import loop_lags
from hydralfd_gym.rig.valve import edge_roots, move_spool, valve_flows

HISTORY = 14  # The plan starts this many measurements back, before the fault began.
STOP_TIME, MAX_TIME = 0.1, 0.3  # s in which the tool comes to rest; s for which the valves may work
RELEASED_SHARE = 0.6  # the share of a press that is let off
HEAD_ON = 0.7  # the cosine between force and velocity that friction alone cannot reach
MAX_OPENING, SHUT = 0.5, 0.005  # openings past the overlap
MIN_ROOT = 500.0  # √Pa. This keeps the command finite at an edge with no pressure drop.


class Brake:
    def __init__(self, rig: Rig) -> None:
        self._rig, self._late = rig, round(rig.sensors.delay / TICK)
        self._recent = deque[tuple[Measurement, complex]](maxlen=HISTORY + self._late)
        self._shut = False, False  # the lift's valve and the tilt's

    def record(self, measured: Measurement, spools: complex) -> None:
        """Store a measurement, with the modelled spool positions of the lift and the tilt."""
        self._recent.append((measured, spools))

    def exclude_suspect(self, fault: int) -> None:
        """Keep shut a valve that may have caused this fault. A reversed one would not brake."""
        self._shut = fault == Fault.DISAGREEMENT, fault == Fault.DISAGREEMENT + 1

    def openings(self) -> Iterator[tuple[float, float]]:
        """The valve commands of each tick from now on. After the last, close the valves."""
        if len(self._recent) < HISTORY + self._late:
            return
        rig, (trusted, spools) = self._rig, self._recent[self._late]
        pose = pose_at(rig, Joints(trusted.lift.angle, trusted.tilt.angle))
        slide, press = _slide_and_press(trusted)
        rates, eased = joint_rates(pose, slide), joint_torques(pose, RELEASED_SHARE * press)
        momentum = _momentum(rig, pose, rates)
        lift = _ValveModel(rig, rig.lift, trusted.lift, pose.lift, spools.real)
        tilt = _ValveModel(rig, rig.tilt, trusted.tilt, pose.tilt, spools.imag)
        for measured, _ in list(self._recent)[1:]:
            lift.follow(measured.lift.valve)
            tilt.follow(measured.tilt.valve)
        ahead = 2 * loop_lags(rig)[1] - rig.sensors.delay
        since = (len(self._recent) - 1) * TICK
        for tick in range(round(MAX_TIME / TICK)):
            over = tick * TICK > STOP_TIME + ahead
            if over and lift.is_shut and tilt.is_shut:
                return
            phase = math.pi * min((tick * TICK + ahead) / STOP_TIME, 1.0)
            gone = since + 0.5 * STOP_TIME * (phase + math.sin(phase)) / math.pi
            braking, easing = 0.5 * math.pi / STOP_TIME * math.sin(phase), min(phase, 1.0)
            left, right = (
                valve.steer(
                    rate * gone, -moment * braking - ease * easing, 0.0 if over else 1 / ahead
                )
                for valve, rate, moment, ease in zip(
                    (lift, tilt), rates, momentum, eased, strict=True
                )
            )
            yield 0.0 if self._shut[0] else left, 0.0 if self._shut[1] else right


class _ValveModel:
    """What one valve has passed since the trusted measurement, by its commands alone."""

    def __init__(
        self, rig: Rig, axis: Axis, trusted: AxisMeasurement, piston: Piston, spool: float
    ) -> None:
        self._rig, self._valve, self._lever = rig, axis.valve, piston.lever
        self._pressures = trusted.cap_pressure, trusted.rod_pressure
        self._drive, self._passed = Drive(spool), 0.0  # m of the piston
        cylinder = axis.cylinder
        travel = clip(piston.travel, 0.0, cylinder.stroke)
        volumes = chamber_volumes(cylinder, travel)
        moduli = chamber_moduli(cylinder, rig.oil, travel, *self._pressures)
        cap = cylinder.cap_area * moduli[0] / volumes[0]  # N on the piston for each m³
        rod = cylinder.rod_area * moduli[1] / volumes[1]
        self._stiffness = cap * cylinder.cap_area + rod * cylinder.rod_area  # N/m
        self._per_cap, self._per_rod = cap / self._stiffness, rod / self._stiffness

    @property
    def is_shut(self) -> bool:
        return abs(self._drive.spool) < self._valve.dead_band + SHUT

    def follow(self, command: float) -> None:
        spool = move_spool(self._valve, self._drive, command, TICK)
        cap, rod = valve_flows(self._valve, self._rig.oil, spool, *self._pressures)
        self._passed += TICK * (self._per_cap * cap - self._per_rod * rod)

    def steer(self, turn: float, torque: float, gain: float) -> float:
        """The command toward the oil for this turn [rad] and torque [N·m], at `gain` [1/s]."""
        valve, drive = self._valve, self._drive
        speed = gain * (turn * self._lever + torque / self._lever / self._stiffness - self._passed)
        cap, rod = edge_roots(valve, self._rig.oil, *self._pressures, speed > 0)
        by_cap, by_rod = max(cap, MIN_ROOT) * self._per_cap, max(rod, MIN_ROOT) * self._per_rod
        opening = clip(
            opening_for(valve, speed / valve.gain, by_cap, by_rod), -MAX_OPENING, MAX_OPENING
        )
        if not gain:  # To close a valve soonest, aim at the opposite edge of its overlap.
            opening = math.copysign(0.0, -drive.spool)
        model = Drive(drive.spool, drive.spool_rate)
        command = spool_command(self._rig.controller, valve, model, opening)
        self.follow(command)
        return command


def _slide_and_press(measured: Measurement) -> tuple[Vec2, Vec2]:
    """The velocity to ramp down, and the force to ease."""
    velocity, force = measured.velocity, measured.force
    if abs(force) < CONTACT_ESTIMATE:
        return velocity, 0j
    head_on = dot(velocity, force) > HEAD_ON * abs(velocity) * abs(force)
    return 0j if head_on else velocity, force


def _momentum(rig: Rig, pose: Pose, rates: Joints) -> list[float]:
    """The arm's angular momentum [N·m·s] about each joint."""
    held, rest = holding_torques(rig, pose), Joints(0.0, 0.0)
    nudges = Joints(held.lift + 1, held.tilt), Joints(held.lift, held.tilt + 1)
    inverse_inertia = [accelerations(rig, pose, rest, torques) for torques in nudges]
    return np.linalg.solve(inverse_inertia, rates).tolist()
