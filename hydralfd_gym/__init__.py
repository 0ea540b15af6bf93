"""Gymnasium environments for teaching a heavy hydraulic arm by demonstration.

Importing this package registers the ids `HydraLfD/<Task>-v0`.
"""

from hydralfd_gym.errors import (
    DivergenceError,
    HydraLfDError,
    InputError,
    LearningError,
    PluginError,
)
from hydralfd_gym.registration import make_env, register_task
from hydralfd_gym.registration import register_built_in_tasks as _register_built_in_tasks

_register_built_in_tasks()

__all__ = [
    "DivergenceError",
    "HydraLfDError",
    "InputError",
    "LearningError",
    "PluginError",
    "make_env",
    "register_task",
]
