"""Seeds that name the world of a recorded demonstration.

A recorder seeds its generator with up to three numbers, fixes the start area, and may discard some
worlds to show both branches of a job. One integer holds all of that, so `env.reset(seed=...)` needs
nothing else. It is negative, so no seed that Gymnasium accepts changes its meaning.
"""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

_FIRST = 2**62  # Recording seeds run down from minus this. With a 32-bit seed they fit an int64.
_SIZES = 2**14, 2**4, 2**4, 2**8  # how many values the four small fields can take


class RecordedWorld(NamedTuple):
    """The generator is seeded with the first three fields."""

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
    """The world that a recording's seed names, or None for any other seed."""
    if not isinstance(seed, Integral) or int(seed) > -_FIRST:
        return None
    packed, fields = -int(seed) - _FIRST, []
    for size in reversed(_SIZES):
        packed, value = divmod(packed, size)
        fields.append(value)
    discarded, region, attempt, take = fields
    return RecordedWorld(packed, take, attempt, region - 1 if region else None, discarded)
