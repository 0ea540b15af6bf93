"""Tasks as Gymnasium ids."""

from dataclasses import replace
from typing import Any

import gymnasium as gym
from gymnasium.envs.registration import EnvSpec

from hydralfd_gym.envs.actions import STEP
from hydralfd_gym.errors import InputError
from hydralfd_gym.tasks.catalogue import TASKS, get_task
from hydralfd_gym.tasks.task import Task


def register_task(task: Task) -> str:
    """Make a task known by its name, and to `gym.make` by the id that this returns."""
    if TASKS.setdefault(task.name, task) != task:
        raise InputError(f"Another task is already named {task.name!r}. Choose a new name.")
    spec = _spec(task)
    gym.registry[spec.id] = spec
    return spec.id


def make_env(task: str | Task, **kwargs: Any) -> gym.Env[Any, Any]:
    """`gym.make` by a task's name, such as `"slide"`, or from a `Task` that is not registered."""
    return gym.make(replace(_spec(get_task(task)), kwargs={"task": task}), **kwargs)


def _spec(task: Task) -> EnvSpec:
    return EnvSpec(
        f"HydraLfD/{task.name.title().replace('_', '')}-v0",
        entry_point="hydralfd_gym.envs.env:HydraEnv",
        vector_entry_point="hydralfd_gym.envs.vector:HydraVectorEnv",
        max_episode_steps=round(task.time_limit / STEP),
        kwargs={"task": task.name},
    )
