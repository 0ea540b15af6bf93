"""Contact between the machine's geoms and the scene: a normal spring and Coulomb friction.

MuJoCo measures each pair's distance. A pair that is apart is not measured again until the machine
has moved far enough to close the gap.
"""

import math
from collections.abc import MutableSequence, Sequence
from dataclasses import dataclass, field
from typing import Annotated

from hydralfd_gym.compiled import kernel
from hydralfd_gym.machines.mechanics.algebra import row_times
from hydralfd_gym.machines.mechanics.mechanism import Mechanism, point_jacobian
from hydralfd_gym.machines.mechanics.native import call_for_float, doubles
from hydralfd_gym.machines.parameters import PITCH
from hydralfd_gym.machines.scene import MAX_SOLIDS
from hydralfd_gym.machines.state import MAX_CONTACTS, Contact, Dynamics, Machine, Truth, Vector
from hydralfd_gym.rig.contact import RELAXATION_TIME, SHEAR_STIFFNESS

MAX_GEOMS = 64  # of the machine, that collide
HORIZON = 0.25  # m, the largest distance that MuJoCo is asked to compute


@dataclass(frozen=True)
class Collider:
    """One of the machine's geoms."""

    geom: int
    body: int
    on_tool: bool


@dataclass(frozen=True)
class Obstacle:
    """One of the scene's geoms."""

    geom: int
    stiffness: float
    friction: float


@dataclass(slots=True)
class Collisions:
    """A model's collision geoms, and one thread's cached distances and buffers for one run."""

    groups: int
    first_group: int  # its index among the mocap bodies
    collider_count: int
    obstacle_count: int
    colliders: Annotated[Sequence[Collider], MAX_GEOMS]
    obstacles: Annotated[Sequence[Obstacle], MAX_SOLIDS]
    geom_xpos: int
    geom_rbound: int
    witness: int  # the address of a buffer for a pair's two nearest points
    odometer: float = 0.0  # m, a bound on how far any point of the machine has moved in this run
    due: Annotated[MutableSequence[float], MAX_GEOMS * MAX_SOLIDS] = field(default_factory=list)
    found: Annotated[MutableSequence[Contact], MAX_CONTACTS] = field(default_factory=list)
    normal: Vector = field(default_factory=list)
    slip: Vector = field(default_factory=list)
    force: Vector = field(default_factory=list)


@kernel
def place_scene(mechanism: Mechanism, collisions: Collisions, machine: Machine) -> None:
    """Put the solids where this machine's episode has them."""
    for group in range(collisions.groups):
        mocap = collisions.first_group + group
        for i in range(3):
            doubles(mechanism.mocap_pos)[3 * mocap + i] = machine.setup.origin[group, i]
        for i in range(4):
            doubles(mechanism.mocap_quat)[4 * mocap + i] = machine.setup.quaternion[group, i]
    collisions.odometer = 0.0
    for pair in range(collisions.collider_count * collisions.obstacle_count):
        collisions.due[pair] = 0.0


