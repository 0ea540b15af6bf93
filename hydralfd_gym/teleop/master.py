"""The interface of a master: the device that the operator holds, such as a haptic stylus."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from hydralfd_gym.plane import Vec2


class MasterState(NamedTuple):
    """The handle's position [m] and velocity [m/s] as x + iy, along the crane's axes."""

    position: Vec2
    velocity: Vec2
    engaged: bool = True  # False while the clutch is out: the handle moves and the crane stays
    force_limit: float = math.inf  # N available from the motors now; lower while ramping up or hot


@dataclass(frozen=True)
class MasterModel:
    """The controller's model of the master device. The defaults are a Phantom Premium 3."""

    mass: float = 0.2  # kg at the handle [assumed]
    damping: float = 0.5  # N·s/m [assumed]
    max_force: float = 22.0  # N [assumed]


class Master(Protocol):
    """A master device. It is read and then written once in each 2 ms tick."""

    @property
    def model(self) -> MasterModel:
        """The device's mass, damping and force limit."""

    def read(self) -> MasterState:
        """Where the handle is now."""

    def write(self, force: Vec2) -> None:
        """Drive the handle's motors with `force` [N] until the next write."""

    def close(self) -> None:
        """Take the force off and release the device."""
