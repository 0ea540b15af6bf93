"""The path of the set-point through one phase."""

from dataclasses import dataclass

import numpy as np

from hydralfd_gym.control import quintic
from learning.sphere import Array

SEARCH = 2.0  # A stroke that waits for a force goes on to this many times its length.
CREEP = 0.5  # The search speed, as a share of the stroke's mean speed.
EASE = 0.15  # The time to reach the search speed, as a share of the stroke's duration.


@dataclass(frozen=True, eq=False)
class Stroke:
    """The paper's quintic over `travel` [m] from `start`, in `duration` [s].

    One that is `searching` does not stop there. It slows to a creep, so that it meets an
    obstacle gently whether that stands a little before its place or well beyond it.
    """

    start: Array
    travel: Array
    duration: float
    searching: bool = False

    @property
    def end_time(self) -> float:
        """When [s] the set-point comes to rest."""
        return self.duration * (1 + self.searching * (SEARCH - 1) / CREEP)

    def at(self, time: float) -> tuple[Array, Array]:
        """The set-point's position and velocity."""
        share, rate, _ = quintic(0.0, 1.0, self.duration, time)
        if self.searching:
            elapsed = min(time, self.end_time) / self.duration
            eased = np.tanh(elapsed / EASE)
            share = (1 - CREEP) * share + CREEP * (elapsed - EASE * eased)
            rate = (1 - CREEP) * rate + CREEP * eased**2 / self.duration * (time < self.end_time)
        return self.start + share * self.travel, rate * self.travel
