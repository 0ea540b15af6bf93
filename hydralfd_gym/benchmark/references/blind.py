"""`blind`: the best open-loop motion that a search found for each variant. It reads no force.

A motion is a list of segments. On each axis a segment either holds a path on a spring, or goes on
from wherever the tip is, which lets it use a wall as a stop. It may also tap: go forward and back
in turn, so that it leans on the wall for less of the time. results/scripts/blind_search.py finds
the motions.
"""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.envs import STEP, actions
from hydralfd_gym.errors import unknown_name
from hydralfd_gym.tasks import Task, get_task

PLANS = Path(__file__).with_name("blind.json")
# The columns of a segment. Vectors are x and y, in the action's units.
DURATION = 0  # s
VELOCITY, FORCE, DAMPING = slice(1, 3), slice(3, 5), slice(7, 9)
STIFFNESS = slice(5, 7)  # Under −1 means no spring: the set-point follows the tip.
TAP_PERIOD, TAP_BACK = 9, 10  # s, and the share of each period that is spent going back
COLUMNS = 11


class Playback:
    """Plays motions of shape (count, segments, `COLUMNS`) side by side, each in its own env.

    The last segment never ends. In three coordinates, each vector has a third column.
    """

    def __init__(self, motions: NDArray[np.float64], observations: NDArray[Any]) -> None:
        self._motions, self._rows = motions, np.arange(len(motions))
        self._ends = np.cumsum(np.maximum(motions[:, :, DURATION], 0.0), axis=1)
        self._size = (motions.shape[2] - 3) // 4
        self._aim, self._time = observations[:, : self._size].astype(float), 0.5 * STEP

    def act(self, observations: NDArray[Any]) -> NDArray[np.float32]:
        now = self._rows, (self._ends[:, :-1] < self._time).sum(axis=1)
        segment, n = self._motions[now], self._size
        tips, (period, share_back) = observations[:, :n].astype(float), segment[:, -2:].T
        # Taps are counted back from the segment's end, so that it ends with a forward stroke.
        phase = (self._ends[now] - self._time) / np.maximum(period, STEP) % 1.0
        back = (phase > 1.0 - share_back)[:, None]
        velocity, force, stiffness, damping = np.split(segment[:, 1:-2], 4, axis=1)
        if back.any():
            along = velocity / np.linalg.norm(velocity, axis=1, keepdims=True).clip(1e-9)
            force = force - 2 * back * along * (force * along).sum(axis=1, keepdims=True)
            velocity = np.where(back, -velocity, velocity)
        self._time += STEP
        self._aim = np.where(stiffness < -1, tips, self._aim)
        self._aim += STEP * actions.VELOCITY_RANGE * velocity
        offset = (self._aim - tips) / actions.OFFSET_RANGE
        unturned = np.zeros((len(segment), n * (n - 1) // 2))
        parts = [offset, velocity, force, stiffness, unturned, damping]
        return np.concatenate(parts, axis=1, dtype=np.float32).clip(-1, 1)


class Blind:
    action_mode = "impedance"

    def __init__(self, motion: list[list[float]]) -> None:
        self.motion = np.array(motion)

    def reset(self, observation: NDArray[Any], /) -> None:
        self._playback = Playback(self.motion[None], observation[None])

    def act(self, observation: NDArray[Any], /) -> NDArray[np.float32]:
        return self._playback.act(observation[None])[0]


@cache
def searched() -> dict[str, list[Any]]:
    """The motion of each variant, by the task's name."""
    return json.loads(PLANS.read_text("utf-8"))


def blind_policy(task: Task) -> Blind:
    """The motion that was found for this variant."""
    if task.name not in searched():
        raise unknown_name("task for the blind motion", task.name, searched())
    first = get_task(task.name)
    return Blind(searched()[task.name][(first, *first.variants).index(task)])
