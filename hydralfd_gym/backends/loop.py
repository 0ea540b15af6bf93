"""The 500 Hz loop: controller, valves, cylinders, arm, contact, sensors, force estimate."""

from dataclasses import dataclass

from hydralfd_gym.backends.machine import DIVERGED, RUNNING, Joint, Machine, is_shared
from hydralfd_gym.backends.mujoco_step import Engine, load_machine, step_mujoco
from hydralfd_gym.backends.planar import step_planar
from hydralfd_gym.backends.protocol import Reading, Truth
from hydralfd_gym.backends.pushing import push_movers
from hydralfd_gym.backends.sharing import STOPPED, TICKS, WorkQueue, claim, finish, post
from hydralfd_gym.compiled import entry, kernel
from hydralfd_gym.control.command import Command
from hydralfd_gym.control.controller import control, observe, report, sensed_pose
from hydralfd_gym.control.impedance import extrapolate
from hydralfd_gym.lanes import Lanes, in_lanes, look_ahead
from hydralfd_gym.plane import Vec2, clip, dot, norm, scale
from hydralfd_gym.records import Records
from hydralfd_gym.rig.contact import Geometry, coulomb_friction
from hydralfd_gym.rig.hydraulics import step_drive
from hydralfd_gym.rig.joint_stops import JointStops, stop_torques
from hydralfd_gym.rig.kinematics import Joints, Piston, Pose, joint_torques, pose_at, tip_velocity
from hydralfd_gym.rig.parameters import TICK, Axis, Oil, Rig
from hydralfd_gym.rig.sensors import Sample, delay_sample, sample_axis

FASTEST_JOINT = 50.0  # rad/s. A free fall reaches a tenth of this.


@dataclass(frozen=True)
class World:
    """What all machines of a simulator share. `rig` is the controllers' model of the machine."""

    rig: Rig
    geometry: Geometry
    substeps: int
    stops: JointStops


@kernel
def drive_torque(
    axis: Axis, oil: Oil, joint: Joint, piston: Piston, valve: float, dt: float
) -> float:
    speed = piston.lever * joint.rate
    return piston.lever * step_drive(axis, oil, joint.drive, valve, piston.travel, speed, dt)


@kernel
def rim_friction(machine: Machine, count: int, velocity: Vec2, dt: float) -> tuple[Vec2, float]:
    """The force [N] of friction on the tool, and its moment [N·m] about the tip."""
    radius, spin = machine.rig.tool.radius, machine.lift.rate + machine.tilt.rate
    force, moment = 0j, 0.0
    for index in range(count):
        contact = machine.contacts[index]
        if contact.load > 0:
            tangent = 1j * contact.normal
            friction = coulomb_friction(contact, dot(velocity, tangent) - spin * radius, dt)
            force += scale(friction, tangent)
            moment -= friction * radius
        else:
            contact.shear = 0.0
    return force, moment


@kernel
def true_pose(machine: Machine) -> Pose:
    return pose_at(machine.rig, Joints(machine.lift.angle, machine.tilt.angle))


