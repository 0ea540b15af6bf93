"""The simulated machine: pump, valves, cylinders, joints and sensors."""

from collections.abc import MutableSequence
from dataclasses import dataclass
from typing import Annotated, Any

from hydralfd_gym.compiled import kernel
from hydralfd_gym.machines.mechanics.algebra import factor, solve
from hydralfd_gym.machines.parameters import MAX_AXES, MAX_DEAD_TICKS, MAX_JOINTS, Joint
from hydralfd_gym.machines.state import Dynamics, Machine, PerJoint, Truth
from hydralfd_gym.machines.transmission import chamber_travel, piston_of
from hydralfd_gym.plane import clip
from hydralfd_gym.rig.hydraulics import fill_chambers, rod_force
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.rig.sensors import HISTORY, copy_axis, quantised, sample_axis
from hydralfd_gym.rig.valve import move_spool, valve_flows

STOP_FREQUENCY = 250.0  # rad/s, the natural frequency of a joint's stop with the links beyond it
CREEP = 1e-3  # rad/s or m/s below which a passive joint's dry friction acts as a stiff damper


@dataclass(slots=True)
class PlantScratch:
    dynamics: Dynamics
    spools: Annotated[MutableSequence[float], MAX_AXES]
    change: PerJoint


@kernel
def send_commands(machine: Machine) -> None:
    """Put the controller's valve commands into the ring buffer that models dead time."""
    slot = machine.ticks % (MAX_DEAD_TICKS + 1)
    for axis in range(machine.parameters.axes):
        machine.pending[slot, axis] = machine.controller.joints[axis].cylinder.valve


@kernel
def drive_joints(machine: Machine, scratch: PlantScratch, truth: Truth, dt: float) -> None:
    """Advance the hydraulics, and subtract the actuators' torques from the bias torques.

    When the valves ask for more than the pump gives, they share its flow: every opening is
    narrowed in the same proportion.
    """
    parameters: Any = machine.parameters  # A record, which unlike its dataclass is not frozen.
    dynamics, demand = scratch.dynamics, 0.0
    for axis in range(parameters.axes):
        actuator, drive = parameters.actuators[axis], machine.drives[axis]
        slot = (machine.ticks + MAX_DEAD_TICKS + 1 - actuator.dead_ticks) % (MAX_DEAD_TICKS + 1)
        spool = scratch.spools[axis] = move_spool(
            actuator.valve, drive, machine.pending[slot, axis], dt
        )
        into_cap, into_rod = valve_flows(
            actuator.valve, actuator.oil, spool, drive.cap_pressure, drive.rod_pressure
        )
        demand += max(into_cap if spool > 0 else into_rod, 0.0)
    share = parameters.pump_flow / demand if demand > parameters.pump_flow else 1.0
    truth.pump_flow = max(truth.pump_flow, share * demand)
    for axis in range(parameters.axes):
        actuator = parameters.actuators[axis]
        drive, gain = machine.drives[axis], actuator.valve.gain
        travel, lever = piston_of(actuator, machine.angles[axis])
        travel, speed = chamber_travel(actuator, travel), lever * machine.rates[axis]
        actuator.valve.gain = share * gain
        fill_chambers(actuator, actuator.oil, drive, scratch.spools[axis], travel, speed, dt)
        actuator.valve.gain = gain
        dynamics.bias[axis] -= lever * rod_force(actuator, drive, travel, speed, dt)
        cylinder = actuator.cylinder
        if not 0.0 <= travel <= cylinder.stroke:  # The end stop is integrated implicitly.
            resistance = cylinder.stop_damping + dt * cylinder.stop_stiffness
            dynamics.mass[axis, axis] += dt * lever * lever * resistance


@kernel
def joint_load(joint: Joint, angle: float, rate: float, inertia: float) -> tuple[float, float]:
    """The resisting torque of a joint's spring, friction and stops, and its derivative by rate."""
    damping = joint.damping + joint.friction / max(abs(rate), CREEP)
    torque = joint.stiffness * (angle - joint.rest) + damping * rate
    overrun = angle - clip(angle, joint.low, joint.high)
    stop = inertia * STOP_FREQUENCY * (STOP_FREQUENCY * overrun + rate)
    if stop * overrun > 0.0:
        return torque + stop, damping + 1.5 * inertia * STOP_FREQUENCY
    return torque, damping


@kernel
def integrate(machine: Machine, scratch: PlantScratch, dt: float) -> float:
    """A semi-implicit Euler step. Returns a bound [m] on how far any point has moved."""
    dynamics, count, moved = scratch.dynamics, machine.parameters.joint_count, 0.0
    for index in range(count):
        joint, inertia = machine.parameters.joints[index], dynamics.mass[index, index]
        torque, damping = joint_load(joint, machine.angles[index], machine.rates[index], inertia)
        scratch.change[index] = -dt * (dynamics.bias[index] + torque)
        dynamics.mass[index, index] += dt * (damping + dt * joint.stiffness)
    factor(dynamics.mass, count)
    solve(dynamics.mass, scratch.change, count)
    for index in range(count):
        machine.rates[index] += scratch.change[index]
        machine.angles[index] += dt * machine.rates[index]
        moved += dt * abs(machine.rates[index]) * machine.parameters.joints[index].swing
    return moved


@kernel
def take_samples(machine: Machine) -> None:
    """Read the sensors, and give the controller the samples after the sensor delay."""
    parameters, state = machine.parameters, machine.sensors
    sensors, lag = parameters.sensors, int(parameters.sensors.delay / TICK + 0.5)
    for joint in range(parameters.joint_count):
        sample, angle = state.samples[joint], machine.angles[joint]
        if joint < parameters.axes:
            sample_axis(sensors, state, angle, machine.drives[joint], sample)  # type: ignore[arg-type]
        else:
            sample.angle = quantised(angle, sensors.encoder_step)
        if lag > 0:
            arriving = max(state.taken - lag, 0) % HISTORY
            copy_axis(sample, state.history[state.taken % HISTORY * MAX_JOINTS + joint])
            copy_axis(state.history[arriving * MAX_JOINTS + joint], sample)
    state.taken += 1
