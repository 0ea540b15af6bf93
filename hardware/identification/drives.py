"""The simulator's own spool, valve and arm, run along a whole log in compiled code for a fit."""

from dataclasses import dataclass

import numpy as np

from hardware.identification.log import Array, AxisLog
from hydralfd_gym.compiled import entry, kernel
from hydralfd_gym.plane import heading
from hydralfd_gym.records import Records, blank
from hydralfd_gym.rig.dynamics import accelerations
from hydralfd_gym.rig.hydraulics import Drive, chamber_moduli, step_drive
from hydralfd_gym.rig.kinematics import Joints, pose_at
from hydralfd_gym.rig.linkage import Piston, piston_at
from hydralfd_gym.rig.parameters import TICK, Axis, Oil
from hydralfd_gym.rig.valve import move_spool, valve_flows

SPOOL, SPOOL_RATE, INTO_CAP, INTO_ROD, CAP_MODULUS, ROD_MODULUS = range(6)
# A spool's starting position is the opening that its command keeps up for this many ticks. A slow
# spool does not follow briefer commands.
HELD = 50


@dataclass(slots=True)
class JointState:
    angle: float
    rate: float
    drive: Drive


@entry
def _run_valve(axis: Records, oil: Records, drives: Records, logged: Array, rows: Array) -> None:
    valve, drive = axis[0].valve, drives[0]
    for tick in range(logged.shape[1]):
        cap, rod = logged[1, tick], logged[2, tick]
        spool = move_spool(valve, drive, logged[0, tick], TICK)
        rows[SPOOL, tick], rows[SPOOL_RATE, tick] = drive.spool, drive.spool_rate
        rows[INTO_CAP, tick], rows[INTO_ROD, tick] = valve_flows(valve, oil[0], spool, cap, rod)
        travel = piston_at(axis[0], heading(logged[3, tick])).travel
        moduli = chamber_moduli(axis[0].cylinder, oil[0], travel, cap, rod)
        rows[CAP_MODULUS, tick], rows[ROD_MODULUS, tick] = moduli


def valve_along(rig: Records, name: str, log: AxisLog, commands: Array) -> Array:
    """The rows from `SPOOL` to `ROD_MODULUS`, under these commands and at the logged pressures."""
    rows, drives = np.empty((6, len(commands))), blank(Drive)
    drives["spool"] = np.clip(0.0, commands[:HELD].min(), commands[:HELD].max())
    logged = [commands, log.cap_pressure, log.rod_pressure, log.angle]
    _run_valve(rig[name].copy(), rig["oil"].copy(), drives, np.array(logged), rows)
    return rows


@kernel
def _torque(axis: Axis, oil: Oil, joint: JointState, piston: Piston, command: float) -> float:
    speed = piston.lever * joint.rate
    return piston.lever * step_drive(axis, oil, joint.drive, command, piston.travel, speed, TICK)


@entry
def _run_arm(
    rigs: Records, joints: Records, commands: Array, angles: Array, pull: float, rows: Array
) -> None:
    rig, lift, tilt = rigs[0], joints[0], joints[1]
    for tick in range(commands.shape[1]):
        pose = pose_at(rig, Joints(lift.angle, tilt.angle))
        rows[0, 0, tick], rows[1, 0, tick] = pose.lift.travel, pose.tilt.travel
        ahead = min(tick + 1, commands.shape[1] - 1)
        for index in range(2):
            joint = joints[index]
            rows[index, 1, tick] = joint.drive.cap_pressure
            rows[index, 2, tick] = joint.drive.rod_pressure
            joint.angle += pull * TICK * (angles[index, tick] - joint.angle)
        on_lift = _torque(rig.lift, rig.oil, lift, pose.lift, commands[0, ahead])
        on_tilt = _torque(rig.tilt, rig.oil, tilt, pose.tilt, commands[1, ahead])
        change = accelerations(rig, pose, Joints(lift.rate, tilt.rate), Joints(on_lift, on_tilt))
        for index in range(2):
            joints[index].rate += change[index] * TICK
            joints[index].angle += joints[index].rate * TICK


def arm_along(rig: Records, joints: Records, commands: Array, angles: Array, pull: float) -> Array:
    """Travel, cap pressure and rod pressure of both axes in free space, as a (2, 3, n) array.

    Each angle is drawn to the logged one at `pull` [1/s], which keeps drift from swamping a fit.
    """
    rows = np.empty((2, 3, commands.shape[1]))
    _run_arm(rig, joints.copy(), commands, angles, pull, rows)
    return rows
