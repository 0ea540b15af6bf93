"""Calls MuJoCo's `mj_step` from the compiled loop, through raw memory addresses."""

import math
from dataclasses import dataclass

from hydralfd_gym.backends.machine import DIVERGED, Machine
from hydralfd_gym.compiled import kernel
from hydralfd_gym.lanes.foreign import call, doubles, integers
from hydralfd_gym.plane import Vec2
from hydralfd_gym.rig.contact import RELAXATION_TIME, Geometry
from hydralfd_gym.rig.kinematics import Joints

# MuJoCo's soft contact adds an apparent mass of d/(1 − d) times the tool's, where d is this
# impedance. With d this small, the contact is a plain spring and damper.
CONTACT_IMPEDANCE = 0.001
ABSENT_STIFFNESS = 1e-9  # N/m of a piece that is not there. MuJoCo gives zero another meaning.
SENSOR_WIDTH, SENSOR_NORMAL = 6, 3  # A contact sensor gives force (3), then normal (3).


@dataclass(frozen=True)
class Engine:
    """Addresses inside one MuJoCo model and its data."""

    mj_step: int
    model: int
    data: int
    qpos: int
    qvel: int
    qfrc_applied: int
    sensordata: int
    mocap_pos: int
    mocap_quat: int
    pair_solref: int  # One pair for each fixed piece, in their order.
    masses: int  # of the boom, the jib and the tool
    inertias: int  # three for each of them
    warnings: int  # mjWarningStat[0].number; each entry is two 32-bit integers
    warning_count: int
    tool_inverse_weight: float


@kernel
def place_body(engine: Engine, body: int, origin: Vec2, turn: Vec2) -> None:
    """Set the pose of the mocap body with this index."""
    position, quaternion = doubles(engine.mocap_pos), doubles(engine.mocap_quat)
    position[3 * body], position[3 * body + 1] = origin.real, origin.imag
    half_turn = 0.5 * math.atan2(turn.imag, turn.real)
    quaternion[4 * body], quaternion[4 * body + 3] = math.cos(half_turn), math.sin(half_turn)


@kernel
def load_machine(engine: Engine, machine: Machine, geometry: Geometry) -> None:
    """Give the model this machine's scene pose, materials and masses, with no recompiling."""
    setup, tool = machine.setup, machine.rig.tool
    place_body(engine, 0, setup.origin, setup.turn)
    solref = doubles(engine.pair_solref)
    per_stiffness = (1 - CONTACT_IMPEDANCE) * engine.tool_inverse_weight
    for index in range(geometry.count - geometry.moving):
        body, contact = geometry.pieces[index].body, machine.contacts[index]
        if body > 0:
            origin = setup.origin + setup.turn * contact.shift
            place_body(engine, body, origin, setup.turn * contact.turn)
        stiffness = max(contact.stiffness, ABSENT_STIFFNESS) * per_stiffness
        solref[2 * index], solref[2 * index + 1] = -stiffness, -RELAXATION_TIME * stiffness
    masses, inertias = doubles(engine.masses), doubles(engine.inertias)
    boom, jib = machine.rig.lift.link, machine.rig.tilt.link
    masses[0], masses[1], masses[2] = boom.mass, jib.mass, tool.mass
    inertias[2], inertias[5] = boom.inertia, jib.inertia
    inertias[8] = 0.5 * tool.mass * tool.radius**2


@kernel
def step_mujoco(engine: Engine, machine: Machine, geometry: Geometry, torques: Joints) -> None:
    """One `mj_step` from the machine's joint state, with the contacts read back."""
    lift, tilt = machine.lift, machine.tilt
    qpos, qvel, applied = doubles(engine.qpos), doubles(engine.qvel), doubles(engine.qfrc_applied)
    qpos[0], qpos[1] = lift.angle, tilt.angle
    qvel[0], qvel[1] = lift.rate, tilt.rate
    applied[0], applied[1] = torques.lift, torques.tilt
    call(engine.mj_step, engine.model, engine.data)
    lift.angle, tilt.angle = qpos[0], qpos[1]
    lift.rate, tilt.rate = qvel[0], qvel[1]
    sensed = doubles(engine.sensordata)
    for index in range(geometry.count - geometry.moving):
        contact, force = machine.contacts[index], SENSOR_WIDTH * index
        contact.load = sensed[force] if contact.stiffness > 0 else 0.0
        contact.normal = complex(sensed[force + SENSOR_NORMAL], sensed[force + SENSOR_NORMAL + 1])
    counters = integers(engine.warnings)
    for index in range(engine.warning_count):
        if counters[2 * index]:
            counters[2 * index] = 0
            machine.status = DIVERGED
