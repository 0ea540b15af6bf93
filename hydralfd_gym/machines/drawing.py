"""Computes the positions of an axis's cylinders and linkage bars, for rendering."""

import math
from typing import NamedTuple

import mujoco
import numpy as np

from hydralfd_gym.machines.reading.axes import Axis
from hydralfd_gym.machines.reading.tables import Array
from hydralfd_gym.machines.reading.tree import Tree
from hydralfd_gym.rig.linkage import meeting_point

WALL = 1.25  # a barrel's outer diameter ÷ its bore
PAIR_SPACING = 3.0  # the spacing of one axis's parallel cylinders, in bore diameters


class Bar(NamedTuple):
    """A round bar between two points of the base frame. `kind` is "barrel", "rod" or "bar"."""

    kind: str
    start: Array
    end: Array
    radius: float


def linkage_bars(axis: Axis, zero_pose: Tree, data: mujoco.MjData) -> list[Bar]:
    """The bars of a pinned axis in the pose of `data`. An axis without pins has none."""
    mounting, cylinder = axis.mounting, axis.actuator.cylinder
    if mounting.foot is None or mounting.pin is None:
        return []
    child = zero_pose.model.jnt_bodyid[axis.joint]
    parent, normal = zero_pose.model.body_parentid[child], data.xaxis[axis.joint]

    def moved(body: int, point: Array) -> Array:
        return data.xpos[body] + data.xmat[body].reshape(3, 3) @ zero_pose.to_body(body, point)

    foot, eye = moved(parent, mounting.foot), moved(child, mounting.pin)
    bore, bars = cylinder.bore / math.sqrt(axis.count), []
    if mounting.pivot is not None:
        pivot, pin, bar = moved(parent, mounting.pivot), eye, mounting.four_bar
        span = pin - pivot - normal * ((pin - pivot) @ normal)
        length = float(np.linalg.norm(span))
        plane = np.array([span, np.cross(normal, span)]) / length
        knee = meeting_point(complex(length), bar.rocker, bar.coupler, bar.side)
        on_rocker = knee / bar.rocker * mounting.eye
        joint, eye = (pivot + [point.real, point.imag] @ plane for point in (knee, on_rocker))
        bars = [Bar("bar", end, joint, 0.3 * bore) for end in (pivot, pin)]
    along = (eye - foot) / np.linalg.norm(eye - foot)
    barrel = min(0.9 * cylinder.closed_length, 1.15 * cylinder.stroke + 2 * bore)
    rod = max(cylinder.rod / math.sqrt(axis.count), 0.4 * bore)
    for index in range(axis.count):
        side = (index - (axis.count - 1) / 2) * PAIR_SPACING * bore * normal
        bars.append(Bar("barrel", foot + side, foot + side + barrel * along, WALL * bore / 2))
        bars.append(Bar("rod", foot + side + barrel * along, eye + side, rod / 2))
    return bars
