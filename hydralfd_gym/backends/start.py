"""Resets a simulated machine to rest at its start, with one episode's parameters."""

import math
from typing import Any

from hydralfd_gym.backends.loop import World, take_sample
from hydralfd_gym.backends.machine import EMBEDDED, OVERLOADED, RUNNING, UNREACHABLE, Machine
from hydralfd_gym.backends.planar import collide
from hydralfd_gym.backends.protocol import Reading, Variation
from hydralfd_gym.compiled import entry, kernel
from hydralfd_gym.control.controller import report, sensed_pose, start
from hydralfd_gym.plane import scale
from hydralfd_gym.records import Records
from hydralfd_gym.rig.contact import LOOSE, draw_piece
from hydralfd_gym.rig.dynamics import holding_torques
from hydralfd_gym.rig.hydraulics import charge_to_hold
from hydralfd_gym.rig.kinematics import angles_for, is_reachable, pose_at
from hydralfd_gym.rig.movers import draw_detent, draw_loose
from hydralfd_gym.rig.tape import run_fixed

STICTION_RATIO = 1.3  # static ÷ Coulomb friction of a seal whose level a condition sets


@kernel
def varied(value: float, nominal: float) -> float:
    return nominal if math.isnan(value) else value


@kernel
def vary_axis(axis: Any, variation: Variation) -> None:
    axis.seal.coulomb = varied(variation.seal_friction, axis.seal.coulomb)
    axis.seal.static = varied(STICTION_RATIO * variation.seal_friction, axis.seal.static)
    axis.valve.dead_band = varied(variation.dead_band, axis.valve.dead_band)
    axis.valve.frequency = varied(variation.valve_bandwidth, axis.valve.frequency)
    axis.valve.gain *= varied(variation.valve_gain, 1.0)
    link, factor = axis.link, varied(variation.link_mass, 1.0)
    link.mass, link.moment = factor * link.mass, scale(factor, link.moment)
    link.inertia, link.rotational = factor * link.inertia, factor * link.rotational


@kernel
def vary_rig(rig: Any, variation: Variation) -> None:
    """Change a machine's own record of its `Rig`, which unlike the dataclass is not frozen."""
    rig.tool.mass = varied(variation.payload, rig.tool.mass)
    rig.oil.bulk_modulus = varied(variation.bulk_modulus, rig.oil.bulk_modulus)
    rig.oil.supply_pressure = varied(variation.supply_pressure, rig.oil.supply_pressure)
    rig.sensors.pressure_noise = varied(variation.sensor_noise, rig.sensors.pressure_noise)
    rig.sensors.delay = varied(variation.sensor_delay, rig.sensors.delay)
    vary_axis(rig.lift, variation)
    vary_axis(rig.tilt, variation)


@kernel
def start_machine(world: World, machine: Machine, reading: Reading) -> int:
    """Fill in a blank machine from its setup and its rig. Returns its status."""
    rig, setup, geometry = machine.rig, machine.setup, world.geometry
    vary_rig(rig, setup.variation)
    run_fixed(geometry.tape, machine.registers, setup.seed)
    for index in range(geometry.count):
        piece, contact = geometry.pieces[index], machine.contacts[index]
        contact.stiffness = varied(setup.variation.stiffness, piece.stiffness)
        contact.friction = varied(setup.variation.friction, piece.friction)
        if not draw_piece(piece, machine.registers, setup.seed, contact):
            contact.stiffness = 0.0
        if piece.mount == LOOSE:
            loose, turn = geometry.loose, setup.turn * contact.turn
            machine.loose.hinge = setup.origin + setup.turn * contact.shift + turn * loose.hinge
            machine.loose.arm = turn * (loose.centre - loose.hinge)
    draw_loose(geometry.loose, machine.loose, setup.seed)
    draw_detent(geometry.detent, machine.plunger, setup.seed)
    if not is_reachable(rig, setup.start):
        return UNREACHABLE
    if collide(machine, geometry, geometry.count, setup.start, 0j) != 0:
        return EMBEDDED
    angles = angles_for(rig, setup.start)
    machine.lift.angle, machine.tilt.angle = angles.lift, angles.tilt
    pose = pose_at(rig, angles)
    weight = holding_torques(rig, pose)
    on_lift, on_tilt = weight.lift / pose.lift.lever, weight.tilt / pose.tilt.lever
    if not (
        charge_to_hold(rig.lift.cylinder, rig.oil, machine.lift.drive, on_lift)
        and charge_to_hold(rig.tilt.cylinder, rig.oil, machine.tilt.drive, on_tilt)
    ):
        return OVERLOADED
    machine.sensors.counter = setup.seed
    sample = take_sample(machine)
    start(world.rig, machine.controller, sample)
    report(machine.controller, sample, sensed_pose(world.rig, sample), reading.measured)
    reading.truth.position = pose.tip
    return RUNNING


@entry
def start_rows(
    world: Records,
    machines: Records,
    setups: Records,
    readings: Records,
    rows: Records,
    new_machine: Records,
    new_reading: Records,
) -> int:
    """Reset the machines at `rows` from the templates. Returns a row that failed, or −1."""
    stopped = -1
    for row in rows:
        machines[row], readings[row] = new_machine[0], new_reading[0]
        machine = machines[row]
        machine.setup = setups[row]
        machine.status = start_machine(world[0], machine, readings[row])
        if machine.status != RUNNING:
            stopped = row
    return stopped
