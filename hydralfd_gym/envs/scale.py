"""Scaling the observation bounds and the action ranges to a machine's size and strength."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

from hydralfd_gym.rig.parameters import Rig

# The ranges of the impedance action on the built-in crane.
OFFSET_RANGE, VELOCITY_RANGE, FORCE_RANGE = 1.0, 1.0, 5e3
STIFFNESS_RANGE, DAMPING_RANGE = (1e3, 1e6), (1.5e3, 1e5)
MOST_DOUBLINGS = 16  # The force range can be doubled or halved at most this many times.


@dataclass(frozen=True)
class ActionRanges:
    """What the impedance action can ask for on one machine, in each coordinate."""

    offset: float  # m from the tip to the set-point
    velocity: float  # m/s
    force: float  # N
    stiffness: tuple[float, float]  # N/m, the least and the greatest
    damping: tuple[float, float]  # N·s/m

    @property
    def force_scale(self) -> float:
        """The force range as a multiple of the built-in crane's. It is a power of two."""
        return self.force / FORCE_RANGE


@dataclass(frozen=True)
class Scale:
    """A machine's size and strength. The defaults are those of the built-in crane."""

    force: float = 1.0  # multiplies the force range, and is a power of two
    reach: float = 5.0  # m, the bound on each coordinate of the tip
    pressure: float = 5.0  # the bound on pressures, in units of 10 MPa


@cache
def action_ranges(force_scale: float) -> ActionRanges:
    """Return the action ranges for a force scale. Gain ranges always include the built-in ones."""
    low, high = min(force_scale, 1.0), max(force_scale, 1.0)
    stiffness, damping = ((low * a, high * b) for a, b in (STIFFNESS_RANGE, DAMPING_RANGE))
    return ActionRanges(OFFSET_RANGE, VELOCITY_RANGE, force_scale * FORCE_RANGE, stiffness, damping)


def fitting_scale(force: float, reach: float, relief_pressure: float) -> Scale:
    """The least scale that holds a tool force [N], a reach [m] and a pressure [Pa]."""
    doublings = min(max(math.ceil(math.log2(force / FORCE_RANGE)), -MOST_DOUBLINGS), MOST_DOUBLINGS)
    return Scale(
        force=2.0**doublings,
        reach=max(Scale.reach, float(math.ceil(reach))),
        pressure=max(Scale.pressure, float(math.ceil(1.25 * relief_pressure / 1e7))),
    )


def planar_scale(rig: Rig) -> Scale:
    """Return a planar rig's scale.

    It keeps the built-in crane's force range, unless it has other links or bores and is stronger.
    """
    built_in = Rig()
    outgrown = _frame(rig) != _frame(built_in) and _strength(rig) > _strength(built_in)
    arm = abs(rig.lift.link.span) + abs(rig.tilt.link.span)
    reach = max(abs(rig.pivot_x), abs(rig.pivot_y)) + arm
    force = max(_strength(rig), FORCE_RANGE) if outgrown else FORCE_RANGE
    return fitting_scale(force, reach, rig.oil.relief_pressure)


def machine_scale(rig: Any, task_force: float = 0.0) -> Scale:
    """Return the scale of a version 2 rig, for a task that may need `task_force` [N]."""
    farthest = max(rig.reach, *map(abs, rig.low), *map(abs, rig.high))
    relief = max(actuator.oil.relief_pressure for actuator in rig.actuators)
    return fitting_scale(max(rig.max_force, task_force), 1.25 * farthest, relief)


def _frame(rig: Rig) -> list[float]:
    return [
        size for axis in (rig.lift, rig.tilt) for size in (axis.link.length, axis.cylinder.bore)
    ]


def _strength(rig: Rig) -> float:
    """The greatest force [N] that one cylinder gives at the tip of the stretched arm."""
    jib = rig.tilt.link.length
    return rig.oil.supply_pressure * max(
        axis.cylinder.cap_area * min(axis.linkage.a, axis.linkage.b) / arm
        for axis, arm in ((rig.lift, rig.lift.link.length + jib), (rig.tilt, jib))
    )
