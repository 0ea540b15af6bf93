"""Conditions of the digging tasks: the ranges from which a soil and a machine are drawn."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from hydralfd_gym.backends.protocol import Variation
from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.soil import Soil
from hydralfd_gym.soil.materials import get_soil
from hydralfd_gym.tasks.conditions import CONDITIONS as PLANAR_CONDITIONS
from hydralfd_gym.tasks.conditions import ConditionSource, condition_ranges

Range = tuple[float, float]
MACHINE = tuple(
    each.name for each in fields(Variation) if each.name not in ("stiffness", "friction", "payload")
)
SOIL = tuple(each.name for each in fields(Soil))
_SOIL_RANGES = {
    "unit_weight": (17e3, 21e3),
    "friction_angle": (0.35, 0.55),
    "tool_friction_angle": (0.25, 0.4),
}
LAYER_RATIO = (0.7, 1.4)  # the deeper layer's cohesion ÷ the top one's
MOST_ADHESION = 0.3  # The greatest adhesion, as a fraction of the cohesion.
# `new-soil` multiplies the least or the greatest demonstrated cohesion by a factor in these ranges.
SOFTER, HARDER = (0.1, 0.7), (1.05, 1.2)
CONDITIONS: dict[str, Mapping[str, Any]] = {
    "nominal": {},
    "new-soil": {"untaught": True},
    "worn": {"seal_friction": (4000.0, 6000.0)},
    "field": {name: span for name, span in PLANAR_CONDITIONS["field"].items() if name in MACHINE},
}


@dataclass(frozen=True)
class Condition:
    """`soil` and `machine` hold the ranges that replace the task's and the rig's own."""

    soil: Mapping[str, Range]
    machine: Mapping[str, Range]
    untaught: bool = False  # The cohesion lies outside the task's range, on either side.

    def draw_soils(self, random: np.random.Generator, cohesions: Range) -> tuple[Soil, Soil]:
        """The top soil and a deeper one, which differ unless the cohesion was given."""
        top, ratio = self._draw_soil(random, cohesions), random.uniform(*LAYER_RATIO)
        ratio = 1.0 if "cohesion" in self.soil else ratio
        return top, replace(top, cohesion=ratio * top.cohesion, adhesion=ratio * top.adhesion)

    def _draw_soil(self, random: np.random.Generator, cohesions: Range) -> Soil:
        """A soil whose cohesion [Pa] is by default log-uniform over `cohesions`."""
        values = {name: random.uniform(*span) for name, span in _SOIL_RANGES.items()}
        cohesion = math.exp(random.uniform(math.log(cohesions[0]), math.log(cohesions[1])))
        if self.untaught:
            side = int(random.integers(2))
            cohesion = cohesions[side] * random.uniform(*(SOFTER, HARDER)[side])
        values |= {name: random.uniform(*span) for name, span in self.soil.items()}
        values.setdefault("cohesion", cohesion)
        values.setdefault("adhesion", values["cohesion"] * random.uniform(0, MOST_ADHESION))
        return Soil(**values)


def read_condition(source: ConditionSource) -> Condition:
    """Parse a condition: a name, or a dict of a soil's name, soil ranges and machine ranges."""
    if isinstance(source, str):
        if source not in CONDITIONS:
            raise unknown_name("condition for digging", source, CONDITIONS)
        source = CONDITIONS[source]
    if not isinstance(source, Mapping):
        raise InputError(f"condition is {source!r}. Give a name, or a dict of ranges.")
    for name in source:
        if name not in (known := ("soil", "untaught", *SOIL, *MACHINE)):
            raise unknown_name("condition quantity for digging", name, known)
    named = vars(get_soil(source["soil"])) if "soil" in source else {}
    given = named | {name: source[name] for name in SOIL if name in source}
    soil = {name: _range(name, value) for name, value in given.items()}
    for end in (0, 1):
        Soil(**{name: span[end] for name, span in soil.items()})
    machine = {name: source[name] for name in MACHINE if name in source}
    condition_ranges(machine)
    ranges = {name: _range(name, value) for name, value in machine.items()}
    return Condition(soil, ranges, bool(source.get("untaught")))


def _range(name: str, value: Any) -> Range:
    try:
        low, high = np.broadcast_to(np.asarray(value, dtype=float), 2).tolist()
    except (TypeError, ValueError):
        low = high = math.nan
    if not low <= high:
        raise InputError(f"The condition's {name} is {value!r}. Give a number or [low, high].")
    return low, high
