"""The kinematics and inverse dynamics of a MuJoCo model, in the machine's own joints.

MuJoCo's joints follow from the machine's by q = offset + ratio·z, so coupled and locked joints are
exact and need no constraint. MuJoCo keeps nothing from one call to the next.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

from hydralfd_gym.compiled import kernel
from hydralfd_gym.machines.mechanics.native import call, doubles
from hydralfd_gym.machines.parameters import MAX_DOFS, MAX_JOINTS, PITCH
from hydralfd_gym.machines.state import Dynamics, Jacobian

BALL_INERTIA = 0.4  # of a solid ball, per unit of mass and of radius squared


@dataclass(frozen=True)
class Library:
    """The addresses of MuJoCo's functions."""

    mj_kinematics: int
    mj_comPos: int
    mj_makeM: int
    mj_fullM: int
    mj_comVel: int
    mj_rne: int
    mj_jac: int
    mj_geomDistance: int


@dataclass(frozen=True)
class Coupling:
    """One of MuJoCo's joints as `offset` + `ratio` × the machine's joint `source`."""

    source: int
    ratio: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Point:
    """The memory address of a point's position in the base frame, and the body that carries it."""

    address: int
    body: int


@dataclass(slots=True)
class Mechanism:
    """One MuJoCo model and its data, by address, and how its joints and its tool are numbered.

    `spatial` holds the latest result of `point_jacobian`.
    """

    library: Library
    model: int
    data: int
    qpos: int
    qvel: int
    mocap_pos: int
    mocap_quat: int
    payload_mass: int
    payload_inertia: int
    buffer: int  # the address of a buffer large enough for a dense mass matrix
    dofs: int
    joint_count: int
    couplings: Annotated[Sequence[Coupling], MAX_DOFS]
    tool: Point
    pivot: Point  # the first passive hinge that the tool hangs from, or else the tool
    tool_radius: float
    coordinates: int
    picks: Annotated[Sequence[int], 3]  # each coordinate's index in `COORDINATES`
    arc_radius: float
    pitch_offset: float
    pitch_ratios: Annotated[Sequence[float], MAX_JOINTS]
    link_scale: float = 1.0
    spatial: Jacobian = field(default_factory=list)  # type: ignore[arg-type]


@kernel
def set_masses(mechanism: Mechanism, payload: float, link_scale: float) -> None:
    """Set the payload [kg], and a factor on every link's mass.

    The dynamics are linear in the masses, so `evaluate` applies the factor to MuJoCo's results.
    """
    mechanism.link_scale, mass = link_scale, payload / link_scale
    doubles(mechanism.payload_mass)[0] = mass
    inertia = doubles(mechanism.payload_inertia)
    inertia[0] = inertia[1] = inertia[2] = BALL_INERTIA * mass * mechanism.tool_radius**2


@kernel
def point_jacobian(mechanism: Mechanism, address: int, body: int) -> None:
    """Write the Jacobian in x, y and z of a body's point to `mechanism.spatial`."""
    model, data, dofs = mechanism.model, mechanism.data, mechanism.dofs
    call(mechanism.library.mj_jac, (model, data, mechanism.buffer, 0, address, body))
    full, jacobian = doubles(mechanism.buffer), mechanism.spatial
    for row in range(3):
        for joint in range(mechanism.joint_count):
            jacobian[row, joint] = 0.0
        for dof in range(dofs):
            coupling = mechanism.couplings[dof]
            jacobian[row, coupling.source] += coupling.ratio * full[row * dofs + dof]


@kernel
def locate(mechanism: Mechanism, point: Point, angles: Any, position: Any, jacobian: Any) -> None:
    """Write a point's position and Jacobian in the tool's coordinates, after `evaluate`."""
    point_jacobian(mechanism, point.address, point.body)
    place = doubles(point.address)
    spatial = mechanism.spatial
    for row in range(mechanism.coordinates):
        pick = mechanism.picks[row]
        if pick == PITCH:
            pitch = mechanism.pitch_offset
            for joint in range(mechanism.joint_count):
                pitch += mechanism.pitch_ratios[joint] * angles[joint]
                jacobian[row, joint] = mechanism.arc_radius * mechanism.pitch_ratios[joint]
            position[row] = mechanism.arc_radius * pitch
        else:
            position[row] = place[pick]
            for joint in range(mechanism.joint_count):
                jacobian[row, joint] = spatial[pick, joint]


@kernel
def evaluate(mechanism: Mechanism, angles: Any, rates: Any, moving: bool, out: Dynamics) -> None:
    """Write the dynamics at a posture to `out`. Unless `moving`, the bias is gravity alone."""
    library, model, data = mechanism.library, mechanism.model, mechanism.data
    dofs, count, buffer = mechanism.dofs, mechanism.joint_count, doubles(mechanism.buffer)
    scale = mechanism.link_scale
    for dof in range(dofs):
        coupling = mechanism.couplings[dof]
        doubles(mechanism.qpos)[dof] = coupling.offset + coupling.ratio * angles[coupling.source]
        doubles(mechanism.qvel)[dof] = coupling.ratio * rates[coupling.source] if moving else 0.0
    call(library.mj_kinematics, (model, data))
    call(library.mj_comPos, (model, data))
    call(library.mj_makeM, (model, data))
    call(library.mj_comVel, (model, data))
    for i in range(count):
        out.bias[i] = 0.0
        for j in range(count):
            out.mass[i, j] = 0.0
    call(library.mj_rne, (model, data, 0, mechanism.buffer))
    for dof in range(dofs):
        coupling = mechanism.couplings[dof]
        out.bias[coupling.source] += scale * coupling.ratio * buffer[dof]
    call(library.mj_fullM, (model, data, mechanism.buffer))
    for i in range(dofs):
        row = mechanism.couplings[i]
        for j in range(dofs):
            column = mechanism.couplings[j]
            share = scale * row.ratio * column.ratio
            out.mass[row.source, column.source] += share * buffer[i * dofs + j]
    locate(mechanism, mechanism.tool, angles, out.position, out.jacobian)
