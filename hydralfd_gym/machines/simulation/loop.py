"""The 500 Hz loop of a machine: controller, hydraulics, contact, links, sensors, force estimate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from hydralfd_gym.backends.machine import DIVERGED, RUNNING
from hydralfd_gym.backends.sharing import STOPPED, TICKS, WorkQueue, claim, finish, post
from hydralfd_gym.compiled import entry, kernel
from hydralfd_gym.lanes import Lanes
from hydralfd_gym.machines.control.controller import control, extrapolate
from hydralfd_gym.machines.control.estimate import observe, renew_model, report
from hydralfd_gym.machines.mechanics.algebra import row_times
from hydralfd_gym.machines.mechanics.mechanism import Mechanism, evaluate, set_masses
from hydralfd_gym.machines.mechanics.posture import Scratch
from hydralfd_gym.machines.parameters import Parameters
from hydralfd_gym.machines.simulation.contact import Collisions, collide, place_scene
from hydralfd_gym.machines.simulation.digging import dig
from hydralfd_gym.machines.simulation.plant import (
    PlantScratch,
    drive_joints,
    integrate,
    send_commands,
    take_samples,
)
from hydralfd_gym.machines.state import Command, Machine, PerJoint, Reading, Truth, Vector
from hydralfd_gym.records import Records
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.soil.ground import Ground

MODEL_PERIOD = 5  # ticks between updates of the controller's local model
FASTEST_JOINT = 200.0  # rad/s or m/s
SEEDS = 64


@dataclass(frozen=True)
class Seed:
    """An initial guess for inverse kinematics at reset, and its tool position."""

    angles: PerJoint
    position: Vector


@dataclass(frozen=True)
class World:
    """What all machines of a simulator share. `parameters` are the controllers' model."""

    parameters: Parameters
    substeps: int
    seeds: Annotated[Sequence[Seed], SEEDS]  # The first is the home posture.


@dataclass(frozen=True)
class Engine:
    """One thread's two MuJoCo models: the plant with its scene, and the controller's model."""

    plant: Mechanism
    believed: Mechanism
    collisions: Collisions
    plant_scratch: PlantScratch
    scratch: Scratch


@kernel
def length(vector: Vector) -> float:
    return math.sqrt(vector[0] ** 2 + vector[1] ** 2 + vector[2] ** 2)


@kernel
def locate_tool(engine: Engine, machine: Machine, truth: Truth) -> None:
    """Evaluate the true mechanism where it is now."""
    dynamics, count = engine.plant_scratch.dynamics, engine.plant.joint_count
    evaluate(engine.plant, machine.angles, machine.rates, True, dynamics)
    for i in range(3):
        truth.position[i] = dynamics.position[i]
        truth.velocity[i] = row_times(dynamics.jacobian, i, machine.rates, count)


@kernel
def step_physics(
    engine: Engine, machine: Machine, truth: Truth, ground: Ground | None, dt: float
) -> None:
    """Advance the machine by `dt` from where `locate_tool` last found it."""
    scratch = engine.plant_scratch
    truth.force[0] = truth.force[1] = truth.force[2] = 0.0
    truth.touching = 0
    if engine.collisions.obstacle_count > 0:
        collide(engine.plant, engine.collisions, machine, scratch.dynamics, truth, dt)
    if ground is not None:
        dig(ground, engine.plant, machine, scratch.dynamics, truth, dt)
    drive_joints(machine, scratch, truth, dt)
    engine.collisions.odometer += integrate(machine, scratch, dt)
    force = length(truth.force)
    if force > 0.0:
        truth.recent_peak = max(truth.recent_peak, force)
        truth.contact_time += dt
        truth.slide_distance += length(truth.velocity) * dt
    for joint in range(engine.plant.joint_count):
        if not abs(machine.rates[joint]) < FASTEST_JOINT:
            machine.status = DIVERGED
    if machine.status == RUNNING:
        locate_tool(engine, machine, truth)


@kernel
def advance_machine(
    engine: Engine,
    world: World,
    machine: Machine,
    command: Command,
    reading: Reading,
    ground: Ground | None,
    ticks: int,
) -> None:
    """Run `ticks` ticks, moving the command's set-point along, and fill in the reading."""
    if machine.status != RUNNING:
        return
    believed, controller, samples = world.parameters, machine.controller, machine.sensors.samples
    truth, scratch = reading.truth, engine.scratch
    truth.recent_peak = truth.link_force = truth.pump_flow = 0.0
    set_masses(engine.plant, machine.parameters.payload, machine.parameters.link_scale)
    place_scene(engine.plant, engine.collisions, machine)
    locate_tool(engine, machine, truth)
    for _ in range(ticks):
        control(believed, scratch, controller, samples, command)
        extrapolate(command.target)
        send_commands(machine)
        for _ in range(world.substeps):
            step_physics(engine, machine, truth, ground, TICK / world.substeps)
            if machine.status != RUNNING:
                return
        machine.ticks += 1
        take_samples(machine)
        if machine.ticks % MODEL_PERIOD == 0:
            renew_model(engine.believed, believed, scratch, controller, samples)
        observe(believed, controller, samples)
    reading.time = machine.ticks * TICK
    report(believed, scratch, controller, samples, reading.measured)
    truth.peak_force = max(truth.peak_force, truth.recent_peak)
    truth.energy = 0.0
    for axis in range(believed.axes):
        truth.energy += machine.drives[axis].energy


@entry
def advance_machines(
    lanes: Lanes,
    engine: Records,
    queue: WorkQueue,
    thread: int,
    rows: Records,
    ticks: int,
    world: Records,
    machines: Records,
    commands: Records,
    readings: Records,
    grounds: Records | None,
) -> int:
    """The work function of a `WorkerPool`: advance the machines at `rows`."""
    if thread == 0:
        post(queue, rows, ticks, 1)
    while True:
        first, end = claim(queue, thread, 1)
        if first == end:
            return queue[STOPPED]
        row, count = queue[first], queue[TICKS]
        machine, command, reading = machines[row], commands[row], readings[row]
        if grounds is None:
            advance_machine(engine[0], world[0], machine, command, reading, None, count)
        else:
            advance_machine(engine[0], world[0], machine, command, reading, grounds[row], count)
        finish(queue, queue[first:end], machines)
