"""One tick of the controller: `observe` a sample, then `control` under a command.

It uses only the sensor readings and its own model of the rig, never the true state.
"""

from dataclasses import dataclass

from hydralfd_gym.compiled import kernel
from hydralfd_gym.control.adaptation import MAX_SHARE, MIN_SHARE, adapt_bodies
from hydralfd_gym.control.chain import Inertias, inward_pass, outward_pass, set_nominal_inertias
from hydralfd_gym.control.command import (
    FREE_MOTION,
    VALVES,
    AxisMeasurement,
    Command,
    Measurement,
)
from hydralfd_gym.control.cylinder import (
    CylinderControl,
    differentiate,
    follow_seal,
    smoothing,
    valve_opening,
)
from hydralfd_gym.control.estimate import compensated_estimate, pressure_torques, static_estimate
from hydralfd_gym.control.impedance import required_acceleration, required_velocity
from hydralfd_gym.control.limits import allowed_rates
from hydralfd_gym.plane import Vec2, clip, scale
from hydralfd_gym.records import part
from hydralfd_gym.rig.hydraulics import pressure_force
from hydralfd_gym.rig.kinematics import Joints, Pose, joint_rates, pose_at, tip_drift, tip_velocity
from hydralfd_gym.rig.parameters import GRAVITY, Axis, Rig
from hydralfd_gym.rig.sensors import AxisSample, Sample


@dataclass(slots=True)
class Controller:
    lift: CylinderControl = part(CylinderControl)
    tilt: CylinderControl = part(CylinderControl)
    bodies: Inertias = part(Inertias)
    static_force: Vec2 = 0j  # the paper's estimate, filtered
    force: Vec2 = 0j  # the estimate that the rig's settings choose, filtered


@kernel
def sensed_pose(rig: Rig, sample: Sample) -> Pose:
    return pose_at(rig, Joints(sample.lift.angle, sample.tilt.angle))


@kernel
def start_axis(axis: Axis, state: CylinderControl, sample: AxisSample) -> None:
    state.angle = sample.angle
    state.rate = state.acceleration = state.opening = state.valve = state.friction = 0.0
    state.model.spool = state.model.spool_rate = 0.0
    state.slow_demand = pressure_force(axis.cylinder, sample.cap_pressure, sample.rod_pressure)
    state.coulomb = axis.seal.coulomb
    state.valve_gain = axis.valve.gain


@kernel
def start(rig: Rig, state: Controller, sample: Sample) -> None:
    """Begin with the tool hanging at rest, and take the payload's weight from the pressures."""
    start_axis(rig.lift, state.lift, sample.lift)
    start_axis(rig.tilt, state.tilt, sample.tilt)
    set_nominal_inertias(state.bodies, rig)
    state.static_force = state.force = 0j
    state.lift.model.seal_force = state.tilt.model.seal_force = 0.0
    if rig.controller.weigh_at_start:
        pose = sensed_pose(rig, sample)
        excess = static_estimate(rig, pose, state.bodies, pressure_torques(rig, pose, sample))
        mass = rig.tool.mass
        state.bodies.tool.mass = clip(
            mass + excess.imag / GRAVITY, MIN_SHARE * mass, MAX_SHARE * mass
        )


@kernel
def observe(rig: Rig, state: Controller, sample: Sample, pose: Pose) -> None:
    """Update the joint rates and the force estimates. `pose` is the sample's `sensed_pose`."""
    differentiate(rig.controller, state.lift, sample.lift.angle)
    differentiate(rig.controller, state.tilt, sample.tilt.angle)
    share = smoothing(rig.controller.estimate_filter)
    oil = pressure_torques(rig, pose, sample)
    net = oil
    if rig.controller.friction_share > 0.0:
        lift = oil.lift - follow_seal(rig.controller, rig.lift, state.lift, pose.lift)
        net = Joints(lift, oil.tilt - follow_seal(rig.controller, rig.tilt, state.tilt, pose.tilt))
    raw = static_estimate(rig, pose, state.bodies, net)
    state.static_force += scale(share, raw - state.static_force)
    if rig.controller.compensated_estimate:
        raw = compensated_estimate(rig, pose, state.bodies, oil, state.lift, state.tilt)
    state.force += scale(share, raw - state.force)


@kernel
def control(rig: Rig, state: Controller, sample: Sample, pose: Pose, command: Command) -> None:
    """Set both valve commands in `state`.

    Adaptation runs in free motion only: under impedance it would absorb a contact force.
    """
    if command.mode == VALVES:
        state.lift.valve = state.lift.model.spool = clip(command.lift_valve, -1.0, 1.0)
        state.tilt.valve = state.tilt.model.spool = clip(command.tilt_valve, -1.0, 1.0)
        return
    tuning, target, free = rig.controller, command.target, command.mode == FREE_MOTION
    force = 0j if free else state.static_force
    rates = Joints(state.lift.rate, state.tilt.rate)
    wanted = joint_rates(pose, required_velocity(target, command.gains, pose.tip, force))
    required = allowed_rates(rig, pose, wanted)
    acceleration = required_acceleration(target, command.gains, tip_velocity(pose, rates))
    change = joint_rates(pose, acceleration - tip_drift(pose, rates, required))
    if required != wanted:
        change = Joints(0.0, 0.0)
    motions = outward_pass(rig, pose, rates, required, change)
    wrenches = inward_pass(rig, pose, state.bodies, motions, force, tuning.body_bandwidth)
    lift, tilt = wrenches.boom.angular, wrenches.jib.angular
    state.lift.valve = valve_opening(
        rig, rig.lift, state.lift, sample.lift, pose.lift, lift, required.lift, free
    )
    state.tilt.valve = valve_opening(
        rig, rig.tilt, state.tilt, sample.tilt, pose.tilt, tilt, required.tilt, free
    )
    if free:
        adapt_bodies(rig, state.bodies, motions)


@kernel
def report_axis(state: CylinderControl, sample: AxisSample, measured: AxisMeasurement) -> None:
    measured.angle = sample.angle
    measured.rate = state.rate
    measured.cap_pressure = sample.cap_pressure
    measured.rod_pressure = sample.rod_pressure
    measured.valve = state.valve


@kernel
def report(state: Controller, sample: Sample, pose: Pose, measured: Measurement) -> None:
    """Fill in what the controller knows."""
    measured.position = pose.tip
    measured.velocity = tip_velocity(pose, Joints(state.lift.rate, state.tilt.rate))
    measured.force = state.force
    report_axis(state.lift, sample.lift, measured.lift)
    report_axis(state.tilt, sample.tilt, measured.tilt)
