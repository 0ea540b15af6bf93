"""Registers tasks under Gymnasium ids, and makes envs from them."""

import warnings
from dataclasses import replace
from typing import Any

import gymnasium as gym
from gymnasium.envs.registration import EnvSpec

from hydralfd_gym.envs.actions import STEP
from hydralfd_gym.errors import InputError
from hydralfd_gym.tasks.catalogue import ALL_TASKS, REPLACEABLE, TASKS, get_task
from hydralfd_gym.tasks.machine_task import MachineTask
from hydralfd_gym.tasks.registry import BUILT_IN, MACHINE_TASKS
from hydralfd_gym.tasks.task import Task


def register_task(task: Task | MachineTask) -> str:
    """Make a task known by its name, and to `gym.make` by the id that this returns.

    If a built-in task that came after release 0.2 has the name, this one replaces it, with a
    warning. Any other name that is in use is refused.
    """
    if ALL_TASKS.get(task.name, task) != task:
        if task.name not in REPLACEABLE:
            raise InputError(f"Another task is already named {task.name!r}. Choose a new name.")
        message = f"Your task replaces the built-in {task.name!r}. Rename yours to use both."
        warnings.warn(message, stacklevel=2)
        REPLACEABLE.remove(task.name)
        TASKS.pop(task.name, None)
        MACHINE_TASKS.built_in.pop(task.name, None)
    if isinstance(task, Task):
        TASKS[task.name] = task
    elif task.name not in MACHINE_TASKS:
        MACHINE_TASKS.registered[task.name] = task
    return _register(task.name, task.time_limit)


def register_built_in_tasks() -> None:
    for task in list(TASKS.values()):
        register_task(task)
    for name, (_, time_limit) in BUILT_IN.items():
        _register(name, time_limit)


def make_env(task: str | Task | MachineTask, **kwargs: Any) -> gym.Env[Any, Any]:
    """`gym.make` by a task's name, such as `"slide"`, or from a `Task` that is not registered."""
    found = get_task(task)
    return gym.make(replace(_spec(found.name, found.time_limit), kwargs={"task": task}), **kwargs)


def _register(name: str, time_limit: float) -> str:
    spec = _spec(name, time_limit)
    gym.registry[spec.id] = spec
    return spec.id


def _spec(name: str, time_limit: float) -> EnvSpec:
    return EnvSpec(
        f"HydraLfD/{name.title().replace('_', '')}-v0",
        entry_point="hydralfd_gym.envs.env:HydraEnv",
        vector_entry_point="hydralfd_gym.envs.vector:HydraVectorEnv",
        max_episode_steps=round(time_limit / STEP),
        kwargs={"task": name},
    )