@kernel
def distance(mechanism: Mechanism, collisions: Collisions, pair: int) -> float:
    """A pair's signed distance [m], or a lower bound on it if it is far apart."""
    first = collisions.colliders[pair // collisions.obstacle_count].geom
    second = collisions.obstacles[pair % collisions.obstacle_count].geom
    centres, radii, square = doubles(collisions.geom_xpos), doubles(collisions.geom_rbound), 0.0
    for i in range(3):
        square += (centres[3 * first + i] - centres[3 * second + i]) ** 2
    gap = math.sqrt(square) - radii[first] - radii[second]
    if gap > 0.1 * HORIZON:
        return gap
    arguments = mechanism.model, mechanism.data, first, second, HORIZON, collisions.witness
    return call_for_float(mechanism.library.mj_geomDistance, arguments)


@kernel
def spring_and_friction(
    collisions: Collisions, contact: Contact, stiffness: float, mu: float, depth: float, dt: float
) -> bool:
    """Write the force on the machine, from the `normal` and the velocity in `slip`.

    Friction is a spring that slips at μ·N. Returns whether it sticks.
    """
    normal, slip, force, shear = collisions.normal, collisions.slip, collisions.force, contact.shear
    rising = slip[0] * normal[0] + slip[1] * normal[1] + slip[2] * normal[2]
    load = max(stiffness * (depth - RELAXATION_TIME * rising), 0.0)
    stale = shear[0] * normal[0] + shear[1] * normal[1] + shear[2] * normal[2]
    across, limit = max(stiffness, SHEAR_STIFFNESS), mu * load
    for i in range(3):
        slip[i] -= rising * normal[i]
        shear[i] -= stale * normal[i] + across * slip[i] * dt
    held = math.sqrt(shear[0] ** 2 + shear[1] ** 2 + shear[2] ** 2)
    for i in range(3):
        shear[i] *= limit / held if held > limit else 1.0
        force[i] = shear[i] - across * RELAXATION_TIME * slip[i]
    size = math.sqrt(force[0] ** 2 + force[1] ** 2 + force[2] ** 2)
    for i in range(3):
        force[i] = force[i] * (limit / size if size > limit else 1.0) + load * normal[i]
    return size < limit


@kernel
def press(
    mechanism: Mechanism,
    collisions: Collisions,
    machine: Machine,
    contact: Contact,
    depth: float,
    dynamics: Dynamics,
    dt: float,
) -> None:
    """Subtract one contact's force from the bias torques.

    Its damping is added to the mass matrix, so that it is integrated implicitly.
    """
    witness, normal, count = doubles(collisions.witness), collisions.normal, mechanism.joint_count
    obstacle = collisions.obstacles[contact.pair % collisions.obstacle_count]
    body = collisions.colliders[contact.pair // collisions.obstacle_count].body
    variation = machine.setup.variation
    stiffness = obstacle.stiffness if math.isnan(variation.stiffness) else variation.stiffness
    mu = obstacle.friction if math.isnan(variation.friction) else variation.friction
    point_jacobian(mechanism, collisions.witness, body)
    jacobian = mechanism.spatial
    for i in range(3):
        normal[i] = (witness[3 + i] - witness[i]) / depth
        collisions.slip[i] = row_times(jacobian, i, machine.rates, count)
    sticks = spring_and_friction(collisions, contact, stiffness, mu, depth, dt)
    across = dt * RELAXATION_TIME * max(stiffness, SHEAR_STIFFNESS) if sticks else 0.0
    along = dt * RELAXATION_TIME * stiffness - across
    for a in range(count):
        lever = jacobian[0, a] * normal[0] + jacobian[1, a] * normal[1] + jacobian[2, a] * normal[2]
        for i in range(3):
            dynamics.bias[a] -= jacobian[i, a] * collisions.force[i]
            weighted = across * jacobian[i, a] + along * lever * normal[i]
            for b in range(a + 1):
                dynamics.mass[a, b] += weighted * jacobian[i, b]


@kernel
def add_to_truth(mechanism: Mechanism, collisions: Collisions, pair: int, truth: Truth) -> None:
    force, point, tool = (
        collisions.force,
        doubles(collisions.witness),
        doubles(mechanism.tool.address),
    )
    for row in range(mechanism.coordinates):
        if mechanism.picks[row] == PITCH:
            moment = (point[0] - tool[0]) * force[2] - (point[2] - tool[2]) * force[0]
            truth.force[row] -= moment / mechanism.arc_radius
        else:
            truth.force[row] -= force[mechanism.picks[row]]
    truth.touching |= 1 << (pair % collisions.obstacle_count)
    if not collisions.colliders[pair // collisions.obstacle_count].on_tool:
        size = math.sqrt(force[0] ** 2 + force[1] ** 2 + force[2] ** 2)
        truth.link_force = max(truth.link_force, size)


@kernel
def collide(
    mechanism: Mechanism,
    collisions: Collisions,
    machine: Machine,
    dynamics: Dynamics,
    truth: Truth,
    dt: float,
) -> None:
    """Add every contact to the `dynamics` that were just evaluated, and to the truth."""
    count = 0
    for pair in range(collisions.collider_count * collisions.obstacle_count):
        if collisions.due[pair] > collisions.odometer:
            continue
        gap = distance(mechanism, collisions, pair)
        collisions.due[pair] = collisions.odometer + gap
        if gap < -1e-9:
            # The last slot is reused if full.
            contact = collisions.found[min(count, MAX_CONTACTS - 1)]
            contact.pair = pair
            contact.shear[0] = contact.shear[1] = contact.shear[2] = 0.0
            for index in range(machine.contact_count):
                if machine.contacts[index].pair == pair:
                    for i in range(3):
                        contact.shear[i] = machine.contacts[index].shear[i]
            press(mechanism, collisions, machine, contact, -gap, dynamics, dt)
            add_to_truth(mechanism, collisions, pair, truth)
            count += 1
    machine.contact_count = min(count, MAX_CONTACTS)
    for index in range(machine.contact_count):
        machine.contacts[index].pair = collisions.found[index].pair
        for i in range(3):
            machine.contacts[index].shear[i] = collisions.found[index].shear[i]
