"""Seeds that make `env.reset` reproduce the scene and start of a recorded demonstration.

A recorder seeds its generator with up to three numbers, fixes the start region, and may discard
some draws so that both branches of a task are demonstrated. All of that is packed into one integer.
It is negative, so it cannot collide with a seed that Gymnasium accepts.
"""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

_FIRST = 2**62  # Packed seeds are at most −_FIRST. With a 32-bit base seed they fit an int64.
_SIZES = 2**14, 2**4, 2**4, 2**8  # how many values the four small fields can take


class RecordedWorld(NamedTuple):
    """How a recording's episode was drawn. The first three fields seed the generator."""

    seed: int
    take: int = 0
    attempt: int = 0
    start_region: int | None = None
    discarded_draws: int = 0

    def generator(self) -> np.random.Generator:
        return np.random.default_rng((self.seed, self.take, self.attempt))


def seed_of(world: RecordedWorld) -> int | None:
    """The seed for `env.reset`, or None if a field is too large for one."""
    region = 0 if world.start_region is None else world.start_region + 1
    fields = world.take, world.attempt, region, world.discarded_draws
    if not any(fields):
        return world.seed
    packed = world.seed
    for value, size in zip(fields, _SIZES, strict=True):
        if value >= size:
            return None
        packed = packed * size + value
    return -_FIRST - packed


def recorded_world(seed: Any) -> RecordedWorld | None:
    """Unpack a recording's seed. Any other seed gives None."""
    if not isinstance(seed, Integral) or int(seed) > -_FIRST:
        return None
    packed, fields = -int(seed) - _FIRST, []
    for size in reversed(_SIZES):
        packed, value = divmod(packed, size)
        fields.append(value)
    discarded, region, attempt, take = fields
    return RecordedWorld(packed, take, attempt, region - 1 if region else None, discarded)
