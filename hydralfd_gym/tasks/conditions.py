"""Conditions: the ranges over which the scene and the machine are randomised at each reset."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.rig.sensors import LONGEST_DELAY
from hydralfd_gym.tasks.scene import FOAM, FRICTION_RANGE, STIFFNESS_RANGE

ConditionSource = str | Mapping[str, Any]


@dataclass(slots=True)
class Draw:
    """One episode's value of each quantity. NaN leaves the task's or the rig's own value."""

    offset: float = 0.0  # m along the task's offset axis, unknown to the policy
    cross_offset: float = 0.0  # m across that axis, unknown
    tilt: float = 0.0  # rad about the goal, unknown
    goal_x: float = 0.0  # m that the scene and the believed goal move together
    goal_y: float = 0.0
    start_x: float = 0.0  # m added to the start
    start_y: float = 0.0
    stiffness: float = math.nan  # N/m
    friction: float = math.nan
    payload: float = math.nan  # kg
    bulk_modulus: float = math.nan  # Pa
    seal_friction: float = math.nan  # N
    dead_band: float = math.nan
    sensor_noise: float = math.nan  # Pa
    sensor_delay: float = math.nan  # s
    link_mass: float = math.nan  # multiplies each link's mass and inertia
    valve_bandwidth: float = math.nan  # Hz
    valve_gain: float = math.nan  # multiplies each valve's flow
    supply_pressure: float = math.nan  # Pa
    beyond: float = 0.0  # 1 draws the task's hidden quantities from outside the demonstrated range.


QUANTITIES = tuple(f.name for f in fields(Draw))
_ALLOWED = {
    **dict.fromkeys(QUANTITIES, (-1.0, 1.0)),
    "stiffness": STIFFNESS_RANGE,
    "friction": FRICTION_RANGE,
    "payload": (10.0, 1e5),
    "bulk_modulus": (1e8, 2e9),
    "seal_friction": (0.0, 1e5),
    "dead_band": (0.0, 0.3),
    "sensor_noise": (0.0, 1e6),
    "sensor_delay": (0.0, LONGEST_DELAY),
    "link_mass": (0.25, 4.0),
    "valve_bandwidth": (1.0, 100.0),
    "valve_gain": (0.25, 4.0),
    "supply_pressure": (5e6, 4e7),
    "beyond": (0.0, 1.0),
}

_MACHINE = {
    "payload": (400.0, 550.0),
    "bulk_modulus": (6e8, 1.1e9),
    "seal_friction": (300.0, 1200.0),
    "dead_band": (0.0, 0.01),
    "sensor_noise": (5e3, 2e4),
    "sensor_delay": (0.0, 0.004),
}
CONDITIONS: dict[str, dict[str, Any]] = {
    "nominal": {},
    "foam": {"stiffness": FOAM.stiffness},
    "slippery": {"friction": 0.2},
    "rough": {"friction": 0.6},
    "offset": {"offset": (-0.05, 0.05)},
    "large-offset": {"offset": (-0.1, 0.1)},
    "tilt": {"tilt": (-0.07, 0.07)},
    "new-goal": {"goal_x": (-0.15, 0.15), "goal_y": (-0.1, 0.05)},
    "new-start": {"start_x": (-0.1, 0.1), "start_y": (0.0, 0.1)},
    "worn": {"seal_friction": 4000.0},
    "machine": _MACHINE,
    "hard": {
        **_MACHINE,
        "stiffness": (FOAM.stiffness, 8e5),
        "friction": (0.25, 0.55),
        "offset": (-0.05, 0.05),
        "tilt": (-0.04, 0.04),
    },
    "field": {
        **_MACHINE,
        "seal_friction": (700.0, 1500.0),
        "dead_band": (0.005, 0.02),
        "sensor_noise": (1e4, 3e4),
        "sensor_delay": (0.002, 0.006),
        "stiffness": (8e4, 8e5),
        "friction": (0.25, 0.55),
    },
    "beyond": {"beyond": 1.0},
}


def condition_ranges(condition: ConditionSource) -> NDArray[np.float64]:
    """A (2, quantities) array of lows and highs, from a name or a dict of numbers and ranges."""
    if isinstance(condition, str):
        if condition not in CONDITIONS:
            raise unknown_name("condition", condition, CONDITIONS)
        condition = CONDITIONS[condition]
    if not isinstance(condition, Mapping):
        raise InputError(f"condition is {condition!r}. Give a name, or a dict of ranges.")
    ranges = np.array([[f.default for f in fields(Draw)]] * 2)
    for name, value in condition.items():
        if name not in QUANTITIES:
            raise unknown_name("condition quantity", name, QUANTITIES)
        least, most = _ALLOWED[name]
        try:
            low, high = np.broadcast_to(np.asarray(value, dtype=float), 2)
        except (TypeError, ValueError):
            low = high = math.nan
        if not least <= low <= high <= most:
            raise InputError(
                f"The condition's {name} is {value!r}. Give a number or [low, high], in SI units, "
                f"from {least:g} to {most:g}."
            )
        ranges[:, QUANTITIES.index(name)] = low, high
    return ranges
