"""Keeping Gymnasium's `TimeLimit` in step with a state that was restored beneath it."""

import inspect
from typing import Any

import gymnasium as gym


def set_elapsed_steps(env: gym.Env[Any, Any], steps: int) -> None:
    """Give `steps` to each `TimeLimit` about `env` whose `step` is now running.

    `gym.make` always adds that wrapper, which counts for itself, and an env holds no reference to
    its wrappers. They are its callers, though, so they are found on the call stack.
    """
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_code is gym.wrappers.TimeLimit.step.__code__:
            wrapper = frame.f_locals["self"]
            if wrapper.unwrapped is env:
                wrapper._elapsed_steps = steps
