"""A valve-controlled cylinder: spool, orifices, compressible chambers, seals and end stops."""

import math
from dataclasses import dataclass

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import clip
from hydralfd_gym.rig.parameters import Axis, Cylinder, Oil, Seal, Valve

LAMINAR_DROP = 2e5  # Pa. Flow is linear below it, where the square root's slope has no bound.
CAVITATION_PRESSURE = -1e5  # Pa gauge: a vacuum.


@dataclass(slots=True)
class Drive:
    """The state of one valve and its cylinder."""

    spool: float = 0.0  # −1 to 1; positive extends the rod
    spool_rate: float = 0.0
    cap_pressure: float = 0.0
    rod_pressure: float = 0.0
    seal_force: float = 0.0  # N, the dry part of the friction
    energy: float = 0.0  # J drawn from the supply


@kernel
def pressure_force(cylinder: Cylinder, cap_pressure: float, rod_pressure: float) -> float:
    """Force [N] of the oil on the piston, outward."""
    return cylinder.cap_area * cap_pressure - cylinder.rod_area * rod_pressure


@kernel
def chamber_volumes(cylinder: Cylinder, travel: float) -> tuple[float, float]:
    """Oil [m³] on the cap side and on the rod side."""
    cap = cylinder.dead_volume + cylinder.cap_area * travel
    return cap, cylinder.dead_volume + cylinder.rod_area * (cylinder.stroke - travel)


@kernel
def signed_root(drop: float) -> float:
    """υ(Δp) = sign(Δp)·√|Δp|, the orifice law."""
    if abs(drop) < LAMINAR_DROP:
        return drop / math.sqrt(LAMINAR_DROP)
    return math.copysign(math.sqrt(abs(drop)), drop)


@kernel
def edge_roots(oil: Oil, cap: float, rod: float, extending: bool) -> tuple[float, float]:
    """υ of the two open edges, the cap side's and the rod side's, at these chamber pressures."""
    if extending:
        return signed_root(oil.supply_pressure - cap), signed_root(rod - oil.return_pressure)
    return signed_root(cap - oil.return_pressure), signed_root(oil.supply_pressure - rod)


@kernel
def move_spool(valve: Valve, drive: Drive, command: float, dt: float) -> float:
    """Advance the second-order spool by the trapezoidal rule. Returns the step's mean opening."""
    omega = 2 * math.pi * valve.frequency
    drag = valve.damping_ratio * omega * dt + (0.5 * omega * dt) ** 2
    pull = omega * omega * dt * (command - drive.spool)
    rate = (drive.spool_rate * (1 - drag) + pull) / (1 + drag)
    before = drive.spool
    drive.spool = clip(before + 0.5 * dt * (drive.spool_rate + rate), -1.0, 1.0)
    drive.spool_rate = rate if abs(drive.spool) < 1.0 else 0.0
    mean = 0.5 * (before + drive.spool)
    return math.copysign(max(abs(mean) - valve.dead_band, 0.0) / (1 - valve.dead_band), mean)


@kernel
def fill_chambers(
    axis: Axis, oil: Oil, drive: Drive, opening: float, travel: float, speed: float, dt: float
) -> None:
    """Advance ṗ = β/V·(flow in − volume swept) in both chambers."""
    cylinder = axis.cylinder
    cap_root, rod_root = edge_roots(oil, drive.cap_pressure, drive.rod_pressure, opening > 0)
    into_cap = axis.valve.gain * opening * cap_root
    into_rod = -axis.valve.gain * opening * rod_root
    drive.energy += oil.supply_pressure * max(into_cap if opening > 0 else into_rod, 0.0) * dt
    leak = cylinder.leakage * (drive.cap_pressure - drive.rod_pressure)
    cap_volume, rod_volume = chamber_volumes(cylinder, travel)
    cap_rise = oil.bulk_modulus * dt / cap_volume * (into_cap - leak - cylinder.cap_area * speed)
    rod_rise = oil.bulk_modulus * dt / rod_volume * (into_rod + leak + cylinder.rod_area * speed)
    relief = oil.relief_pressure
    drive.cap_pressure = clip(drive.cap_pressure + cap_rise, CAVITATION_PRESSURE, relief)
    drive.rod_pressure = clip(drive.rod_pressure + rod_rise, CAVITATION_PRESSURE, relief)


@kernel
def seal_friction(seal: Seal, drive: Drive, speed: float, dt: float) -> float:
    """Friction [N]: a seal that bends until it slips at the Stribeck level, and viscous drag."""
    level = seal.coulomb + (seal.static - seal.coulomb) / (1 + (speed / seal.stribeck_speed) ** 2)
    bent = drive.seal_force + seal.static / seal.presliding * speed * dt
    drive.seal_force = clip(bent, -level, level)
    return drive.seal_force + seal.viscous * speed


@kernel
def end_stop_force(cylinder: Cylinder, travel: float, speed: float) -> float:
    """Outward force [N] of the end stops, which push and never pull."""
    overrun = travel - clip(travel, 0.0, cylinder.stroke)
    force = -cylinder.stop_stiffness * overrun - cylinder.stop_damping * speed
    return force if force * overrun < 0 else 0.0


@kernel
def step_drive(
    axis: Axis, oil: Oil, drive: Drive, command: float, travel: float, speed: float, dt: float
) -> float:
    """Advance one drive under a valve command in [−1, 1]. Returns the rod's force [N]."""
    opening = move_spool(axis.valve, drive, command, dt)
    fill_chambers(axis, oil, drive, opening, travel, speed, dt)
    force = pressure_force(axis.cylinder, drive.cap_pressure, drive.rod_pressure)
    force -= seal_friction(axis.seal, drive, speed, dt)
    return force + end_stop_force(axis.cylinder, travel, speed)


@kernel
def charge_to_hold(cylinder: Cylinder, oil: Oil, drive: Drive, load: float) -> bool:
    """Set the pressures at which a centred servo valve holds `load` [N]: p_a + p_b = p_s + p_r.

    Returns whether the supply can hold that load.
    """
    total = oil.supply_pressure + oil.return_pressure
    area = cylinder.cap_area + cylinder.rod_area
    drive.cap_pressure = (load + cylinder.rod_area * total) / area
    drive.rod_pressure = total - drive.cap_pressure
    return oil.return_pressure < drive.cap_pressure < oil.supply_pressure
