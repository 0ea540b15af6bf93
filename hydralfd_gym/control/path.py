"""The quintic path, which starts and ends at rest with no acceleration."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.errors import InputError

Point = TypeVar("Point", float, complex, NDArray[np.float64])


def quintic(start: Point, end: Point, duration: float, t: float) -> tuple[Point, Point, Point]:
    """Position, velocity and acceleration at time `t` [s]. The path rests outside its duration."""
    if not duration > 0:
        raise InputError(f"The path's duration is {duration!r}. Give a positive time in seconds.")
    s = min(max(t / duration, 0.0), 1.0)
    span = end - start
    return (
        start + span * (s**3 * (10 - 15 * s + 6 * s * s)),
        span * (30 * (s * (1 - s)) ** 2 / duration),
        span * (60 * s * (1 - s) * (1 - 2 * s) / duration**2),
    )
