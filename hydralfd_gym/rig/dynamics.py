"""The two-link equations of motion in Lagrange's closed form."""

from hydralfd_gym.compiled import kernel
from hydralfd_gym.rig.kinematics import Joints, Pose
from hydralfd_gym.rig.parameters import GRAVITY, Rig


@kernel
def jib_moment(rig: Rig) -> float:
    """First moment of mass [kg·m] of the jib and the tool about the elbow."""
    jib = rig.tilt.link
    return jib.mass * jib.centre + rig.tool.mass * jib.length


@kernel
def holding_torques(rig: Rig, pose: Pose) -> Joints:
    """Torques [N·m] that balance gravity."""
    boom = rig.lift.link
    boom_moment = boom.mass * boom.centre + (rig.tilt.link.mass + rig.tool.mass) * boom.length
    tilt = GRAVITY * jib_moment(rig) * (pose.boom * pose.bend).real
    return Joints(GRAVITY * boom_moment * pose.boom.real + tilt, tilt)


@kernel
def accelerations(rig: Rig, pose: Pose, rates: Joints, torques: Joints) -> Joints:
    """Joint accelerations [rad/s²] under gravity and the given torques."""
    boom, jib, tool = rig.lift.link, rig.tilt.link, rig.tool
    outer = jib.inertia + jib.mass * jib.centre**2
    outer += tool.mass * (jib.length**2 + 0.5 * tool.radius**2)
    inner = boom.inertia + boom.mass * boom.centre**2 + (jib.mass + tool.mass) * boom.length**2
    coupling = boom.length * jib_moment(rig)
    shared = outer + coupling * pose.bend.real
    whole = inner + outer + 2 * coupling * pose.bend.real
    swing = coupling * pose.bend.imag
    weight = holding_torques(rig, pose)
    lift = torques.lift - weight.lift + swing * rates.tilt * (2 * rates.lift + rates.tilt)
    tilt = torques.tilt - weight.tilt - swing * rates.lift**2
    inverse = 1.0 / (whole * outer - shared * shared)
    return Joints(
        (outer * lift - shared * tilt) * inverse, (whole * tilt - shared * lift) * inverse
    )
