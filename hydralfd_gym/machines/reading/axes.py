"""Parses one `[axes.NAME]` table of a rig file into an actuator."""

import math
from dataclasses import dataclass, fields, replace

from hydralfd_gym.backends.start import STICTION_RATIO
from hydralfd_gym.errors import InputError
from hydralfd_gym.machines.parameters import (
    LINEAR,
    MAX_DEAD_TICKS,
    MOTOR,
    REFERENCE_AREA,
    Actuator,
    Transmission,
)
from hydralfd_gym.machines.reading.mounting import Mounting, pinned
from hydralfd_gym.machines.reading.stroke import Stroke
from hydralfd_gym.machines.reading.tables import Table
from hydralfd_gym.machines.reading.tree import Tree
from hydralfd_gym.rig.checks import check_cylinder, check_valve
from hydralfd_gym.rig.files import with_changes
from hydralfd_gym.rig.parameters import TICK, Cylinder, Oil, Seal, Valve

MOUNTINGS = ("pins", "four_bar", "pinion_radius", "motor")
AXIS_KEYS = (
    *("joint", *MOUNTINGS, "bodies", "reversed", "cylinder", "valve", "seal"),
    *("relief_pressure", "home"),
)
CYLINDER_KEYS = ("count", *(f.name for f in fields(Cylinder) if f.init))
MOTOR_KEYS = ("displacement", "gear_ratio", "dead_volume", "leakage")
VALVE_KEYS = ("dead_time", *(f.name for f in fields(Valve) if f.init))
REFERENCE_DEAD_VOLUME = 3e-3  # m³


@dataclass(frozen=True)
class Axis:
    """An actuator with the data used in messages and rendering: name, pins and cylinder count."""

    name: str
    joint: int
    actuator: Actuator
    mounting: Mounting
    count: int
    has_home: bool


def read_axis(name: str, table: Table, tree: Tree, oil: Oil) -> Axis:
    joint = tree.joint(table.text("joint"), f"{table.prefix}joint")
    mounting = _mounting(table, tree, joint)
    cylinder, count = _motor(table) if "motor" in table else _cylinder(table)
    size = cylinder.cap_area / REFERENCE_AREA
    valve_table = table.table("valve", VALVE_KEYS)
    valve = replace(Valve(), gain=size * Valve().gain)
    valve = with_changes(valve, valve_table.without("dead_time"), valve_table.prefix)
    dead_ticks = round(valve_table.positive("dead_time", 0.0, or_zero=True) / TICK)
    if dead_ticks > MAX_DEAD_TICKS:
        raise valve_table.refusal("dead_time", f"at most {MAX_DEAD_TICKS * TICK} s")
    oil = replace(oil, relief_pressure=table.positive("relief_pressure", oil.relief_pressure))
    if oil.relief_pressure < oil.supply_pressure:
        raise table.refusal("relief_pressure", "at least the supply pressure")
    seal = _seal(table.table("seal"), size)
    check_cylinder(table.prefix[:-1], cylinder, seal)
    check_valve(valve_table.prefix[:-1], valve, oil)
    actuator = Actuator(
        cylinder, valve, seal, oil, mounting.transmission, mounting.linkage, mounting.four_bar
    )
    home = table.number("home", math.nan)
    actuator = _with_range(replace(actuator, dead_ticks=dead_ticks, home=home), table, tree, joint)
    if "home" not in table:
        middle = (actuator.low + actuator.high) / 2
        home = middle if math.isfinite(middle) else float(tree.model.qpos0[joint])
    elif not actuator.low <= home <= actuator.high:
        raise table.refusal("home", f"a position from {actuator.low:.3f} to {actuator.high:.3f}")
    return Axis(name, joint, replace(actuator, home=home), mounting, count, "home" in table)


def _mounting(table: Table, tree: Tree, joint: int) -> Mounting:
    given, where = [key for key in MOUNTINGS if key in table], table.prefix[:-1]
    if len(given) > 1:
        raise InputError(f"{where} has both {given[0]} and {given[1]}. Give one of them.")
    if given in (["pins"], ["four_bar"]):
        if "reversed" in table:
            raise InputError(f"{where}.reversed does not apply, since the pins set the direction.")
        return pinned(table, tree, joint)
    name = tree.joint_names[joint]
    if tree.is_hinge(joint) and not given:
        raise InputError(
            f"{where} turns the hinge {name!r}, so give one of {', '.join(MOUNTINGS)}."
        )
    if given and not tree.is_hinge(joint):
        raise InputError(f"{where}.{given[0]} needs a hinge, and the joint {name!r} slides.")
    ratio = table.positive("pinion_radius", 1.0) * (-1 if table.flag("reversed") else 1)
    return Mounting(Transmission(MOTOR if "motor" in table else LINEAR, ratio=ratio))


