"""A valve-controlled cylinder: compressible chambers, seals and end stops."""

from dataclasses import dataclass

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import clip
from hydralfd_gym.rig.parameters import Axis, Cylinder, Oil, Seal
from hydralfd_gym.rig.valve import move_spool, valve_flows

ATMOSPHERE = 1e5  # Pa
CAVITATION_PRESSURE = -ATMOSPHERE  # gauge: a vacuum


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
def bulk_modulus(oil: Oil, pressure: float) -> float:
    """β [Pa] of the oil with its entrained air."""
    return oil.bulk_modulus if oil.air == 0.0 else aerated(oil.bulk_modulus, oil.air, pressure)


@kernel
def aerated(modulus: float, air: float, pressure: float) -> float:
    """The bulk modulus [Pa] with air, by Boyle's law: 1/β = 1/β₀ + air·p₀/(p₀ + p)²."""
    absolute = ATMOSPHERE + max(pressure, 0.0)
    return 1.0 / (1.0 / modulus + air * ATMOSPHERE / (absolute * absolute))


@kernel
def chamber_moduli(
    cylinder: Cylinder, oil: Oil, travel: float, cap: float, rod: float
) -> tuple[float, float]:
    """β [Pa] on the cap side and on the rod side at these pressures, trapped air included."""
    cap_modulus, rod_modulus = bulk_modulus(oil, cap), bulk_modulus(oil, rod)
    if cylinder.cap_air + cylinder.rod_air > 0.0:
        cap_volume, rod_volume = chamber_volumes(cylinder, travel)
        cap_modulus = aerated(cap_modulus, cylinder.cap_air / cap_volume, cap)
        rod_modulus = aerated(rod_modulus, cylinder.rod_air / rod_volume, rod)
    return cap_modulus, rod_modulus


@kernel
def fill_chambers(
    axis: Axis, oil: Oil, drive: Drive, spool: float, travel: float, speed: float, dt: float
) -> None:
    """Advance ṗ = β/V·(flow in − volume swept) in both chambers."""
    cylinder, cap, rod = axis.cylinder, drive.cap_pressure, drive.rod_pressure
    into_cap, into_rod = valve_flows(axis.valve, oil, spool, cap, rod)
    drive.energy += oil.supply_pressure * max(into_cap if spool > 0 else into_rod, 0.0) * dt
    leak = cylinder.leakage * (cap - rod)
    cap_modulus, rod_modulus = chamber_moduli(cylinder, oil, travel, cap, rod)
    cap_volume, rod_volume = chamber_volumes(cylinder, travel)
    cap_rise = cap_modulus * dt / cap_volume * (into_cap - leak - cylinder.cap_area * speed)
    rod_rise = rod_modulus * dt / rod_volume * (into_rod + leak + cylinder.rod_area * speed)
    drive.cap_pressure = clip(cap + cap_rise, CAVITATION_PRESSURE, oil.relief_pressure)
    drive.rod_pressure = clip(rod + rod_rise, CAVITATION_PRESSURE, oil.relief_pressure)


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
def rod_force(axis: Axis, drive: Drive, travel: float, speed: float, dt: float) -> float:
    """The rod's outward force [N]: the oil's, less the seals' friction, plus the end stops'."""
    force = pressure_force(axis.cylinder, drive.cap_pressure, drive.rod_pressure)
    force -= seal_friction(axis.seal, drive, speed, dt)
    return force + end_stop_force(axis.cylinder, travel, speed)


@kernel
def step_drive(
    axis: Axis, oil: Oil, drive: Drive, command: float, travel: float, speed: float, dt: float
) -> float:
    """Advance one drive under a valve command in [−1, 1]. Returns the rod's force [N]."""
    spool = move_spool(axis.valve, drive, command, dt)
    fill_chambers(axis, oil, drive, spool, travel, speed, dt)
    return rod_force(axis, drive, travel, speed, dt)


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
