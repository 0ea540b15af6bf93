"""Forward and inverse kinematics of the two-link arm, and its Jacobian."""

import math
from typing import NamedTuple

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, cross, dot, heading, norm, scale
from hydralfd_gym.rig.linkage import Piston, piston_at, within_stroke
from hydralfd_gym.rig.parameters import Rig


class Joints(NamedTuple):
    """One number for each joint: angles, rates, accelerations or torques."""

    lift: float
    tilt: float


class Pose(NamedTuple):
    """The arm's geometry at one instant, in the base frame."""

    boom: Vec2  # unit vector along the boom's axis
    bend: Vec2  # unit vector along the jib's axis, in the boom's frame
    jib: Vec2  # from the elbow to the tip
    reach: Vec2  # from the first joint to the tip
    tip: Vec2
    lift: Piston
    tilt: Piston


@kernel
def pose_at(rig: Rig, angles: Joints) -> Pose:
    """Forward kinematics. Lift is the boom's angle above horizontal, tilt the jib's to the boom."""
    boom, bend = heading(angles.lift), heading(angles.tilt)
    jib = rig.tilt.link.span * (boom * bend)
    reach = rig.lift.link.span * boom + jib
    tip = complex(rig.pivot_x, rig.pivot_y) + reach
    return Pose(boom, bend, jib, reach, tip, piston_at(rig.lift, boom), piston_at(rig.tilt, bend))


@kernel
def angles_for(rig: Rig, tip: Vec2) -> Joints:
    """Inverse kinematics with the elbow up. NaN where the links cannot span the distance."""
    reach = tip - complex(rig.pivot_x, rig.pivot_y)
    inner, outer = rig.lift.link, rig.tilt.link
    boom, jib = norm(inner.span), norm(outer.span)
    cosine = (dot(reach, reach) - boom * boom - jib * jib) / (2 * boom * jib)
    if not abs(cosine) < 1.0:
        return Joints(math.nan, math.nan)
    tilt = -math.acos(cosine)
    sag = math.atan2(jib * math.sin(tilt), boom + jib * cosine)
    boom_skew = math.atan2(inner.end_offset, inner.length)
    jib_skew = math.atan2(outer.end_offset, outer.length)
    return Joints(math.atan2(reach.imag, reach.real) - sag - boom_skew, tilt + boom_skew - jib_skew)


@kernel
def is_reachable(rig: Rig, tip: Vec2) -> bool:
    """Whether the tip can be there with both pistons between their end stops."""
    pose = pose_at(rig, angles_for(rig, tip))
    return within_stroke(rig.lift, pose.lift) and within_stroke(rig.tilt, pose.tilt)


@kernel
def tip_velocity(pose: Pose, rates: Joints) -> Vec2:
    """J·q̇."""
    return 1j * (scale(rates.lift, pose.reach) + scale(rates.tilt, pose.jib))


@kernel
def joint_rates(pose: Pose, velocity: Vec2) -> Joints:
    """J⁻¹·v. `allowed_rates` keeps the arm clear of its singular poses."""
    inverse = 1.0 / cross(pose.reach, pose.jib)
    return Joints(dot(velocity, pose.jib) * inverse, -dot(velocity, pose.reach) * inverse)


@kernel
def tip_drift(pose: Pose, rates: Joints, other: Joints) -> Vec2:
    """J̇·`other` while the joints move at `rates`."""
    boom_part = scale(rates.lift * other.lift, pose.reach - pose.jib)
    return -boom_part - scale((rates.lift + rates.tilt) * (other.lift + other.tilt), pose.jib)


@kernel
def joint_torques(pose: Pose, force: Vec2) -> Joints:
    """Jᵀ·f: the torques equivalent to a force at the tip."""
    return Joints(cross(pose.reach, force), cross(pose.jib, force))


@kernel
def tip_force(pose: Pose, torques: Joints) -> Vec2:
    """J⁻ᵀ·τ: the force at the tip equivalent to joint torques."""
    combined = scale(torques.lift, pose.jib) - scale(torques.tilt, pose.reach)
    return scale(1.0 / cross(pose.reach, pose.jib), combined)
