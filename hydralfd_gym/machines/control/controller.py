"""One tick of the controller, for any number of axes. docs/machines.md derives it.

It uses only the sensor readings and its own model's parameters, never the true state.
"""

from typing import Any

from hydralfd_gym.compiled import kernel
from hydralfd_gym.control.command import FREE_MOTION, VALVES
from hydralfd_gym.control.cylinder import inverse_lengths, smoothing, valve_law
from hydralfd_gym.control.spool import spool_command
from hydralfd_gym.machines.control.limits import feasible_share, resolve_rates
from hydralfd_gym.machines.mechanics.algebra import column_times, factor, row_times, solve
from hydralfd_gym.machines.mechanics.posture import Scratch
from hydralfd_gym.machines.parameters import Parameters
from hydralfd_gym.machines.state import Command, Controller, Setpoint
from hydralfd_gym.machines.transmission import chamber_travel
from hydralfd_gym.plane import clip
from hydralfd_gym.rig.hydraulics import CAVITATION_PRESSURE
from hydralfd_gym.rig.parameters import TICK

VELOCITY_FEEDBACK = 0.4  # the velocity feedback's bandwidth, as a share of the force bandwidth k_f
EMPTY = 1e-3  # the stiffness of a cavitating chamber, as a share of a full one's
FORCE_LOOP_LAG = 0.06  # s that the estimate's filters and the inner loop add to the valves' lag


@kernel
def feedback_velocity(
    parameters: Parameters, scratch: Scratch, state: Controller, samples: Any, command: Command
) -> None:
    """Write eq. 3's feedback, Λχ·(χ_d − χ) + Λf·(F_d − F), to `scratch.velocity`.

    F includes a prediction: the force that a change in this velocity would build up against a rigid
    surface during the loop's lag. That keeps contact stable at any damping, and the term vanishes
    in steady motion.
    """
    model, size, gains = state.model, parameters.coordinates, command.gains
    compliant = 0.0 if command.mode == FREE_MOTION else 1.0
    offset, shortfall = scratch.error, scratch.product
    for i in range(size):
        offset[i] = command.target.position[i] - model.pivot[i] - state.hang[i]
        shortfall[i] = command.target.force[i]
        for axis in range(parameters.axes):
            offset[i] -= model.jacobian[i, axis] * (samples[axis].angle - model.angles[axis])
            shortfall[i] -= model.inverse[i, axis] * state.joints[axis].fed_back
    horizon = compliant * (parameters.lag + FORCE_LOOP_LAG)
    for i in range(size):
        wanted = row_times(gains.position, i, offset, size)
        wanted += compliant * row_times(gains.force, i, shortfall, size)
        scratch.vector[i] = wanted - state.correction[i]
        for j in range(i + 1):
            scratch.gram[i, j] = model.compliance[i, j] + horizon * gains.force[i, j]
    factor(scratch.gram, size)
    solve(scratch.gram, scratch.vector, size)
    for i in range(3):
        change = row_times(model.compliance, i, scratch.vector, size)
        scratch.velocity[i] = state.correction[i] + change


@kernel
def torque_errors(parameters: Parameters, scratch: Scratch, state: Controller) -> None:
    """Write each axis's excess torque ÷ its oil stiffness [rad] to `scratch.error`.

    The torque is predicted for the time when this tick's command takes effect. Modes that are too
    fast for the valves are filtered out, since feedback would reach them in the wrong phase.
    `scratch.vector` is the part of eq. 3's feedback that the lag has so far kept from acting.
    """
    model, axes, error = state.model, parameters.axes, scratch.error
    bandwidth = VELOCITY_FEEDBACK * parameters.force_bandwidth
    for axis in range(axes):
        expected = scratch.required[axis] - column_times(model.inverse, axis, scratch.vector)
        behind = expected - state.joints[axis].cylinder.rate
        scratch.product[axis] = scratch.change[axis] + bandwidth * behind
    for axis in range(axes):
        own = state.joints[axis]
        required = row_times(model.inertia, axis, scratch.product, axes) + own.steady
        on_its_way = parameters.actuators[axis].lag * (own.delivered - own.cylinder.rate)
        error[axis] = (own.torque - required) / model.oil_stiffness[axis] + on_its_way
    for _ in range(2):
        for axis in range(axes):
            scratch.product[axis] = row_times(model.inertia, axis, error, axes)
        solve(model.roll_off, scratch.product, axes)
        for axis in range(axes):
            error[axis] = scratch.product[axis]


@kernel
def open_valve(actuator: Any, sample: Any, travel: float, force_rate: float, speed: float) -> float:
    """The valve law, with almost no stiffness in a chamber that cavitates as the load overruns."""
    oil, travel = actuator.oil, chamber_travel(actuator, travel)
    per_cap, per_rod = inverse_lengths(actuator, oil, sample, travel)
    if min(sample.cap_pressure, sample.rod_pressure) < 0.5 * CAVITATION_PRESSURE:
        if sample.cap_pressure < sample.rod_pressure and speed > 0.0:
            per_cap *= EMPTY
        elif sample.rod_pressure < sample.cap_pressure and speed < 0.0:
            per_rod *= EMPTY
    gain = actuator.valve.gain
    return valve_law(actuator, oil, sample, per_cap, per_rod, gain, force_rate, speed)


@kernel
def control(
    parameters: Parameters, scratch: Scratch, state: Controller, samples: Any, command: Command
) -> None:
    """Set every valve command in `state`."""
    model, axes, target = state.model, parameters.axes, command.target
    if command.mode == VALVES:
        for axis in range(axes):
            own = state.joints[axis]
            own.cylinder.valve = own.cylinder.model.spool = clip(command.valves[axis], -1.0, 1.0)
            own.delivered = own.cylinder.rate
        state.correction[0] = state.correction[1] = state.correction[2] = 0.0
        return
    feedback_velocity(parameters, scratch, state, samples, command)
    for i in range(parameters.coordinates):
        scratch.velocity[i] += target.velocity[i]
    held = resolve_rates(parameters, scratch, state, samples)
    share = feasible_share(parameters, scratch.required, state, samples)
    arriving = smoothing(1.0 / (parameters.lag + FORCE_LOOP_LAG))
    for i in range(parameters.coordinates):
        pending = scratch.velocity[i] - target.velocity[i] - state.correction[i]
        state.correction[i] += arriving * pending
        scratch.vector[i] = share * pending
    for axis in range(axes):
        scratch.required[axis] *= share
        acceleration = column_times(model.inverse, axis, target.acceleration)
        scratch.change[axis] = 0.0 if held or share < 1.0 else acceleration
    torque_errors(parameters, scratch, state)
    for axis in range(axes):
        actuator, own, lever = parameters.actuators[axis], state.joints[axis], model.lever[axis]
        rate = scratch.required[axis] + actuator.lag * scratch.change[axis]
        relief = parameters.force_bandwidth * scratch.error[axis]
        force_rate = -relief * model.oil_stiffness[axis] / lever
        opening = open_valve(actuator, samples[axis], model.travel[axis], force_rate, lever * rate)
        own.delivered += smoothing(1.0 / actuator.lag) * (rate - relief - own.delivered)
        spool = own.cylinder.model
        own.cylinder.valve = spool_command(actuator.tuning, actuator.valve, spool, opening)


@kernel
def extrapolate(target: Setpoint) -> None:
    """Move the set-point on by one tick at constant acceleration."""
    for i in range(3):
        target.position[i] += TICK * (target.velocity[i] + 0.5 * TICK * target.acceleration[i])
        target.velocity[i] += TICK * target.acceleration[i]
