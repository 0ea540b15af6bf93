"""Samples a machine's postures to find its workspace, speed, force, damping and physics step."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydralfd_gym.errors import InputError
from hydralfd_gym.machines.control.controller import FORCE_LOOP_LAG
from hydralfd_gym.machines.control.estimate import ACTIVE_STIFFNESS
from hydralfd_gym.machines.control.limits import USABLE
from hydralfd_gym.machines.kinematics import Kinematics
from hydralfd_gym.machines.mechanics.posture import SINGULAR
from hydralfd_gym.machines.parameters import Actuator, Parameters
from hydralfd_gym.machines.reading.axes import Axis
from hydralfd_gym.machines.reading.tables import Array
from hydralfd_gym.machines.transmission import inlet_area, oil_stiffness, stall_force, top_speed
from hydralfd_gym.records import Records
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.rig.valve import LAMINAR_DROP

POSTURES, WORKSPACE_POINTS = 1024, 256
END_MARGIN = 0.08  # the share of a joint's range that the workspace excludes at each end
WORKING_LOAD = 0.85  # the largest share of an axis's stall force used within the workspace
MAX_SUBSTEPS = 16


@dataclass(frozen=True)
class Survey:
    """`models` are the `LocalModel`s of the home posture and then of the workspace."""

    models: Records
    low: Array
    high: Array
    reach: float
    max_speed: float
    max_force: float
    damping: float
    substeps: int
    notes: list[str]


def survey(kinematics: Kinematics, axes: Sequence[Axis], coordinates: Sequence[str]) -> Survey:
    """Survey the machine. Also sets the axes' weights, and moves a near-singular default home."""
    names, parameters = [axis.name for axis in axes], kinematics.parameters
    count, size = parameters.axes, parameters.coordinates
    ends = np.array([sampled_range(actuator) for actuator in parameters.actuators])
    shares = np.random.default_rng(0).random((POSTURES, count))
    homes = [actuator.home for actuator in parameters.actuators]
    angles = np.vstack([homes, ends[:, 0] + shares * (ends[:, 1] - ends[:, 0])])
    jacobians = kinematics.at(angles)[0]["jacobian"][:, :size, :count]
    speeds = np.median(np.linalg.norm(jacobians, axis=1), axis=0)
    weights = np.maximum(speeds, 0.01 * speeds.max() + 1e-9) ** -2.0
    kinematics.use(_with(parameters, "weight", weights))
    models, determinants = kinematics.at(angles)
    _check_mobility(jacobians, determinants, coordinates)

    dexterous = determinants > max(0.25 * np.median(determinants), 3 * SINGULAR)
    inside = np.r_[True, (abs(shares - 0.5) < 0.5 - END_MARGIN).all(axis=1)]
    home = 0
    if not dexterous[0] and not any(axis.has_home for axis in axes):
        distances = np.where(dexterous[1:], np.linalg.norm(shares - 0.5, axis=1), np.inf)
        home = 1 + int(distances.argmin())
        kinematics.use(_with(kinematics.parameters, "home", angles[home]))
    loads = load_shares(parameters, models)
    _check_load(names, parameters, models[home], loads[home])
    good = dexterous & inside & (loads < max(WORKING_LOAD, loads[home].max())).all(axis=1)
    if size == count:  # A posture past a singular one cannot be reached from home under control.
        signs = np.sign(np.linalg.det(jacobians))
        good &= (signs == signs[home]) | (determinants[home] < SINGULAR)
    chosen = models[
        np.r_[home, np.resize(np.flatnonzero(good) if good.any() else home, WORKSPACE_POINTS)]
    ]
    positions = _extremes(kinematics, models, ends)
    linear = [name != "pitch" for name in coordinates]
    return Survey(
        chosen,
        positions.min(axis=0),
        positions.max(axis=0),
        float(np.linalg.norm(positions[:, linear], axis=1).max()),
        _tool_speed(parameters, chosen),
        _tool_force(parameters, chosen),
        _damping(parameters, chosen),
        _substeps(names, parameters, models),
        [
            f"The supply cannot hold the load on {name} in {share:.0%} of the machine's postures."
            for name, share in zip(names, (loads >= 1).mean(axis=0), strict=True)
            if share >= 0.01
        ],
    )


