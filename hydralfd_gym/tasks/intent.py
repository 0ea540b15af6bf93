"""What the scripted operator means to do, stroke by stroke. Points are the tool's centre [m]."""

from collections.abc import Sequence
from dataclasses import dataclass

from hydralfd_gym.tasks.scene import Point


@dataclass(frozen=True)
class Carry:
    """Move through free space to `to`, by way of `via`."""

    to: Point
    via: Sequence[Point] = ()
    speed: float = 0.2  # m/s on average


@dataclass(frozen=True)
class Touch:
    """Move in the direction `toward` until something is felt."""

    toward: Point
    speed: float = 0.1


@dataclass(frozen=True)
class Slide:
    """Move to `to`, pressing with `force` [N] on the side of the path that `press` points to."""

    to: Point
    press: Point
    via: Sequence[Point] = ()
    force: float = 1700.0
    speed: float = 0.15


@dataclass(frozen=True)
class Press:
    """Stay, and press with `force` [N] in the direction `toward`."""

    toward: Point
    force: float = 1800.0
    duration: float = 1.0


Stroke = Carry | Touch | Slide | Press
