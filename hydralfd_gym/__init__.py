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
from hydralfd_gym.tasks import TASKS as _TASKS

for _task in list(_TASKS.values()):
    register_task(_task)

__all__ = [
    "DivergenceError",
    "HydraLfDError",
    "InputError",
    "LearningError",
    "PluginError",
    "make_env",
    "register_task",
]
