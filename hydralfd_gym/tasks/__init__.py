"""Scenes, materials, conditions, and what counts as success."""

from hydralfd_gym.tasks.catalogue import TASKS, get_task
from hydralfd_gym.tasks.conditions import CONDITIONS
from hydralfd_gym.tasks.formula import STATE, Formula, Hidden, recall
from hydralfd_gym.tasks.intent import (
    Carry,
    Choose,
    Drag,
    Either,
    If,
    Move,
    Press,
    Remember,
    Repeat,
    Search,
    Slide,
    Touch,
)
from hydralfd_gym.tasks.job import Job
from hydralfd_gym.tasks.mounts import Detent, Hinged, Loose
from hydralfd_gym.tasks.requirements import Requirement
from hydralfd_gym.tasks.rules import ENDINGS
from hydralfd_gym.tasks.scene import FOAM, WOOD, Material, Solid, block
from hydralfd_gym.tasks.task import Area, Task

__all__ = [
    "CONDITIONS",
    "ENDINGS",
    "FOAM",
    "STATE",
    "TASKS",
    "WOOD",
    "Area",
    "Carry",
    "Choose",
    "Detent",
    "Drag",
    "Either",
    "Formula",
    "Hidden",
    "Hinged",
    "If",
    "Job",
    "Loose",
    "Material",
    "Move",
    "Press",
    "Remember",
    "Repeat",
    "Requirement",
    "Search",
    "Slide",
    "Solid",
    "Task",
    "Touch",
    "block",
    "get_task",
    "recall",
]
