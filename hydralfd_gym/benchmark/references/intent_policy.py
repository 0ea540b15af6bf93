"""An expert for any task that has an intent: the operator's planner, without delay or habits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.envs import STEP, Observation, impedance_action
from hydralfd_gym.tasks import Task
from hydralfd_gym.teleop.habits import Habits, Manner
from hydralfd_gym.teleop.hand_control import Feel
from hydralfd_gym.teleop.machine_operator import feel_of
from hydralfd_gym.teleop.planner import Planner

STIFFNESS, DAMPING = 3e4, 4.5e3  # N/m and N·s/m
SAME_AT = 10e3  # N: the force limit at which a version 2 rig gets that stiffness


class IntentPolicy:
    """Follows the variant's plan (its `intent`), and reads nothing but the observation."""

    action_mode = "impedance"

    def __init__(self, task: Any) -> None:
        self._task, self._feel = task, Feel(STIFFNESS, force_limit=task.force_limit)
        if not isinstance(task, Task):  # The env raises the damping to what the rig can follow.
            self._feel = feel_of(task, STIFFNESS * task.force_limit / SAME_AT)

    def reset(self, observation: NDArray[Any], /) -> None:
        task, seen = self._task, Observation.from_array(observation)
        if isinstance(task, Task):
            moved = seen.goal - np.array(task.goal if task.job is None else task.job.landmark)
        else:
            moved = seen.goal - task.told
        self._planner = Planner(
            task.intent,
            seen.tip_position.astype(float),
            self._feel,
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
            stiffness=self._feel.spring,
            damping=DAMPING,
            saturate=True,
        )
