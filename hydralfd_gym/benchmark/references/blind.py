"""`blind`: the best motion in time that a search found for each variant. It feels nothing.

A motion is a list of legs. On each axis a leg either holds a path on a spring, or goes on from
wherever the tip is, which lets it use a wall as a stop. results/scripts/blind_search.py finds them.
"""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.envs import STEP, actions
from hydralfd_gym.envs.observation import TIP_POSITION
from hydralfd_gym.errors import unknown_name
from hydralfd_gym.tasks import TASKS, Task

PLANS = Path(__file__).with_name("blind.json")
# The columns of a leg: seconds; then x and y of the velocity, force, stiffness and damping, in the
# action's units. A stiffness under −1 means none: the path goes on from the tip.
DURATION, VELOCITY, FORCE, STIFFNESS, DAMPING = (
    0,
    slice(1, 3),
    slice(3, 5),
    slice(5, 7),
    slice(7, 9),
)


class Playback:
    """Plays (count, legs, 9) motions side by side, each in its own env. The last leg never ends."""

    def __init__(self, legs: NDArray[np.float64], observations: NDArray[Any]) -> None:
        self._legs, self._rows = legs, np.arange(len(legs))
        self._ends = np.cumsum(np.maximum(legs[:, :-1, DURATION], 0.0), axis=1)
        self._aim, self._time = _tips(observations), 0.5 * STEP

    def act(self, observations: NDArray[Any]) -> NDArray[np.float32]:
        leg = self._legs[self._rows, (self._ends < self._time).sum(axis=1)]
        tips, velocity = _tips(observations), leg[:, VELOCITY]
        self._time += STEP
        self._aim = np.where(leg[:, STIFFNESS] < -1, tips, self._aim)
        self._aim += STEP * actions.VELOCITY_RANGE * velocity
        offset, level = (self._aim - tips) / actions.OFFSET_RANGE, np.zeros((len(leg), 1))
        parts = [offset, velocity, leg[:, FORCE], leg[:, STIFFNESS], level, leg[:, DAMPING]]
        return np.concatenate(parts, axis=1, dtype=np.float32).clip(-1, 1)


def _tips(observations: NDArray[Any]) -> NDArray[np.float64]:
    return observations[:, TIP_POSITION.start : TIP_POSITION.start + 2].astype(float)


class Blind:
    action_mode = "impedance"

    def __init__(self, legs: list[list[float]]) -> None:
        self.legs = np.array([legs])

    def reset(self, observation: NDArray[Any], /) -> None:
        self._playback = Playback(self.legs, observation[None])

    def act(self, observation: NDArray[Any], /) -> NDArray[np.float32]:
        return self._playback.act(observation[None])[0]


@cache
def _plans() -> dict[str, list[Any]]:
    return json.loads(PLANS.read_text("utf-8"))


def blind_policy(task: Task) -> Blind:
    """The motion that was found for this variant."""
    if task.name not in _plans():
        raise unknown_name("task for the blind motion", task.name, _plans())
    first = TASKS[task.name]
    return Blind(_plans()[task.name][(first, *first.variants).index(task)])