def sampled_range(actuator: Actuator) -> tuple[float, float]:
    """The joint's range, or one turn of a joint that has no ends."""
    if math.isfinite(actuator.low):
        return actuator.low, actuator.high
    return actuator.home - math.pi, actuator.home + math.pi


def _extremes(kinematics: Kinematics, models: Records, ends: Array) -> Array:
    """The sampled tool positions, plus those found by climbing outward from the extreme ones."""
    count, size = kinematics.parameters.axes, kinematics.parameters.coordinates
    found = [models["dynamics"]["position"][:, :size]]
    farthest = found[0][np.linalg.norm(found[0], axis=1).argmax()]
    ways = np.vstack([np.eye(size), -np.eye(size), farthest])
    models = models[(found[0] @ ways.T).argmax(axis=0)]
    for share in 0.1 * 0.8 ** np.arange(20):
        slopes = np.einsum("pi,pia->pa", ways, models["jacobian"][:, :size, :count])
        angles = models["angles"][:, :count] + share * np.sign(slopes) * (ends[:, 1] - ends[:, 0])
        models = kinematics.at(angles.clip(*ends.T))[0]
        found.append(models["dynamics"]["position"][:, :size])
    return np.vstack(found)


def _with(parameters: Parameters, name: str, values: Array) -> Parameters:
    pairs = zip(parameters.actuators, values.tolist(), strict=True)
    return replace(parameters, actuators=[replace(each, **{name: value}) for each, value in pairs])


def _check_mobility(jacobians: Array, determinants: Array, coordinates: Sequence[str]) -> None:
    for name, row in zip(coordinates, abs(jacobians).max(axis=(0, 2)), strict=True):
        if row < 1e-6:
            raise InputError(
                f"No axis moves the tool in {name}. Check tool.body, tool.coordinates and the "
                "axes' joints."
            )
    if determinants.max() < SINGULAR:
        raise InputError(
            f"The axes cannot move the tool in {', '.join(coordinates)} independently. Check "
            "tool.body and tool.point, add an axis, or drop a coordinate."
        )


def _loads(parameters: Parameters, models: Records) -> Array:
    """The outward force [N] with which each piston holds the machine still."""
    count, joints = parameters.axes, parameters.joints[: parameters.axes]
    springs = [j.stiffness for j in joints] * (
        models["angles"][..., :count] - [j.rest for j in joints]
    )
    return (models["dynamics"]["bias"][..., :count] + springs) / models["lever"][..., :count]


def _stall_forces(parameters: Parameters) -> Array:
    """Each axis's force [N] when it extends, and in a second row when it retracts."""
    return np.array([[stall_force(a, way) for a in parameters.actuators] for way in (True, False)])


def load_shares(parameters: Parameters, models: Records) -> Array:
    """The share of each axis's stall force that is needed to hold the machine still."""
    loads, (push, pull) = _loads(parameters, models), _stall_forces(parameters)
    return np.maximum(loads / push, -loads / np.maximum(pull, 1e-9))


def _check_load(names: list[str], parameters: Parameters, model: Records, shares: Array) -> None:
    axis = int(shares.argmax())
    if shares[axis] >= 1:
        actuator, load = parameters.actuators[axis], _loads(parameters, model)[axis]
        supply = actuator.oil.supply_pressure
        needed = supply + (abs(load) - stall_force(actuator, load > 0)) / inlet_area(
            actuator, load > 0
        )
        raise InputError(
            f"axes.{names[axis]} cannot hold its load in the home posture: that takes "
            f"{needed / 1e6:.3g} MPa, and the supply is {supply / 1e6:.3g} MPa. Check its bore and "
            "pins, oil.supply_pressure (in Pa) and the masses."
        )


