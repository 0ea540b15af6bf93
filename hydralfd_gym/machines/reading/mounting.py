"""Projects a cylinder's 3D pin positions into its joint's plane, to give a planar linkage."""

import cmath
import math
from dataclasses import dataclass, field

import numpy as np

from hydralfd_gym.errors import InputError
from hydralfd_gym.machines.parameters import NO_LINKAGE, PINNED, SLANTED, Transmission
from hydralfd_gym.machines.reading.tables import Array, Table
from hydralfd_gym.machines.reading.tree import Tree
from hydralfd_gym.rig.parameters import FourBar, Linkage

FOUR_BAR_KEYS = ("foot", "pivot", "pin", "rocker", "coupler", "flipped", "eye")
ON_THE_AXIS = 1e-4  # m


@dataclass(frozen=True)
class Mounting:
    """An axis's linkage and, for rendering, its pins in the base frame at the zero pose.

    Attributes:
        foot, pivot: the cylinder's base and a four-bar's pivot, which the parent body carries.
        pin: the rod's eye, or a four-bar's coupler pin, on the joint's own body.
        eye: the rod's eye on a four-bar's rocker, as along + i·across from the pivot.
    """

    transmission: Transmission
    linkage: Linkage = NO_LINKAGE
    four_bar: FourBar = field(default_factory=FourBar)
    foot: Array | None = None
    pin: Array | None = None
    pivot: Array | None = None
    eye: complex = 0j


def pinned(table: Table, tree: Tree, joint: int) -> Mounting:
    """The mounting of an axis that has `pins` or a `four_bar`."""
    parent, child = _frames(table, tree, joint)
    zero, axis = float(tree.model.qpos0[joint]), tree.data.xaxis[joint]
    if "four_bar" in table:
        if not tree.is_hinge(joint):
            raise InputError(f"{table.prefix}four_bar needs a hinge, and its joint slides.")
        return _four_bar(table.table("four_bar", FOUR_BAR_KEYS), tree, joint, parent, child)
    first, second = table.array("pins", (2, 3), "[[x, y, z], [x, y, z]]")
    foot, pin = tree.to_base(parent, first), tree.to_base(child, second)
    along = float((pin - foot) @ axis)
    if not tree.is_hinge(joint):
        across = float(np.linalg.norm(pin - foot - along * axis))
        return Mounting(Transmission(SLANTED, zero - along, across=across), foot=foot, pin=pin)
    ends = _in_plane(tree, joint, foot), _in_plane(tree, joint, pin)
    linkage = _triangle(f"{table.prefix}pins", *ends, along)
    return Mounting(Transmission(PINNED, zero), linkage, foot=foot, pin=pin)


def _frames(table: Table, tree: Tree, joint: int) -> tuple[int, int]:
    """The bodies in whose frames the pins are given."""
    child = int(tree.model.jnt_bodyid[joint])
    default = int(tree.model.body_parentid[child]), child
    if "bodies" not in table:
        return default
    names, key = table.get("bodies"), f"{table.prefix}bodies"
    if not (isinstance(names, list | tuple) and len(names) == 2):
        raise table.refusal("bodies", "the names of two bodies")
    bodies = tree.body(names[0], key), tree.body(names[1], key)
    for name, body, expected in zip(names, bodies, default, strict=True):
        if tree.path(body) != tree.path(expected):
            fixed_to = tree.model.body(expected).name
            raise InputError(f"{key}: {name!r} must be {fixed_to!r}, or a body fixed to it.")
    return bodies


def _four_bar(table: Table, tree: Tree, joint: int, parent: int, child: int) -> Mounting:
    foot, pivot = (tree.to_base(parent, table.point(key)) for key in ("foot", "pivot"))
    pin = tree.to_base(child, table.point("pin"))
    rocker, coupler = table.positive("rocker"), table.positive("coupler")
    eye = complex(*table.array("eye", (2,), "[along the rocker, to its left]", [rocker, 0.0]))
    hub, end = _in_plane(tree, joint, pivot), _in_plane(tree, joint, pin)
    if abs(end) < ON_THE_AXIS:
        raise InputError(f"{table.prefix}pin lies on the joint's axis, so it has no lever.")
    bar = FourBar(rocker, coupler, hub.real, hub.imag, end.real, end.imag, table.flag("flipped"))
    linkage = _triangle(table.prefix[:-1], _in_plane(tree, joint, foot) - hub, eye, 0.0)
    transmission = Transmission(PINNED, float(tree.model.qpos0[joint]))
    return Mounting(transmission, linkage, bar, foot, pin, pivot, eye)


def _in_plane(tree: Tree, joint: int, point: Array) -> complex:
    """A point projected into the joint's plane, in which positive rotation is anticlockwise."""
    axis, offset = tree.data.xaxis[joint], point - tree.data.xanchor[joint]
    across = np.cross(axis, np.eye(3)[np.argmin(abs(axis))])
    across /= np.linalg.norm(across)
    return complex(offset @ across, offset @ np.cross(axis, across))


def _triangle(key: str, foot: complex, eye: complex, apart: float) -> Linkage:
    """The equivalent planar triangle for cylinder ends that lie `apart` [m] along the axis.

    The offset adds apart² to a² + b² in the law of cosines. New sides a and b with the same product
    absorb it.
    """
    a, b = abs(foot), abs(eye)
    if min(a, b) < ON_THE_AXIS:
        raise InputError(f"{key}: an end of the cylinder lies on the axis, so it has no lever.")
    total, difference = math.hypot(a + b, apart), math.hypot(a - b, apart)
    return Linkage((total + difference) / 2, (total - difference) / 2, cmath.phase(eye / foot))
