"""The planar engine: two-link dynamics, and a disc against convex polygons."""

from hydralfd_gym.backends.machine import Machine
from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, scale
from hydralfd_gym.rig.contact import Geometry, clearance, in_piece_frame, may_touch, normal_load
from hydralfd_gym.rig.dynamics import accelerations
from hydralfd_gym.rig.kinematics import Joints, Pose, joint_torques


@kernel
def collide(machine: Machine, geometry: Geometry, count: int, tip: Vec2, velocity: Vec2) -> Vec2:
    """Update the first `count` contacts' normals and loads. Returns their sum [N], on the tool."""
    radius, turn = machine.rig.tool.radius, machine.setup.turn
    point = (tip - machine.setup.origin) * turn.conjugate()
    total = 0j
    for index in range(count):
        piece, contact = geometry.pieces[index], machine.contacts[index]
        contact.load = 0.0
        local, piece_turn = in_piece_frame(piece, contact, point, turn)
        if may_touch(piece, local, radius):
            distance, normal = clearance(geometry, piece, local)
            contact.normal = normal * piece_turn
            contact.load = normal_load(contact, radius - distance, velocity)
            total += scale(contact.load, contact.normal)
    return total


@kernel
def step_planar(
    machine: Machine, geometry: Geometry, pose: Pose, velocity: Vec2, torques: Joints, dt: float
) -> None:
    """One semi-implicit Euler step, as MuJoCo takes it."""
    lift, tilt = machine.lift, machine.tilt
    fixed = geometry.count - geometry.moving
    pushed = joint_torques(pose, collide(machine, geometry, fixed, pose.tip, velocity))
    total = Joints(torques.lift + pushed.lift, torques.tilt + pushed.tilt)
    change = accelerations(machine.rig, pose, Joints(lift.rate, tilt.rate), total)
    lift.rate += change.lift * dt
    tilt.rate += change.tilt * dt
    lift.angle += lift.rate * dt
    tilt.angle += tilt.rate * dt
