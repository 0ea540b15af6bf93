"""Mechanical stops at the joints, just beyond the pistons' own end stops.

A piston's end stop acts through the linkage's moment arm, which vanishes at dead centre. Where a
stroke ends near dead centre, that stop alone cannot hold a fast arm. A joint stop acts directly on
the angle.
"""

import math
from dataclasses import dataclass

from hydralfd_gym.compiled import kernel
from hydralfd_gym.rig.dynamics import inertia_at
from hydralfd_gym.rig.kinematics import Joints, Pose
from hydralfd_gym.rig.linkage import angle_limits
from hydralfd_gym.rig.parameters import Rig

STOP_CLEARANCE = math.radians(1.0)  # past the end of the stroke [assumed]
# A stop is a critically damped spring of this natural frequency [rad/s], whatever the payload.
# That is about the stiffest that is stable at a step of 2 ms with both joints on their stops.
STOP_FREQUENCY = 200.0


@dataclass(frozen=True)
class JointStops:
    """The angles [rad] at which the stops begin."""

    lift_low: float
    lift_high: float
    tilt_low: float
    tilt_high: float


def joint_stops_of(rig: Rig) -> JointStops:
    (lift_low, lift_high), (tilt_low, tilt_high) = angle_limits(rig.lift), angle_limits(rig.tilt)
    gap = STOP_CLEARANCE
    return JointStops(lift_low - gap, lift_high + gap, tilt_low - gap, tilt_high + gap)


@kernel
def stop_torque(inertia: float, overrun: float, rate: float) -> float:
    """The torque [N·m] of a stop that is pressed in by `overrun` [rad]. It never pulls."""
    torque = -inertia * STOP_FREQUENCY * (STOP_FREQUENCY * overrun + 2 * rate)
    return torque if torque * overrun < 0 else 0.0


@kernel
def stop_torques(rig: Rig, pose: Pose, overruns: Joints, rates: Joints) -> Joints:
    """Both stops' torques, each tuned to the inertia of its joint while the other is free."""
    whole, shared, outer, _ = inertia_at(rig, pose)
    return Joints(
        stop_torque(whole - shared * shared / outer, overruns.lift, rates.lift),
        stop_torque(outer - shared * shared / whole, overruns.tilt, rates.tilt),
    )
