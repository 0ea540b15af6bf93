"""Maps a joint's position to its piston, and gives an actuator's stiffness, force and speed."""

import math

from hydralfd_gym.compiled import kernel
from hydralfd_gym.machines.parameters import MOTOR, PINNED, SLANTED, Actuator
from hydralfd_gym.plane import clip, heading
from hydralfd_gym.rig.hydraulics import chamber_moduli, chamber_volumes
from hydralfd_gym.rig.linkage import Piston, piston_at

MIN_MARGIN = 0.02  # the least share of its stall force that is assumed left for moving


@kernel
def piston_of(actuator: Actuator, angle: float) -> Piston:
    """The piston's travel and lever with the joint at `angle` [rad, or m for a slide]."""
    transmission = actuator.transmission
    moved = angle - transmission.zero
    if transmission.kind == PINNED:
        return piston_at(actuator, heading(moved))  # type: ignore[arg-type]
    if transmission.kind == SLANTED:
        length = math.sqrt(moved * moved + transmission.across**2)
        return Piston(length - actuator.cylinder.closed_length, moved / length)
    return Piston(transmission.ratio * moved, transmission.ratio)


@kernel
def chamber_travel(actuator: Actuator, travel: float) -> float:
    """The travel that sets the chambers' volumes, which in a motor do not change."""
    return 0.0 if actuator.transmission.kind == MOTOR else travel


@kernel
def oil_stiffness(actuator: Actuator, travel: float, cap: float, rod: float) -> float:
    """The stiffness [N/m] of the oil behind closed valves, at these chamber pressures."""
    cylinder = actuator.cylinder
    travel = clip(travel, 0.0, cylinder.stroke)
    cap_volume, rod_volume = chamber_volumes(cylinder, travel)
    cap_modulus, rod_modulus = chamber_moduli(cylinder, actuator.oil, travel, cap, rod)
    on_cap = cap_modulus * cylinder.cap_area**2 / cap_volume
    return on_cap + rod_modulus * cylinder.rod_area**2 / rod_volume


@kernel
def stall_force(actuator: Actuator, extending: bool) -> float:
    """The force [N] with which the supply can drive the piston one way."""
    cap, rod, oil = actuator.cylinder.cap_area, actuator.cylinder.rod_area, actuator.oil
    inlet, outlet = (cap, rod) if extending else (rod, cap)
    return oil.supply_pressure * inlet - oil.return_pressure * outlet


@kernel
def inlet_area(actuator: Actuator, extending: bool) -> float:
    return actuator.cylinder.cap_area if extending else actuator.cylinder.rod_area


@kernel
def top_speed(actuator: Actuator, extending: bool, load: float) -> float:
    """The piston's steady speed [m/s] with the valve fully open, as it pushes out with `load`."""
    valve, stall = actuator.valve, stall_force(actuator, extending)
    inlet, outlet = inlet_area(actuator, extending), inlet_area(actuator, not extending)
    inward = valve.cap_inlet.gain_ratio if extending else valve.rod_inlet.gain_ratio
    outward = valve.rod_outlet.gain_ratio if extending else valve.cap_outlet.gain_ratio
    spare = max(stall - (load if extending else -load), MIN_MARGIN * stall)
    speed = valve.gain * math.sqrt(spare / (inlet**3 / inward**2 + outlet**3 / outward**2))
    if valve.compensator_drop > 0.0:
        return min(speed, valve.gain * inward * math.sqrt(valve.compensator_drop) / inlet)
    return speed