@kernel
def step_physics(
    engine: Engine | None, world: World, machine: Machine, pose: Pose, truth: Truth, dt: float
) -> None:
    """Advance the hydraulics, the friction and the rigid bodies by `dt`, from their `pose`."""
    rig, lift, tilt, controller = machine.rig, machine.lift, machine.tilt, machine.controller
    geometry, stops, rates = world.geometry, world.stops, Joints(lift.rate, tilt.rate)
    velocity = tip_velocity(pose, rates)
    fixed = geometry.count - geometry.moving
    force, moment = rim_friction(machine, fixed, velocity, dt)
    touching = False
    if geometry.moving > 0:
        pushing, turning = push_movers(machine, geometry, pose.tip, velocity, dt)
        force, moment, touching = force + pushing, moment + turning, dot(pushing, pushing) > 0
    rubbing = joint_torques(pose, force)
    on_lift = drive_torque(rig.lift, rig.oil, lift, pose.lift, controller.lift.valve, dt)
    on_tilt = drive_torque(rig.tilt, rig.oil, tilt, pose.tilt, controller.tilt.valve, dt)
    past_lift = lift.angle - clip(lift.angle, stops.lift_low, stops.lift_high)
    past_tilt = tilt.angle - clip(tilt.angle, stops.tilt_low, stops.tilt_high)
    if abs(past_lift) + abs(past_tilt) > 0:
        held = stop_torques(rig, pose, Joints(past_lift, past_tilt), rates)
        on_lift, on_tilt = on_lift + held.lift, on_tilt + held.tilt
    torques = Joints(on_lift + rubbing.lift + moment, on_tilt + rubbing.tilt + moment)
    if engine is None:
        step_planar(machine, geometry, pose, velocity, torques, dt)
    elif machine.status == RUNNING:
        step_mujoco(engine, machine, geometry, torques)
    if not abs(lift.rate) + abs(tilt.rate) < FASTEST_JOINT:
        machine.status = DIVERGED

    for index in range(fixed):
        contact = machine.contacts[index]
        if contact.load > 0:
            force += scale(contact.load, contact.normal)
            touching = True
    truth.force = -force
    if touching:
        truth.recent_peak = max(truth.recent_peak, norm(force))
        truth.contact_time += dt
        truth.slide_distance += norm(velocity) * dt


@kernel
def take_sample(machine: Machine) -> Sample:
    """Read the sensors. Returns the sample that reaches the controller, which may be older."""
    sensors, state, lift, tilt = machine.rig.sensors, machine.sensors, machine.lift, machine.tilt
    sample_axis(sensors, state, lift.angle, lift.drive, state.sample.lift)
    sample_axis(sensors, state, tilt.angle, tilt.drive, state.sample.tilt)
    delay_sample(sensors, state)
    return state.sample


@kernel
def advance_machine(
    engine: Engine | None,
    world: World,
    machine: Machine,
    command: Command,
    reading: Reading,
    ticks: int,
) -> None:
    """Run `ticks` ticks, moving the command's set-point along, and fill in the reading.

    `engine` is MuJoCo, or `None` for the planar engine.
    """
    rig, controller, truth = world.rig, machine.controller, reading.truth
    if engine is not None:
        load_machine(engine, machine, world.geometry)
    truth.recent_peak = 0.0
    sample = machine.sensors.sample
    pose, sensed = true_pose(machine), sensed_pose(rig, sample)
    for tick in range(ticks):
        look_ahead(tick)
        control(rig, controller, sample, sensed, command)
        extrapolate(command.target, TICK)
        for _ in range(world.substeps):
            step_physics(engine, world, machine, pose, truth, TICK / world.substeps)
            pose = true_pose(machine)
        take_sample(machine)
        sensed = sensed_pose(rig, sample)
        observe(rig, controller, sample, sensed)
    if machine.status != RUNNING:
        return
    machine.ticks += ticks
    reading.time = machine.ticks * TICK
    report(controller, sample, sensed, reading.measured)
    lift, tilt = machine.lift, machine.tilt
    truth.position = pose.tip
    truth.velocity = tip_velocity(pose, Joints(lift.rate, tilt.rate))
    truth.peak_force = max(truth.peak_force, truth.recent_peak)
    truth.energy = lift.drive.energy + tilt.drive.energy
    truth.loose_travel, truth.detent_travel = machine.loose.travel, machine.plunger.travel
    truth.clicks = machine.plunger.clicks


advance_block = in_lanes(advance_machine, machine=is_shared)


@entry
def advance_rows(
    lanes: Lanes,
    engine: Records | None,
    queue: WorkQueue,
    thread: int,
    rows: Records,
    ticks: int,
    world: Records,
    machines: Records,
    commands: Records,
    readings: Records,
) -> int:
    """The work function of a `WorkerPool`: advance the machines at `rows`."""
    if thread == 0:
        post(queue, rows, ticks, len(lanes))
    while True:
        first, end = claim(queue, thread, len(lanes))
        if first == end:
            return queue[STOPPED]
        block = queue[first:end]
        advance_block(lanes, block, engine, world, machines, commands, readings, queue[TICKS])
        finish(queue, block, machines)
