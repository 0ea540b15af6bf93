"""Estimates joint rates, a linearised model and the contact force from the sensor readings."""

from typing import Any

from hydralfd_gym.compiled import kernel
from hydralfd_gym.control.cylinder import differentiate, follow_seal, smoothing
from hydralfd_gym.machines.mechanics.algebra import factor, row_times, solve
from hydralfd_gym.machines.mechanics.mechanism import Mechanism, set_masses
from hydralfd_gym.machines.mechanics.posture import Scratch, linearise
from hydralfd_gym.machines.parameters import Parameters
from hydralfd_gym.machines.state import Controller, LocalModel, Measurement
from hydralfd_gym.rig.hydraulics import pressure_force
from hydralfd_gym.rig.linkage import Piston

PREFILTER = 100.0  # rad/s, applied twice to keep encoder quantisation out of the inertial torque
FEEDBACK_FILTER = 0.4  # the impedance law's force filter: its time constant ÷ the valve lag
STEADY_FILTER = 0.4  # the pressure feedback's load filter: its bandwidth ÷ the force bandwidth k_f
ROLL_OFF = 0.3  # The pressure feedback on a mode at ω is divided by (1 + this·(ω·lag)²)².
ACTIVE_STIFFNESS = 0.6  # what that feedback adds to the oil's stiffness, per unit of M·k_f²


@kernel
def renew_model(
    mechanism: Mechanism, parameters: Parameters, scratch: Scratch, state: Controller, samples: Any
) -> None:
    """Linearise the controller's model about the measured posture."""
    model, axes, count = state.model, parameters.axes, parameters.joint_count
    for joint in range(count):
        model.angles[joint] = samples[joint].angle
    set_masses(mechanism, state.payload, 1.0)
    linearise(mechanism, parameters, scratch, model)
    inertia = model.inertia
    for i in range(count):
        for j in range(count):
            inertia[i, j] = model.dynamics.mass[i, j]
    for passive in range(count - 1, axes - 1, -1):  # Eliminate the passive joints, which are free.
        for i in range(passive):
            for j in range(passive):
                inertia[i, j] -= (
                    inertia[i, passive] * inertia[passive, j] / inertia[passive, passive]
                )
    for i in range(axes):
        for j in range(axes):
            model.roll_off[i, j] = inertia[i, j]
        model.roll_off[i, i] += ROLL_OFF * parameters.lag**2 * model.oil_stiffness[i]
    factor(model.roll_off, axes)
    renew_compliance(parameters, scratch, model)


@kernel
def renew_compliance(parameters: Parameters, scratch: Scratch, model: LocalModel) -> None:
    """Update the tool's compliance: the inverse of its stiffness from oil and pressure feedback."""
    size, active = parameters.coordinates, ACTIVE_STIFFNESS * parameters.force_bandwidth**2
    for i in range(size):
        for j in range(i + 1):
            total = 1.0 if i == j else 0.0  # N/m, for a direction in which no axis moves the tool
            for a in range(parameters.axes):
                torque = model.oil_stiffness[a] * model.inverse[j, a]
                for b in range(parameters.axes):
                    torque += active * model.inertia[a, b] * model.inverse[j, b]
                total += model.inverse[i, a] * torque
            scratch.gram[i, j] = total
    factor(scratch.gram, size)
    for i in range(size):
        for j in range(size):
            scratch.vector[j] = 1.0 if i == j else 0.0
        solve(scratch.gram, scratch.vector, size)
        for j in range(size):
            model.compliance[i, j] = scratch.vector[j]


@kernel
def observe(parameters: Parameters, state: Controller, samples: Any) -> None:
    """Update the joints' rates and the torques that the environment exerts on them."""
    model, tuning = state.model, parameters.actuators[0].tuning
    for index in range(parameters.joint_count):
        differentiate(tuning, state.joints[index].cylinder, samples[index].angle)
    slow = smoothing(tuning.estimate_filter)
    fed_back = smoothing(1.0 / (FEEDBACK_FILTER * parameters.lag))
    steady = smoothing(STEADY_FILTER * parameters.force_bandwidth)
    for axis in range(parameters.axes):
        actuator, own, sample = parameters.actuators[axis], state.joints[axis], samples[axis]
        joint, lever = parameters.joints[axis], model.lever[axis]
        torque = lever * pressure_force(actuator.cylinder, sample.cap_pressure, sample.rod_pressure)
        torque -= model.dynamics.bias[axis] + joint.stiffness * (sample.angle - joint.rest)
        torque -= follow_seal(tuning, actuator, own.cylinder, Piston(0.0, lever))  # type: ignore[arg-type]
        # The viscous friction that `follow_seal` has not already removed.
        viscous = (1 - tuning.friction_share) * actuator.seal.viscous * lever * lever
        own.torque = torque - (joint.damping + viscous) * own.cylinder.rate
        own.smoothed += smoothing(tuning.rate_filter) * (own.torque - own.smoothed)
        net = own.smoothed
        for other in range(parameters.joint_count):
            net -= model.dynamics.mass[axis, other] * state.joints[other].cylinder.acceleration
        own.prefiltered += smoothing(PREFILTER) * (net - own.prefiltered)
        own.external += smoothing(PREFILTER) * (own.prefiltered - own.external)
        own.slow_external += slow * (own.external - own.slow_external)
        own.fed_back += fed_back * (own.external - own.fed_back)
        own.steady += steady * (own.external - own.steady)
        own.slow_static += slow * (own.torque - own.slow_static)


@kernel
def report(
    parameters: Parameters, scratch: Scratch, state: Controller, samples: Any, out: Measurement
) -> None:
    """Fill in what the controller knows."""
    model, count = state.model, parameters.joint_count
    moved, rates, torques = scratch.change, scratch.required, scratch.error
    for joint in range(count):
        own = state.joints[joint]
        moved[joint], rates[joint] = samples[joint].angle - model.angles[joint], own.cylinder.rate
        torques[joint] = own.slow_external if parameters.compensated_estimate else own.slow_static
    for i in range(parameters.coordinates):
        shift = row_times(model.dynamics.jacobian, i, moved, count)
        out.position[i] = model.dynamics.position[i] + shift
        out.velocity[i] = row_times(model.dynamics.jacobian, i, rates, count)
        out.force[i] = row_times(model.inverse, i, torques, parameters.axes)
    for axis in range(parameters.axes):
        sample = samples[axis]
        out.angle[axis], out.rate[axis] = sample.angle, rates[axis]
        out.travel[axis] = model.travel[axis] + model.lever[axis] * moved[axis]
        out.cap_pressure[axis], out.rod_pressure[axis] = sample.cap_pressure, sample.rod_pressure
        out.valve[axis] = state.joints[axis].cylinder.valve
