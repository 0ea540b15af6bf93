"""Correcting the step count of Gymnasium's `TimeLimit` wrapper after `set_state`."""

import inspect
from typing import Any

import gymnasium as gym


def set_elapsed_steps(env: gym.Env[Any, Any], steps: int) -> None:
    """Set the step count of each `TimeLimit` wrapper around `env` whose `step` is now running.

    `gym.make` always adds that wrapper, which keeps its own count, and an env holds no reference to
    its wrappers. They are its callers, though, so they are found on the call stack.
    """
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_code is gym.wrappers.TimeLimit.step.__code__:
            wrapper = frame.f_locals["self"]
            if wrapper.unwrapped is env:
                wrapper._elapsed_steps = steps
