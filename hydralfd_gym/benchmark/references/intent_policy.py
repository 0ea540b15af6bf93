"""An expert for any task that has an intent: the operator's planner, without delay or habits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.envs import STEP, Observation, impedance_action
from hydralfd_gym.tasks import Task
from hydralfd_gym.teleop.habits import Habits, Manner
from hydralfd_gym.teleop.hand_control import Feel
from hydralfd_gym.teleop.planner import Planner

STIFFNESS, DAMPING = 3e4, 4.5e3  # N/m and N·s/m


class IntentPolicy:
    """It knows the variant's intent, and reads nothing but the observation."""

    action_mode = "impedance"

    def __init__(self, task: Task) -> None:
        self._task = task

    def reset(self, observation: NDArray[Any], /) -> None:
        task, seen = self._task, Observation.from_array(observation)
        moved = seen.goal - np.array(task.goal if task.job is None else task.job.landmark)
        self._planner = Planner(
            task.intent,
            seen.tip_position.astype(float),
            Feel(STIFFNESS, force_limit=task.force_limit),
            Manner(Habits(), np.random.default_rng(0)),
            STEP,
            place=lambda point: moved + point,
        )

    def act(self, observation: NDArray[Any], /) -> NDArray[np.float32]:
        seen, hand = Observation.from_array(observation), self._planner.hand
        self._planner.act(seen.tip_position.astype(float), seen.force.astype(float))
        return impedance_action(
            seen,
            position=hand.aim + STEP * hand.velocity,
            velocity=hand.velocity,
            force=hand.push,
            stiffness=STIFFNESS,
            damping=DAMPING,
            saturate=True,
        )