def _tool_speed(parameters: Parameters, models: Records) -> float:
    """The tool's top speed [m/s] in its slowest direction, as a median over postures."""
    count, actuators = parameters.axes, parameters.actuators
    piston_speeds = models["inverse"][:, :, :count] * models["lever"][:, None, :count]
    needed = np.linalg.norm(piston_speeds, axis=1)
    top = [min(top_speed(each, way, 0.0) for way in (True, False)) for each in actuators]
    flow = np.linalg.norm(needed * [each.cylinder.cap_area for each in actuators], axis=1)
    demand = np.maximum((needed / top).max(axis=1), flow / parameters.pump_flow)
    return float(USABLE / np.median(demand))


def _tool_force(parameters: Parameters, models: Records) -> float:
    """The force [N] that the tool exerts in its weakest direction, in the median posture."""
    count, loads, (push, pull) = (
        parameters.axes,
        _loads(parameters, models),
        _stall_forces(parameters),
    )
    spare = np.minimum(push - loads, pull + loads) * abs(models["lever"][:, :count])
    arms = np.linalg.norm(models["jacobian"][:, :, :count], axis=1) + 1e-9
    return float(np.median((spare / arms).min(axis=1)))


def _free_inertias(parameters: Parameters, models: Records) -> Array:
    """The inverse of the effective inertia at the axes, with the passive joints free."""
    joints, count = parameters.joint_count, parameters.axes
    return np.linalg.inv(models["dynamics"]["mass"][:, :joints, :joints])[:, :count, :count]


def _damping(parameters: Parameters, models: Records) -> float:
    """The damping [N·s/m] at which a contact's force settles in twice the loop's lag."""
    count, size = parameters.axes, parameters.coordinates
    inertia = np.linalg.inv(_free_inertias(parameters, models))
    stiffness = ACTIVE_STIFFNESS * parameters.force_bandwidth**2 * inertia
    stiffness += models["oil_stiffness"][:, :count, None] * np.eye(count)
    inverse = models["inverse"][:, :size, :count]
    softest = np.linalg.eigvalsh(inverse @ stiffness @ inverse.transpose(0, 2, 1))[:, :2]
    return 2 * float(np.median(softest.prod(axis=1)) ** 0.5 * (parameters.lag + FORCE_LOOP_LAG))


def _substeps(names: list[str], parameters: Parameters, models: Records) -> int:
    """Physics steps in a tick, so that the oil, the seals and the valves are integrated stably."""
    mobility = _free_inertias(parameters, models).diagonal(axis1=1, axis2=2)
    mobility = (mobility * models["lever"][:, : parameters.axes] ** 2).max(axis=0)  # 1/kg
    most = 1
    for name, actuator, per_mass in zip(names, parameters.actuators, mobility, strict=True):
        cylinder, seal, supply = actuator.cylinder, actuator.seal, actuator.oil.supply_pressure
        oil = max(oil_stiffness(actuator, end, supply, supply) for end in (0.0, cylinder.stroke))
        ringing = math.sqrt((oil + seal.static / seal.presliding) * per_mass)
        steps = math.ceil(TICK * max(ringing, 2 * seal.viscous * per_mass))
        if steps > MAX_SUBSTEPS:
            raise InputError(
                f"axes.{name} moves too little mass for its actuator: it would ring at "
                f"{ringing / math.tau:.0f} Hz. Check the masses in the model, and its bore."
            )
        volume = cylinder.dead_volume + END_MARGIN * cylinder.stroke * cylinder.rod_area
        filling = actuator.oil.bulk_modulus / volume * actuator.valve.gain / LAMINAR_DROP**0.5
        most = max(most, steps, min(math.ceil(TICK * filling / 2), MAX_SUBSTEPS))
    return most