def _scaled(area: float) -> Cylinder:
    """A cylinder of this area [m²] with the defaults that suit it."""
    size, default = area / REFERENCE_AREA, Cylinder(REFERENCE_DEAD_VOLUME)
    scaled = ("dead_volume", "leakage", "stop_stiffness", "stop_damping")
    values = {name: size * getattr(default, name) for name in scaled}
    return Cylinder(bore=math.sqrt(4 * area / math.pi), rod=0.0, **values)


def _cylinder(axis: Table) -> tuple[Cylinder, int]:
    """One cylinder with the total areas of the axis's parallel cylinders, and their count."""
    table = axis.table("cylinder", CYLINDER_KEYS)
    bore, rod = table.positive("bore"), table.positive("rod", or_zero=True)
    count = table.positive("count", 1)
    if count % 1:
        raise table.refusal("count", "a whole number")
    if rod >= bore:
        raise table.refusal("rod", "a diameter under the bore")
    cylinder = replace(_scaled(count * math.pi / 4 * bore**2), rod=rod * math.sqrt(count))
    return with_changes(cylinder, table.without("bore", "rod", "count"), table.prefix), int(count)


def _motor(axis: Table) -> tuple[Cylinder, int]:
    if "cylinder" in axis:
        raise InputError(f"{axis.prefix[:-1]} has both a motor and a cylinder. Give one of them.")
    table = axis.table("motor", MOTOR_KEYS)
    per_radian = table.positive("displacement") * table.positive("gear_ratio", 1.0) / math.tau
    motor = replace(_scaled(per_radian), stroke=0.0)
    return with_changes(motor, table.without("displacement", "gear_ratio"), table.prefix), 1


def _seal(table: Table, size: float) -> Seal:
    coulomb = table.positive("coulomb", size * Seal().coulomb, or_zero=True)
    seal = Seal(coulomb, STICTION_RATIO * coulomb, size * Seal().viscous)
    return with_changes(seal, table.values, table.prefix)


def _with_range(actuator: Actuator, table: Table, tree: Tree, joint: int) -> Actuator:
    """Fill in the stroke if it is not given, and find the joint range that it allows."""
    limits, zero = tree.limits(joint), float(tree.model.qpos0[joint])
    given, kind = table.table("cylinder"), actuator.transmission.kind
    if kind == MOTOR:
        return replace(actuator, low=limits[0], high=limits[1])
    if kind == LINEAR:
        ratio, limited = actuator.transmission.ratio, math.isfinite(limits[0])
        stroke = given.positive("stroke", abs(ratio) * (limits[1] - limits[0]) if limited else None)
        middle, half = sum(limits) / 2 if limited else zero, stroke / ratio / 2
        transmission = replace(actuator.transmission, zero=middle - half)
        cylinder = replace(actuator.cylinder, stroke=stroke)
        actuator = replace(actuator, transmission=transmission, cylinder=cylinder)
        low, high = middle - abs(half), middle + abs(half)
    else:
        try:
            actuator, low, high = _fit_stroke(actuator, given, limits, zero)
        except InputError as error:
            hint = _flip_hint(actuator, given, limits, zero)
            raise InputError(f"{table.prefix[:-1]}: {error}{hint}") from None
    return replace(actuator, low=max(low, limits[0]), high=min(high, limits[1]))


def _fit_stroke(
    actuator: Actuator, given: Table, limits: tuple[float, float], zero: float
) -> tuple[Actuator, float, float]:
    lengths, cylinder = Stroke(actuator, limits, zero), actuator.cylinder
    if "closed_length" not in given or "stroke" not in given:
        shortest, longest = lengths.over_the_limits()
        closed = (shortest + longest - given.positive("stroke", longest - shortest)) / 2
        closed = given.positive("closed_length", closed)
        stroke = given.positive("stroke", max(longest - closed, 1e-6))
        cylinder = replace(cylinder, closed_length=closed, stroke=stroke)
    ends = cylinder.closed_length, cylinder.closed_length + cylinder.stroke
    return replace(actuator, cylinder=cylinder), *lengths.joint_range(*ends, actuator.home)


def _flip_hint(actuator: Actuator, given: Table, limits: tuple[float, float], zero: float) -> str:
    bar = actuator.four_bar
    flipped = replace(actuator, four_bar=replace(bar, flipped=not bar.flipped))
    try:
        _fit_stroke(flipped, given, limits, zero)
    except InputError:
        return ""
    return f" It works with four_bar.flipped = {str(not bar.flipped).lower()}."
