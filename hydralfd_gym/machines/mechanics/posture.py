"""The weighted pseudo-inverse, the rest angles of passive joints, and inverse kinematics."""

from dataclasses import dataclass
from typing import Any

from hydralfd_gym.compiled import entry, kernel
from hydralfd_gym.machines.mechanics.algebra import column_times, factor, solve
from hydralfd_gym.machines.mechanics.mechanism import Mechanism, evaluate, locate, set_masses
from hydralfd_gym.machines.parameters import Parameters
from hydralfd_gym.machines.state import Jacobian, LocalModel, Matrix, PerJoint, Vector
from hydralfd_gym.machines.transmission import oil_stiffness, piston_of
from hydralfd_gym.plane import clip
from hydralfd_gym.records import Records

# The weights give the Jacobian columns of about unit length. Below this determinant of J·W·Jᵀ a
# posture is nearly singular, and the pseudo-inverse is damped by up to `SINGULAR_DAMPING`.
SINGULAR, SINGULAR_DAMPING = 1e-3, 2e-3
MAX_STEP = 0.3  # rad or m that an iteration may move a joint
PROBE = 1e-4  # rad or m, the finite-difference step for a passive joint's stiffness
SWEEPS, ITERATIONS = 60, 50
TOLERANCE = 1e-7  # m or rad


@dataclass(slots=True)
class Scratch:
    """One thread's buffers for intermediate results. Their contents last for one call only."""

    weights: PerJoint
    inverse: Jacobian
    gram: Matrix
    vector: Vector
    velocity: Vector
    required: PerJoint
    change: PerJoint
    error: PerJoint
    product: PerJoint


@kernel
def pseudo_inverse(parameters: Parameters, jacobian: Any, scratch: Scratch, out: Any) -> float:
    """Write (J·W·Jᵀ)⁻¹·J·W, with W from `scratch.weights`. Returns det(J·W·Jᵀ)."""
    size, gram, vector = parameters.coordinates, scratch.gram, scratch.vector
    determinant, damping = 0.0, 1e-12
    for attempt in range(2):
        for i in range(size):
            for j in range(i + 1):
                total = damping if i == j else 0.0
                for axis in range(parameters.axes):
                    total += jacobian[i, axis] * scratch.weights[axis] * jacobian[j, axis]
                gram[i, j] = total
        value = factor(gram, size)
        if attempt == 0:
            determinant = value
        if determinant > SINGULAR:
            break
        damping = SINGULAR_DAMPING * (1 - determinant / SINGULAR) + 1e-12
    for axis in range(parameters.axes):
        for i in range(size):
            vector[i] = jacobian[i, axis] * scratch.weights[axis]
        solve(gram, vector, size)
        for i in range(3):
            out[i, axis] = vector[i] if i < size else 0.0
    return determinant


@kernel
def linearise(
    mechanism: Mechanism, parameters: Parameters, scratch: Scratch, model: LocalModel
) -> float:
    """Fill in the kinematics and statics at `model.angles`. Returns det(J·W·Jᵀ)."""
    evaluate(mechanism, model.angles, model.angles, False, model.dynamics)
    locate(mechanism, mechanism.pivot, model.angles, model.pivot, model.jacobian)
    for axis in range(parameters.axes):
        actuator = parameters.actuators[axis]
        travel, lever = piston_of(actuator, model.angles[axis])
        middle = 0.5 * actuator.oil.supply_pressure
        model.travel[axis], model.lever[axis] = travel, lever
        model.oil_stiffness[axis] = lever * lever * oil_stiffness(actuator, travel, middle, middle)
        scratch.weights[axis] = actuator.weight
    return pseudo_inverse(parameters, model.jacobian, scratch, model.inverse)


@kernel
def settle(mechanism: Mechanism, parameters: Parameters, model: LocalModel) -> None:
    """Let the passive joints come to rest under gravity, by Newton's method on each in turn."""
    angles, dynamics = model.angles, model.dynamics
    for _ in range(SWEEPS):
        moved = 0.0
        for index in range(parameters.axes, parameters.joint_count):
            joint, angle = parameters.joints[index], angles[index]
            angles[index] = angle + PROBE
            evaluate(mechanism, angles, angles, False, dynamics)
            probed = dynamics.bias[index]
            angles[index] = angle
            evaluate(mechanism, angles, angles, False, dynamics)
            torque = dynamics.bias[index] + joint.stiffness * (angle - joint.rest)
            stiffness = (probed - dynamics.bias[index]) / PROBE + joint.stiffness
            step = -torque / max(stiffness, 0.1 * dynamics.mass[index, index])
            step = clip(step, -MAX_STEP, MAX_STEP)
            angles[index] = clip(angle + step, joint.low, joint.high)
            moved += abs(angles[index] - angle)
        if moved < TOLERANCE:
            break


@kernel
def approach(
    mechanism: Mechanism, parameters: Parameters, scratch: Scratch, model: LocalModel, target: Any
) -> bool:
    """Inverse kinematics: move `model.angles` toward `target`. Returns whether it is reached."""
    error, angles = scratch.velocity, model.angles
    for _ in range(ITERATIONS):
        settle(mechanism, parameters, model)
        linearise(mechanism, parameters, scratch, model)
        for i in range(3):
            error[i] = target[i] - model.dynamics.position[i] if i < parameters.coordinates else 0.0
        if abs(error[0]) + abs(error[1]) + abs(error[2]) < 10 * TOLERANCE:
            return True
        for axis in range(parameters.axes):  # An axis that is pressed against its end stays there.
            actuator, step = parameters.actuators[axis], column_times(model.inverse, axis, error)
            if angles[axis] == (actuator.high if step > 0 else actuator.low):
                scratch.weights[axis] = 0.0
        pseudo_inverse(parameters, model.jacobian, scratch, scratch.inverse)
        longest = MAX_STEP
        for axis in range(parameters.axes):
            scratch.change[axis] = column_times(scratch.inverse, axis, error)
            longest = max(longest, abs(scratch.change[axis]))
        for axis in range(parameters.axes):
            actuator = parameters.actuators[axis]
            moved = angles[axis] + scratch.change[axis] * MAX_STEP / longest
            angles[axis] = clip(moved, actuator.low, actuator.high)
    return False


@entry
def pose_rows(
    mechanism: Records,
    parameters: Records,
    scratch: Records,
    models: Records,
    targets: Records,
    results: Records,
) -> None:
    """Fill in each model from its angles, after inverse kinematics if its target is not NaN.

    Each result is det(J·W·Jᵀ), or −1 if the target was not reached.
    """
    set_masses(mechanism[0], parameters[0].payload, 1.0)
    for row in range(len(models)):
        model, target, reached = models[row], targets[row], True
        if target[0] == target[0]:
            reached = approach(mechanism[0], parameters[0], scratch[0], model, target)
        else:
            settle(mechanism[0], parameters[0], model)
        determinant = linearise(mechanism[0], parameters[0], scratch[0], model)
        results[row] = max(determinant, 0.0) if reached else -1.0
