"""Drawing the randomised parameters of `tasks.conditions` for a version 2 rig."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from hydralfd_gym.errors import InputError
from hydralfd_gym.machines import MachineRig
from hydralfd_gym.rig.parameters import Tool
from hydralfd_gym.tasks.conditions import CONDITIONS, QUANTITIES, ConditionSource, condition_ranges
from hydralfd_gym.tasks.machine_task import Array
from hydralfd_gym.tasks.mounts import span_of

UNIFORMS = 12  # Each episode draws this many uniform numbers for the task, whatever the condition.
# Quantities that the planar crane lacks or bounds more tightly, as (default, least, greatest).
_OWN = {"goal_z": (0.0, -1.0, 1.0), "start_z": (0.0, -1.0, 1.0), "payload": (np.nan, 0.0, 1e5)}


class Sample(NamedTuple):
    """The random numbers of one episode."""

    values: dict[str, float]  # of the condition's quantities. NaN leaves the rig's or the task's.
    area: int | None  # the start region, if one was asked for
    uniforms: Array  # from [0, 1), for the task to use
    seed: int  # of the sensors' noise

    def vector(self, name: str) -> Array:
        """The values `name_x`, `name_y` and `name_z`."""
        return np.array([self.values[f"{name}_{axis}"] for axis in "xyz"])


class ConditionSampler:
    """Draws episodes under a condition. A seed gives the same start in every condition.

    A built-in condition's payload is for the built-in crane, and is scaled to this rig's.
    """

    def __init__(self, rig: MachineRig, condition: ConditionSource, areas: int = 1) -> None:
        if isinstance(condition, str) and condition in CONDITIONS:
            condition = dict(CONDITIONS[condition])
            if "payload" in condition:
                scaled = np.multiply(condition["payload"], rig.tool.mass / Tool.mass)
                condition["payload"] = scaled.tolist()
        given = dict(condition) if isinstance(condition, Mapping) else {}
        own = {name: _range(name, given.pop(name, None)) for name in _OWN}
        shared = condition_ranges(given if isinstance(condition, Mapping) else condition)
        ranges = dict(zip(QUANTITIES, shared.T.tolist(), strict=True)) | own
        self._names, self._areas = list(ranges), areas
        self._low, self._high = np.array(list(ranges.values())).T

    def draw(self, generator: np.random.Generator, area: int | None = None) -> Sample:
        if not (area is None or (isinstance(area, Integral) and 0 <= area < self._areas)):
            raise InputError(f"start_region is {area!r}. Give 0 to {self._areas - 1}.")
        uniforms, seed = generator.random(UNIFORMS), int(generator.integers(2**53))
        # The quantities have a stream of their own, so that adding one changes no other draw.
        shares = np.random.default_rng(seed).random(len(self._names))
        values = (self._low + shares * (self._high - self._low)).tolist()
        return Sample(dict(zip(self._names, values, strict=True)), area, uniforms, seed)


def write_variation(setup: Any, sample: Sample) -> None:
    """Give one record of a simulator's `setups` the sample's machine, materials and noise."""
    variation = setup["variation"]
    setup["variation"] = tuple(sample.values.get(name, np.nan) for name in variation.dtype.names)
    setup["seed"] = sample.seed


def _range(name: str, value: Any) -> list[float]:
    default, least, most = _OWN[name]
    if value is None:
        return [default, default]
    span = span_of(f"condition's {name}", value, least, most)
    return [span.low, span.high]
