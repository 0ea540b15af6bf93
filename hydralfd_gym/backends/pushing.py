"""Contact between the tool and movable solids. Both engines apply it as an external force."""

from hydralfd_gym.backends.machine import Machine
from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, cross, dot, heading, scale
from hydralfd_gym.rig.contact import (
    DETENT,
    LOOSE,
    Geometry,
    clearance,
    coulomb_friction,
    in_piece_frame,
    may_touch,
    normal_load,
)
from hydralfd_gym.rig.movers import press_plunger, slide_loose, swing_loose


@kernel
def touch_mover(
    machine: Machine, geometry: Geometry, mount: int, tip: Vec2, velocity: Vec2, dt: float
) -> tuple[Vec2, float]:
    """The force [N] of one moving solid on the tool, and its moment [N·m] about the tip.

    `tip` and `velocity` are relative to the solid: its own travel and speed are subtracted.
    """
    radius, turn = machine.rig.tool.radius, machine.setup.turn
    point = (tip - machine.setup.origin) * turn.conjugate()
    rim_speed = (machine.lift.rate + machine.tilt.rate) * radius
    force, moment = 0j, 0.0
    for index in range(geometry.count - geometry.moving, geometry.count):
        piece, contact = geometry.pieces[index], machine.contacts[index]
        if piece.mount == mount:
            contact.load = 0.0
            local, piece_turn = in_piece_frame(piece, contact, point, turn)
            if may_touch(piece, local, radius):
                distance, normal = clearance(geometry, piece, local)
                contact.normal = normal * piece_turn
                contact.load = normal_load(contact, radius - distance, velocity)
            tangent = 1j * contact.normal
            friction = coulomb_friction(contact, dot(velocity, tangent) - rim_speed, dt)
            force += scale(contact.load, contact.normal) + scale(friction, tangent)
            moment -= friction * radius
    return force, moment


@kernel
def push_hinged(
    machine: Machine, geometry: Geometry, tip: Vec2, velocity: Vec2, dt: float
) -> tuple[Vec2, float]:
    """Advance the hinged body. The contact is found with the body turned back to where it began."""
    body = machine.loose
    lever, turn = tip - body.hinge, heading(body.travel)
    at = body.hinge + lever * turn.conjugate()
    closing = (velocity - scale(body.speed, 1j * lever)) * turn.conjugate()
    turned_back, moment = touch_mover(machine, geometry, LOOSE, at, closing, dt)
    force = turned_back * turn
    swing_loose(geometry.loose, body, -cross(lever, force) - moment, dt)
    return force, moment


@kernel
def push_movers(
    machine: Machine, geometry: Geometry, tip: Vec2, velocity: Vec2, dt: float
) -> tuple[Vec2, float]:
    """Advance the loose body and the detent. Returns their force and moment on the tool."""
    total, turning = 0j, 0.0
    if geometry.loose.gyration > 0:
        total, turning = push_hinged(machine, geometry, tip, velocity, dt)
    elif dot(geometry.loose.axis, geometry.loose.axis) > 0:
        body, axis = machine.loose, machine.setup.turn * geometry.loose.axis
        at, closing = tip - scale(body.travel, axis), velocity - scale(body.speed, axis)
        force, moment = touch_mover(machine, geometry, LOOSE, at, closing, dt)
        slide_loose(body, geometry.loose.stops, axis, -force, dt)
        total, turning = total + force, turning + moment
    if dot(geometry.detent.axis, geometry.detent.axis) > 0:
        plunger, axis = machine.plunger, machine.setup.turn * geometry.detent.axis
        at, closing = tip - scale(plunger.travel, axis), velocity - scale(plunger.speed, axis)
        force, moment = touch_mover(machine, geometry, DETENT, at, closing, dt)
        press_plunger(geometry.detent, plunger, -dot(force, axis), dt)
        total, turning = total + force, turning + moment
    return total, turning
