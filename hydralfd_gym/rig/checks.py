"""Checks that a rig's parameters are consistent with each other."""

import math

from hydralfd_gym.errors import InputError
from hydralfd_gym.rig.linkage import angle_limits
from hydralfd_gym.rig.parameters import (
    MAX_DELAY_TICKS,
    TICK,
    Axis,
    Cylinder,
    FourBar,
    Oil,
    Rig,
    Seal,
    Sensors,
    Tuning,
    Valve,
)

EDGES = ("cap_inlet", "rod_outlet", "rod_inlet", "cap_outlet")
MAX_AIR = 0.5


def checked(rig: Rig) -> Rig:
    """`rig`, or an `InputError` that names the parameter at fault."""
    check_shared(rig.oil, rig.sensors, rig.controller)
    for name, axis in (("lift", rig.lift), ("tilt", rig.tilt)):
        check_cylinder(name, axis.cylinder, axis.seal)
        check_valve(f"{name}.valve", axis.valve, rig.oil)
        _check_linkage(name, axis)
    return rig


def check_shared(oil: Oil, sensors: Sensors, tuning: Tuning) -> None:
    """Check the parts that all axes share."""
    longest_delay = MAX_DELAY_TICKS * TICK
    if not oil.return_pressure < oil.supply_pressure <= oil.relief_pressure:
        raise InputError(f"{oil} needs return_pressure < supply_pressure <= relief_pressure.")
    if oil.air > MAX_AIR:
        raise InputError(f"oil.air is {oil.air}. Give a share of the volume, up to {MAX_AIR}.")
    if sensors.delay > longest_delay:
        raise InputError(f"sensors.delay is {sensors.delay} s. At most {longest_delay} s fits.")
    if tuning.friction_share > 1:
        raise InputError(f"controller.friction_share is {tuning.friction_share}. Give 0 to 1.")
    if tuning.spool_boost < 1:
        raise InputError(f"controller.spool_boost is {tuning.spool_boost}. Give 1 or more.")


def check_cylinder(name: str, cylinder: Cylinder, seal: Seal) -> None:
    if cylinder.rod >= cylinder.bore:
        raise InputError(f"{name}.cylinder.rod is {cylinder.rod} m. Keep it under the bore.")
    if seal.static < seal.coulomb:
        raise InputError(
            f"{name}.seal.static ({seal.static} N) is under {name}.seal.coulomb "
            f"({seal.coulomb} N). Raise it."
        )


def check_valve(name: str, valve: Valve, oil: Oil) -> None:
    if valve.dead_band >= 1:
        raise InputError(f"{name}.dead_band is {valve.dead_band}. Keep it under 1.")
    for edge in EDGES:
        if valve.dead_band + (extra := getattr(valve, edge).extra_overlap) >= 1:
            raise InputError(
                f"{name}.{edge}.extra_overlap is {extra}, so with the dead_band that edge never "
                "opens. Give a share of the spool's travel."
            )
    if valve.compensator_drop >= oil.supply_pressure:
        raise InputError(
            f"{name}.compensator_drop is {valve.compensator_drop:g} Pa. Keep it under the supply."
        )


def _check_linkage(name: str, axis: Axis) -> None:
    a, b, bar = axis.linkage.a, axis.linkage.b, axis.four_bar
    shortest = axis.cylinder.closed_length
    longest = shortest + axis.cylinder.stroke
    if not abs(a - b) < shortest < longest < a + b:
        raise InputError(
            f"The {name} cylinder spans {shortest:.3f} to {longest:.3f} m, but its linkage reaches "
            f"dead centre at {abs(a - b):.3f} and {a + b:.3f} m. Change the stroke or the linkage."
        )
    if bar == FourBar():
        return
    if not (bar.rocker and bar.coupler and bar.pivot and bar.pin):
        raise InputError(
            f"{name}.four_bar needs a rocker, a coupler, and a pivot and a pin away from the joint."
        )
    if math.isnan(angle_limits(axis)[0]):
        raise InputError(
            f"{name}.four_bar cannot follow the cylinder from {shortest:.3f} to {longest:.3f} m: "
            "it jams or comes apart. Check its lengths, `flipped`, and the linkage's `phase` and "
            "`negative_lever`."
        )
