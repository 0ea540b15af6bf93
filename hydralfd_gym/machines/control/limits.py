"""Joint rates that give the tool a velocity, within what the strokes, valves and pump allow."""

from typing import Any

from hydralfd_gym.compiled import kernel
from hydralfd_gym.machines.mechanics.algebra import column_times, row_times
from hydralfd_gym.machines.mechanics.posture import Scratch, pseudo_inverse
from hydralfd_gym.machines.parameters import Parameters
from hydralfd_gym.machines.state import Controller
from hydralfd_gym.machines.transmission import inlet_area, top_speed
from hydralfd_gym.plane import clip
from hydralfd_gym.rig.hydraulics import pressure_force

STOP_MARGIN = 0.005  # m of the piston's travel kept clear at each end
BRAKING = 0.25  # the allowed speed per metre left before that margin, as a share of k_f
# The gain [1/s] and the top tool speed [m/s] with which redundant axes return to their home angles.
HOMING_RATE, HOMING_SPEED = 0.3, 0.1
USABLE = 0.9  # of a valve's or the pump's flow. The rest is kept for the pressure feedback.


@kernel
def resolve_rates(
    parameters: Parameters, scratch: Scratch, state: Controller, samples: Any
) -> bool:
    """Convert the tool velocity `scratch.velocity` to the joint rates `scratch.required`.

    An axis near the end of its range is limited to a safe rate, and the others compensate as far as
    they can. Redundant axes move toward home in the null space. Returns whether any axis was
    limited.
    """
    model, axes, rates, left = state.model, parameters.axes, scratch.required, scratch.velocity
    for axis in range(axes):
        actuator = parameters.actuators[axis]
        scratch.weights[axis], rates[axis] = actuator.weight, 0.0
        if axes > parameters.coordinates:
            fastest = HOMING_SPEED * actuator.weight**0.5
            rates[axis] = clip(
                HOMING_RATE * (actuator.home - samples[axis].angle), -fastest, fastest
            )
    braking, inverse = BRAKING * parameters.force_bandwidth, model.inverse
    for held in range(axes + 1):
        for i in range(3):
            scratch.vector[i] = left[i] - row_times(model.jacobian, i, rates, axes)
        worst, excess, allowed = -1, 0.0, 0.0
        for axis in range(axes):
            if scratch.weights[axis] > 0.0:
                actuator, angle = parameters.actuators[axis], samples[axis].angle
                rate = rates[axis] + column_times(inverse, axis, scratch.vector)
                margin = STOP_MARGIN / abs(model.lever[axis])
                least = min(braking * (actuator.low + margin - angle), 0.0)
                safe = clip(rate, least, max(braking * (actuator.high - margin - angle), 0.0))
                scratch.change[axis] = rate
                if (rate - safe) ** 2 / actuator.weight > excess:
                    worst, excess, allowed = axis, (rate - safe) ** 2 / actuator.weight, safe
        if worst < 0:
            for axis in range(axes):
                if scratch.weights[axis] > 0.0:
                    rates[axis] = scratch.change[axis]
            return held > 0
        rates[worst], scratch.weights[worst], inverse = allowed, 0.0, scratch.inverse
        pseudo_inverse(parameters, model.jacobian, scratch, inverse)
    return True


@kernel
def feasible_share(parameters: Parameters, rates: Any, state: Controller, samples: Any) -> float:
    """The share of these rates, up to 1, that the valves and the pump can feed under the load."""
    demand, flow = USABLE, 0.0
    for axis in range(parameters.axes):
        actuator, sample = parameters.actuators[axis], samples[axis]
        lever, own = state.model.lever[axis], state.joints[axis]
        load = pressure_force(actuator.cylinder, sample.cap_pressure, sample.rod_pressure)
        load -= (own.torque - own.steady) / lever  # The steady load, without inertia.
        speed = lever * rates[axis]
        demand = max(demand, abs(speed) / top_speed(actuator, speed > 0, load))
        flow += abs(speed) * inlet_area(actuator, speed > 0)
    return USABLE / max(demand, flow / parameters.pump_flow)
