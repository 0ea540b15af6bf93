"""A goal-conditioned view of an env, for hindsight experience replay."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from hydralfd_gym.envs.env import HydraEnv
from hydralfd_gym.errors import InputError
from hydralfd_gym.tasks.task import Task


class GoalConditioned(gym.Wrapper[Any, Any, Any, Any], gym.utils.RecordConstructorArgs):
    """Uses the tip position as the achieved goal, and the observed goal as the desired one.

    The reward is 0 in the task's zone about the desired goal, and −1 elsewhere. Every end is
    reported as a truncation: a success would not end a relabelled episode, and terminating on a
    failure would let the agent escape the −1 of each later step.
    """

    def __init__(self, env: gym.Env[Any, Any]) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        gym.Wrapper.__init__(self, env)
        inner, space = env.unwrapped, env.observation_space
        if not isinstance(inner, HydraEnv) or space != inner.observation_space:
            raise InputError("GoalConditioned takes one HydraLfD env, with its own observation.")
        task = inner.task
        if (zone := _free_zone(task, inner.rig)) is None:
            raise InputError(
                f"Not every place that the tool reaches could be the goal of {task.name!r}, which "
                "asks for contact. Choose a task in free space, such as reach, arc or reach3d."
            )
        (self._low, self._high), n = zone, len(zone[0])
        self._tip, self._to_goal = slice(0, n), slice(3 * n, 4 * n)
        bounds = space.high  # type: ignore[attr-defined]
        rest, place = np.delete(bounds, self._to_goal), bounds[self._tip] + bounds[self._to_goal]
        boxes = {"observation": rest, "achieved_goal": place, "desired_goal": place}
        self.observation_space = spaces.Dict({k: spaces.Box(-v, v) for k, v in boxes.items()})
        self._goal = np.zeros(n, np.float32)

    def reset(self, **kwargs: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        observation, info = self.env.reset(**kwargs)
        self._goal = observation[self._tip] + observation[self._to_goal]
        return self._split(observation), info

    def step(self, action: Any) -> tuple[dict[str, Any], float, bool, bool, dict[str, Any]]:
        observation, _, terminated, truncated, info = self.env.step(action)
        reward = float(self.compute_reward(observation[self._tip], self._goal, info))
        return self._split(observation), reward, False, terminated or truncated, info

    def compute_reward(
        self, achieved_goal: ArrayLike, desired_goal: ArrayLike, info: Any = None
    ) -> NDArray[np.float32]:
        """The reward of one pair of goals, or of each pair in a batch."""
        gap = np.subtract(achieved_goal, desired_goal)
        inside: Any = ((self._low <= gap) & (gap <= self._high)).all(axis=-1)
        return inside.astype(np.float32) - 1

    def _split(self, observation: NDArray[np.float32]) -> dict[str, Any]:
        return {
            "observation": np.delete(observation, self._to_goal),
            "achieved_goal": observation[self._tip].copy(),
            "desired_goal": self._goal.copy(),
        }


def _free_zone(task: Any, rig: Any) -> Any:
    """The corners of the zone about the goal, or None if the task asks for contact."""
    if not isinstance(task, Task):
        return task.free_zone(rig)
    if task.job or task.slide or task.contact == "pressing":
        return None
    return [np.array([corner.real, corner.imag]) for corner in task.zone.corners]
