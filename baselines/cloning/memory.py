"""Features that summarise the episode so far, as the input of a network without state.

These summaries are made by hand, with the tasks of `feel` in view. `bc-rnn` has to learn its own.
"""

import numpy as np

from baselines.parts.motion import RUN_UP, Array
from hydralfd_gym.envs import STEP

TIME_CONSTANTS = np.array([0.12, 0.4, 1.2, 4.0])  # s
_RATES = (1.0 - np.exp(-STEP / TIME_CONSTANTS))[:, None]


class Memory:
    """The history of a batch of episodes. Positions [m], from the believed goal, and forces [N]
    are (episodes, coordinates). A touch is a force over `touch` from that of the first motion."""

    def __init__(self, position: Array, force: Array, touch: float) -> None:
        self.touch = touch
        self.positions = np.repeat(position[:, None], len(_RATES), axis=1)
        self.forces = np.repeat(force[:, None], len(_RATES), axis=1)
        self.marks = np.repeat(position[:, None], 4, axis=1)
        self.travel, self.clocks, self.drag = np.zeros((3, *position.shape))
        self.start = position
        self.touched, self.under_way = np.zeros((2, len(position), 1), dtype=bool)

    def add(self, position: Array, force: Array) -> None:
        """Take in one step."""
        moves = _RATES * (position[:, None] - self.positions)
        self.positions += moves
        self.forces += _RATES * (force[:, None] - self.forces)
        self.position, self.force = position, force
        np.copyto(self.marks, position[:, None], where=~self.touched[..., None])
        _, last, least, most = self.marks.swapaxes(0, 1)
        self.under_way |= _length(position - self.start) > RUN_UP
        np.copyto(self.drag, self.forces[:, 0], where=~self.under_way)
        touching = _length(self.forces[:, 0] - self.drag) > self.touch
        self.touched |= touching
        np.copyto(last, position, where=touching)
        np.minimum(least, position, out=least)
        np.maximum(most, position, out=most)
        self.travel += self.touched * np.abs(moves[:, 0])
        self.clocks[:, :1] += STEP
        self.clocks[:, 1:2] += STEP * self.touched

    def features(self) -> Array:
        """The features, as (episodes, vectors, coordinates).

        They are the position and the force; the moving averages of both; the displacement from the
        first touch, the last touch and the extremes since the first; the distance travelled since
        then; the run-up's force; and how recent the start and the first touch are.
        """
        position = self.position[:, None]
        return np.concatenate(
            [
                position,
                self.force[:, None],
                position - self.positions,
                self.forces,
                position - self.marks,
                self.travel[:, None],
                self.drag[:, None],
                np.exp(-self.clocks[:, None]),
            ],
            axis=1,
        )


def _length(vectors: Array) -> Array:
    return np.sqrt(np.vecdot(vectors, vectors))[:, None]
