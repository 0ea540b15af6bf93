"""Scenes, materials, conditions, and what counts as success."""

from hydralfd_gym.tasks.catalogue import TASKS, get_task
from hydralfd_gym.tasks.conditions import CONDITIONS
from hydralfd_gym.tasks.intent import Carry, Press, Slide, Touch
from hydralfd_gym.tasks.scene import FOAM, WOOD, Material, Solid, block
from hydralfd_gym.tasks.task import Area, Task

__all__ = [
    "CONDITIONS",
    "FOAM",
    "TASKS",
    "WOOD",
    "Area",
    "Carry",
    "Material",
    "Press",
    "Slide",
    "Solid",
    "Task",
    "Touch",
    "block",
    "get_task",
]
