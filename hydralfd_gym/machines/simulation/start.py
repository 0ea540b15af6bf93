"""Resets a simulated version 2 machine to rest at its start, with one episode's parameters."""

import math
from typing import Any

from hydralfd_gym.backends.machine import EMBEDDED, OVERLOADED, RUNNING, UNREACHABLE
from hydralfd_gym.backends.protocol import Variation
from hydralfd_gym.backends.start import STICTION_RATIO, varied
from hydralfd_gym.compiled import entry, kernel
from hydralfd_gym.machines.control.estimate import renew_model, report
from hydralfd_gym.machines.mechanics.mechanism import set_masses
from hydralfd_gym.machines.mechanics.posture import approach, settle
from hydralfd_gym.machines.parameters import REFERENCE_AREA
from hydralfd_gym.machines.simulation.contact import distance, place_scene
from hydralfd_gym.machines.simulation.loop import SEEDS, Engine, World, locate_tool
from hydralfd_gym.machines.simulation.plant import take_samples
from hydralfd_gym.machines.state import Machine, Reading
from hydralfd_gym.machines.transmission import piston_of
from hydralfd_gym.records import Records
from hydralfd_gym.rig.hydraulics import charge_to_hold, pressure_force

ATTEMPTS = 6  # inverse kinematics attempts: from home, then from the nearest seeds


@kernel
def vary(parameters: Any, variation: Variation) -> None:
    """Apply an episode's `variation` to one machine's record of its `Parameters`."""
    sensors = parameters.sensors
    parameters.payload = varied(variation.payload, parameters.payload)
    parameters.link_scale = varied(variation.link_mass, 1.0)
    sensors.pressure_noise = varied(variation.sensor_noise, sensors.pressure_noise)
    sensors.delay = varied(variation.sensor_delay, sensors.delay)
    for axis in range(parameters.axes):
        actuator = parameters.actuators[axis]
        friction = variation.seal_friction * actuator.cylinder.cap_area / REFERENCE_AREA
        actuator.seal.coulomb = varied(friction, actuator.seal.coulomb)
        actuator.seal.static = varied(STICTION_RATIO * friction, actuator.seal.static)
        actuator.valve.dead_band = varied(variation.dead_band, actuator.valve.dead_band)
        actuator.valve.frequency = varied(variation.valve_bandwidth, actuator.valve.frequency)
        actuator.valve.gain *= varied(variation.valve_gain, 1.0)
        supply = varied(variation.supply_pressure, actuator.oil.supply_pressure)
        actuator.oil.supply_pressure = supply
        actuator.oil.bulk_modulus = varied(variation.bulk_modulus, actuator.oil.bulk_modulus)


@kernel
def find_posture(engine: Engine, world: World, machine: Machine) -> bool:
    """Find the start's joint angles and write them to the controller's model. False on failure."""
    parameters, setup, model = machine.parameters, machine.setup, machine.controller.model
    seed, passed = 0, -1.0
    for _ in range(ATTEMPTS):
        for joint in range(parameters.joint_count):
            model.angles[joint] = world.seeds[seed].angles[joint]
        if not math.isnan(setup.angles[0]):
            for axis in range(parameters.axes):
                actuator, model.angles[axis] = parameters.actuators[axis], setup.angles[axis]
                if not actuator.low <= setup.angles[axis] <= actuator.high:
                    return False
            settle(engine.plant, parameters, model)
            return True
        if approach(engine.plant, parameters, engine.scratch, model, setup.start):
            return True
        nearest = math.inf
        for other in range(1, SEEDS):
            square = 0.0
            for i in range(parameters.coordinates):
                square += (world.seeds[other].position[i] - setup.start[i]) ** 2
            if passed < square < nearest:
                seed, nearest = other, square
        passed = nearest
    return False


@kernel
def start_controller(engine: Engine, world: World, machine: Machine) -> None:
    """Begin at rest, and take the payload's weight from the pressures."""
    believed, state, samples = world.parameters, machine.controller, machine.sensors.samples
    model, per_kilogram = state.model, engine.scratch.error
    state.payload = believed.payload + 1.0
    renew_model(engine.believed, believed, engine.scratch, state, samples)
    for axis in range(believed.axes):
        per_kilogram[axis] = model.dynamics.bias[axis]
    state.payload = believed.payload
    renew_model(engine.believed, believed, engine.scratch, state, samples)
    excess, square = 0.0, 1e-6
    for axis in range(believed.axes):
        actuator, joint, sample = believed.actuators[axis], believed.joints[axis], samples[axis]
        force = pressure_force(actuator.cylinder, sample.cap_pressure, sample.rod_pressure)
        held = model.dynamics.bias[axis] + joint.stiffness * (sample.angle - joint.rest)
        slope = per_kilogram[axis] - model.dynamics.bias[axis]
        excess += actuator.weight * slope * (model.lever[axis] * force - held)
        square += actuator.weight * slope * slope
    if believed.weigh_at_start:
        state.payload = max(believed.payload + excess / square, 0.0)
        renew_model(engine.believed, believed, engine.scratch, state, samples)
    for index in range(believed.joint_count):
        state.joints[index].cylinder.angle = samples[index].angle
    for i in range(believed.coordinates):
        state.hang[i] = model.dynamics.position[i] - model.pivot[i]


@kernel
def start_machine(engine: Engine, world: World, machine: Machine, reading: Reading) -> int:
    """Fill in a blank machine from its setup and its parameters. Returns its status."""
    parameters, collisions = machine.parameters, engine.collisions
    vary(parameters, machine.setup.variation)
    set_masses(engine.plant, parameters.payload, parameters.link_scale)
    place_scene(engine.plant, collisions, machine)
    if not find_posture(engine, world, machine):
        return UNREACHABLE
    for index in range(parameters.joint_count):
        machine.angles[index] = machine.controller.model.angles[index]
    locate_tool(engine, machine, reading.truth)
    for pair in range(collisions.collider_count * collisions.obstacle_count):
        if distance(engine.plant, collisions, pair) < 0.0:
            return EMBEDDED
    for axis in range(parameters.axes):
        actuator, joint, angle = (
            parameters.actuators[axis],
            parameters.joints[axis],
            machine.angles[axis],
        )
        torque = engine.plant_scratch.dynamics.bias[axis] + joint.stiffness * (angle - joint.rest)
        load = torque / piston_of(actuator, angle).lever
        if not charge_to_hold(actuator.cylinder, actuator.oil, machine.drives[axis], load):
            machine.overloaded = axis
            return OVERLOADED
    machine.sensors.counter = machine.setup.seed
    take_samples(machine)
    start_controller(engine, world, machine)
    samples = machine.sensors.samples
    report(world.parameters, engine.scratch, machine.controller, samples, reading.measured)
    return RUNNING


@entry
def start_machines(
    engine: Records, world: Records, machines: Records, readings: Records, rows: Records
) -> None:
    """Start the blank machines at `rows`, and leave the outcome in their status."""
    for row in rows:
        machines[row].status = start_machine(engine[0], world[0], machines[row], readings[row])
