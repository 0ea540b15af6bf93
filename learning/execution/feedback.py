"""The feedback to a running skill: the tool's position, velocity and contact force."""

import numpy as np

from hydralfd_gym.envs import STEP
from learning.execution.constants import RAMP
from learning.execution.gains import Gains
from learning.graph import constants as c
from learning.sphere import Array, norm


class Feedback:
    """The latest reading, as plain arrays of two or three coordinates.

    Args:
        contact: the force [N] above which the tool touches something.
        gains: those that suit the machine.

    Attributes:
        force: the contact force [N].
        uncertainty: how far [N] that may be wrong.
        first_felt: where the present contact began.
    """

    def __init__(self, tip: Array, contact: float, gains: Gains) -> None:
        self.tip = self.first_felt = tip
        self.velocity = self.force = self._bias = np.zeros(len(tip))
        self.uncertainty, self.contact, self.gains = 0.0, contact, gains
        self._touching = False

    def update(self, tip: Array, force: Array, uncertainty: float = 0.0) -> None:
        """Take in the reading that comes one `STEP` after the last."""
        self.velocity, self.tip = (tip - self.tip) / STEP, tip
        self.force, self.uncertainty = force, uncertainty
        if norm(force) < 2 * self.contact:  # Track the bias, so it is not taken for a touch.
            self._bias = self._bias + (force - self._bias) * (STEP / (2 * RAMP))
        touching = norm(force - self._bias) > c.ONSET * (self.contact + uncertainty)
        self.first_felt = self.first_felt if self._touching and touching else tip
        self._touching = touching

    def feels(self, toward: Array, force: float) -> bool:
        """Whether a contact force above `force` [N] opposes motion in the direction `toward`."""
        size = norm(self.force)
        return size > force + self.uncertainty and self.force.dot(toward) > size * np.sin(c.LEEWAY)
