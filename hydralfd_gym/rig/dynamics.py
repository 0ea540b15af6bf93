"""The two-link equations of motion in Lagrange's closed form."""

from typing import NamedTuple

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, dot, scale
from hydralfd_gym.rig.kinematics import Joints, Pose
from hydralfd_gym.rig.parameters import GRAVITY, Rig


class Inertia(NamedTuple):
    """The entries [kg·m²] of the mass matrix, and the coefficient of the Coriolis torques."""

    lift: float
    shared: float
    tilt: float
    coriolis: float


@kernel
def jib_moment(rig: Rig) -> Vec2:
    """First moment of mass [kg·m] of the jib and the tool about the elbow, in the jib's axes."""
    return rig.tilt.link.moment + scale(rig.tool.mass, rig.tilt.link.span)


@kernel
def gravity_torques(pose: Pose, boom: Vec2, jib: Vec2) -> Joints:
    """Torques [N·m] that hold up these first moments of mass, each in its own link's axes."""
    tilt = GRAVITY * (jib * (pose.boom * pose.bend)).real
    return Joints(GRAVITY * (boom * pose.boom).real + tilt, tilt)


@kernel
def holding_torques(rig: Rig, pose: Pose) -> Joints:
    """Torques [N·m] that balance gravity."""
    boom = rig.lift.link
    boom_moment = boom.moment + scale(rig.tilt.link.mass + rig.tool.mass, boom.span)
    return gravity_torques(pose, boom_moment, jib_moment(rig))


@kernel
def inertia_at(rig: Rig, pose: Pose) -> Inertia:
    boom, jib, tool = rig.lift.link, rig.tilt.link, rig.tool
    outer = jib.rotational + tool.mass * (dot(jib.span, jib.span) + 0.5 * tool.radius**2)
    inner = boom.rotational + (jib.mass + tool.mass) * dot(boom.span, boom.span)
    coupling = boom.span.conjugate() * jib_moment(rig) * pose.bend
    return Inertia(inner + outer + 2 * coupling.real, outer + coupling.real, outer, coupling.imag)


@kernel
def net_torques(rig: Rig, pose: Pose, rates: Joints, torques: Joints, coriolis: float) -> Joints:
    """What is left of `torques` [N·m] to accelerate the joints: τ − C(q, q̇)·q̇ − g(q)."""
    weight = holding_torques(rig, pose)
    lift = torques.lift - weight.lift + coriolis * rates.tilt * (2 * rates.lift + rates.tilt)
    return Joints(lift, torques.tilt - weight.tilt - coriolis * rates.lift**2)


@kernel
def accelerations(rig: Rig, pose: Pose, rates: Joints, torques: Joints) -> Joints:
    """Forward dynamics: joint accelerations [rad/s²] under gravity and the given torques."""
    whole, shared, outer, coriolis = inertia_at(rig, pose)
    lift, tilt = net_torques(rig, pose, rates, torques, coriolis)
    inverse = 1.0 / (whole * outer - shared * shared)
    return Joints(
        (outer * lift - shared * tilt) * inverse, (whole * tilt - shared * lift) * inverse
    )


@kernel
def required_torques(rig: Rig, pose: Pose, rates: Joints, changes: Joints) -> Joints:
    """Inverse dynamics: the torques [N·m] that give the joints the accelerations `changes`."""
    whole, shared, outer, coriolis = inertia_at(rig, pose)
    free = net_torques(rig, pose, rates, Joints(0.0, 0.0), coriolis)
    return Joints(
        whole * changes.lift + shared * changes.tilt - free.lift,
        shared * changes.lift + outer * changes.tilt - free.tilt,
    )
