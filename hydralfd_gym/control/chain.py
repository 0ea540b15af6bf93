"""VDC's two recursions: required velocities from base to tip, and required forces back."""

from dataclasses import dataclass
from typing import NamedTuple

from hydralfd_gym.compiled import kernel
from hydralfd_gym.control.bodies import (
    Inertia,
    LinkMotion,
    Spatial,
    carry_inward,
    carry_outward,
    required_net_wrench,
)
from hydralfd_gym.plane import Vec2
from hydralfd_gym.records import part
from hydralfd_gym.rig.kinematics import Joints, Pose
from hydralfd_gym.rig.parameters import GRAVITY, Link, Rig


@dataclass(slots=True)
class Inertias:
    boom: Inertia = part(Inertia)
    jib: Inertia = part(Inertia)
    tool: Inertia = part(Inertia)


class Motions(NamedTuple):
    boom: LinkMotion
    jib: LinkMotion
    tool: LinkMotion


class Wrenches(NamedTuple):
    """The required wrench at each body's driving cutting point."""

    boom: Spatial
    jib: Spatial
    tool: Spatial


@kernel
def set_link_inertia(body: Inertia, link: Link) -> None:
    body.mass = link.mass
    body.moment, body.offset_moment = link.moment.real, link.moment.imag
    body.rotational = link.rotational


@kernel
def set_nominal_inertias(bodies: Inertias, rig: Rig) -> None:
    set_link_inertia(bodies.boom, rig.lift.link)
    set_link_inertia(bodies.jib, rig.tilt.link)
    bodies.tool.mass = rig.tool.mass
    bodies.tool.moment = bodies.tool.offset_moment = 0.0
    bodies.tool.rotational = 0.5 * rig.tool.mass * rig.tool.radius**2


@kernel
def outward_pass(rig: Rig, pose: Pose, rates: Joints, required: Joints, change: Joints) -> Motions:
    """Each body's motion, from the joints' actual rates, required rates and their `change`."""
    rest = Spatial(0j, 0.0)
    base = LinkMotion(rest, rest, rest, complex(0.0, GRAVITY))
    boom = carry_outward(base, 0j, pose.boom, rates.lift, required.lift, change.lift)
    span = rig.lift.link.span
    jib = carry_outward(boom, span, pose.bend, rates.tilt, required.tilt, change.tilt)
    return Motions(boom, jib, carry_outward(jib, rig.tilt.link.span, 1 + 0j, 0.0, 0.0, 0.0))


@kernel
def inward_pass(
    rig: Rig, pose: Pose, bodies: Inertias, motions: Motions, force: Vec2, bandwidth: float
) -> Wrenches:
    """The wrenches that make the motions happen while the tip exerts `force` (base frame)."""
    contact = Spatial(force * (pose.boom * pose.bend).conjugate(), 0.0)
    own = required_net_wrench(bodies.tool, motions.tool, bandwidth)
    tool = carry_inward(own, contact, 0j, 1 + 0j)
    own = required_net_wrench(bodies.jib, motions.jib, bandwidth)
    jib = carry_inward(own, tool, rig.tilt.link.span, 1 + 0j)
    own = required_net_wrench(bodies.boom, motions.boom, bandwidth)
    return Wrenches(carry_inward(own, jib, rig.lift.link.span, pose.bend), jib, tool)
