"""Where the planar crane's links, cylinders and bars are. They are drawn, and never collide."""

import math
from typing import NamedTuple

from hydralfd_gym.plane import Vec2, heading
from hydralfd_gym.rig.kinematics import Joints, pose_at
from hydralfd_gym.rig.linkage import rocker_at
from hydralfd_gym.rig.parameters import Axis, Rig

BOOM_WIDTH, JIB_WIDTH, COLUMN_WIDTH = 0.13, 0.08, 0.24  # m
BAR_WIDTH = 0.05  # m, of a rocker and a coupler
# The share of the tilt linkage's angular offset that is drawn at the boom end of the cylinder.
BOOM_ANCHOR_SHARE = 0.25


class Skeleton(NamedTuple):
    """The arm's pins. Each cylinder runs from its barrel's pin to its rod's."""

    pivot: Vec2
    elbow: Vec2
    tip: Vec2
    lift: tuple[Vec2, Vec2]
    tilt: tuple[Vec2, Vec2]
    horn: Vec2  # the pin by which the jib is driven
    four_bars: tuple[tuple[Vec2, Vec2, Vec2], ...]  # rocker's pivot, its end, coupler's far pin


def skeleton_at(rig: Rig, angles: Joints) -> Skeleton:
    """The pins at these joint angles, each cylinder at its true length."""
    pose, pivot = pose_at(rig, angles), complex(rig.pivot_x, rig.pivot_y)
    elbow, linkage = pose.tip - pose.jib, rig.tilt.linkage
    # The linkage gives the cylinder's ends only up to a rotation about the joint, so choose one.
    skew = math.remainder((0.0 if linkage.negative_lever else math.pi) - linkage.phase, math.tau)
    back = -pose.boom * heading(BOOM_ANCHOR_SHARE * skew)
    lift, lift_bar = _drive(rig.lift, pivot, 1 + 0j, pose.boom, 1 / rig.lift.linkage.turn)
    tilt, tilt_bar = _drive(rig.tilt, elbow, pose.boom, pose.bend, back)
    bars = tuple(bar for bar in (lift_bar, tilt_bar) if bar)
    return Skeleton(pivot, elbow, pose.tip, lift, tilt, tilt_bar[2] if tilt_bar else tilt[1], bars)


def _drive(
    axis: Axis, joint: Vec2, parent: Vec2, direction: Vec2, anchor: Vec2
) -> tuple[tuple[Vec2, Vec2], tuple[Vec2, Vec2, Vec2] | None]:
    """The pin positions of a cylinder and of its four-bar, if it has one.

    Without a four-bar, the barrel's pin lies in the direction `anchor` from the joint.
    """
    linkage, bar = axis.linkage, axis.four_bar
    if not bar.rocker:
        return (
            joint + linkage.a * anchor,
            joint + linkage.b * anchor * direction * linkage.turn,
        ), None
    pivot, rocker = joint + bar.pivot * parent, rocker_at(bar, direction)[0] * parent
    cylinder = pivot + linkage.a * parent / linkage.turn, pivot + linkage.b * rocker
    return cylinder, (pivot, pivot + bar.rocker * rocker, joint + bar.pin * parent * direction)
