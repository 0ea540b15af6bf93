"""The built-in tasks. The tool's centre stays one radius, 0.15 m, from what it touches."""

import math
from collections import ChainMap
from numbers import Integral
from typing import Any

from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.tasks.feel import DOWN, FEEL_TASKS, RADIUS
from hydralfd_gym.tasks.held_out_ground import GROUND_TASKS
from hydralfd_gym.tasks.held_out_loads import LOAD_TASKS
from hydralfd_gym.tasks.inference import INFERENCE_TASKS
from hydralfd_gym.tasks.intent import Carry, Press, Slide, Touch
from hydralfd_gym.tasks.machine_task import MachineTask
from hydralfd_gym.tasks.own_task import task_in
from hydralfd_gym.tasks.registry import BUILT_IN, MACHINE_TASKS, built_in_machine_task
from hydralfd_gym.tasks.scene import Point, Solid, block
from hydralfd_gym.tasks.task import Area, Task
from hydralfd_gym.user_code import UserFile, names_a_file


def _slide() -> Task:
    """Come down on a pallet and slide along it toward the base: the paper's experiment."""
    top = 0.45
    goal = (1.7, top + RADIUS)
    return Task(
        name="slide",
        solids=[block((1.0, 3.0), (0.0, top))],
        starts=[Area((2.52, 2.58), (0.76, 0.79))],
        goal=goal,
        zone=Area((-0.1, 0.1), (-0.15, 0.02)),
        slide=0.3,
        route=[(2.3, goal[1])],
        intent=[Touch((-0.8, -0.6), speed=0.14), Slide(goal, press=DOWN)],
    )


def _funnel() -> Task:
    """Seat the tool in a V-groove with walls at 55°, from either side."""
    slope, middle, bottom, half_width = math.radians(55), 1.7, 0.15, 0.5
    rim = bottom + half_width * math.tan(slope)
    goal = (middle, bottom + RADIUS / math.cos(slope))

    def wall(side: int) -> Solid:
        edge, back = middle + side * half_width, middle + side * 0.8
        foot = (middle - side * 0.25, bottom - 0.25 * math.tan(slope))  # The walls cross.
        return Solid([foot, (edge, rim), (back, rim), (back, foot[1])])

    return Task(
        name="funnel",
        solids=[wall(-1), wall(1)],
        starts=[Area((1.52, 1.57), (0.9, 0.93)), Area((1.83, 1.88), (0.9, 0.93))],
        goal=goal,
        zone=Area((-0.03, 0.03), (-0.2, 0.02)),
        offset_axis=(1.0, 0.0),
        intent=[Touch(DOWN), Slide(goal, press=DOWN, speed=0.09), Press(DOWN, force=2200.0)],
    )


def _corner() -> Task:
    """Come down on a floor and slide outward until a wall stops the tool."""
    top, wall = 0.45, 2.5
    goal = (wall - RADIUS, top + RADIUS)
    return Task(
        name="corner",
        solids=[block((1.3, wall + 0.1), (0.0, top)), block((wall, wall + 0.25), (0.0, 1.1))],
        starts=[Area((1.57, 1.63), (0.76, 0.79))],
        goal=goal,
        zone=Area((-0.01, 0.15), (-0.15, 0.01)),
        route=[(1.85, goal[1])],
        offset_axis=(1.0, 0.0),
        intent=[
            Touch((0.8, -0.6), speed=0.14),
            Slide(goal, press=DOWN),
            Press((0.8, -0.6), force=2200.0),
        ],
    )


def _insert() -> Task:
    """Enter a slot with 3 mm of clearance on each side, through chamfers at 60°."""
    middle, floor, throat, chamfer = 1.25, 0.15, 0.45, 0.2
    rim = throat + chamfer * math.tan(math.radians(60))
    goal = (middle, floor + RADIUS)

    def jaw(side: int) -> Solid:
        face, back = middle + side * (RADIUS + 0.003), middle + side * 0.5
        lip = face + side * chamfer
        return Solid([(face, 0.0), (face, throat), (lip, rim), (back, rim), (back, 0.0)])

    return Task(
        name="insert",
        solids=[jaw(-1), jaw(1), block((middle - 0.3, middle + 0.3), (0.0, floor))],
        starts=[Area((1.16, 1.19), (0.9, 0.92)), Area((1.31, 1.34), (0.9, 0.92))],
        goal=goal,
        zone=Area((-0.05, 0.05), (-0.15, 0.01)),
        offset_axis=(1.0, 0.0),
        intent=[
            Touch(DOWN),
            Slide(goal, press=DOWN, via=[(middle, throat + 0.04)], speed=0.09),
            Press(DOWN),
        ],
    )


def _contour() -> Task:
    """Follow a hump toward the base, while its normal turns through 50°."""
    middle, crest, bend = 2.0, 0.6, 0.85

    def round_hump(degrees: float, height: float) -> Point:
        angle, distance = math.radians(degrees), bend + height
        return middle + distance * math.sin(angle), crest - bend + distance * math.cos(angle)

    face = [round_hump(degrees, 0.0) for degrees in range(-60, 61, 2)]
    *way, goal = [round_hump(degrees, RADIUS) for degrees in range(25, -26, -5)]
    return Task(
        name="contour",
        solids=[Solid([(face[0][0], 0.0), *face, (face[-1][0], 0.0)])],
        starts=[Area((2.52, 2.56), (0.82, 0.85))],
        goal=goal,
        zone=Area((-0.08, 0.08), (-0.15, 0.06)),
        slide=0.6,
        route=way,
        intent=[Touch((-0.6, -0.8), speed=0.12), Slide(goal, press=DOWN, via=way[1:])],
    )


def _reach() -> Task:
    """Move 0.9 m in a straight line through free space."""
    goal = (1.7, 1.4)
    return Task(
        name="reach",
        solids=[],
        starts=[Area((2.385, 2.415), (0.785, 0.815))],
        goal=goal,
        zone=Area((-0.05, 0.05), (-0.05, 0.05)),
        contact="any",
        intent=[Carry(goal)],
    )


def _arc() -> Task:
    """Go over a post without touching it."""
    turns = [math.pi * step / 10 for step in range(1, 11)]
    *way, goal = [(2.05 + 0.5 * math.cos(turn), 0.55 + 0.42 * math.sin(turn)) for turn in turns]
    return Task(
        name="arc",
        solids=[block((1.95, 2.15), (0.0, 0.62))],
        starts=[Area((2.535, 2.565), (0.535, 0.565))],
        goal=goal,
        zone=Area((-0.05, 0.05), (-0.05, 0.05)),
        contact="never",
        route=way,
        intent=[Carry(goal, via=way)],
    )


def _latch() -> Task:
    """Down to a shelf, along it under an overhang, and up the back wall into a pocket.

    The scene is as high as the elbow, so that the jib lies level and follows the tool in.
    """
    shelf, wall, lip, ceiling, roof = 1.7, 2.55, 2.18, 2.25, 2.45
    nook, goal = (wall - RADIUS, shelf + RADIUS), (wall - RADIUS, ceiling - RADIUS)
    return Task(
        name="latch",
        solids=[
            block((1.4, wall + 0.1), (shelf - 0.2, shelf)),
            block((wall, wall + 0.2), (shelf - 0.2, roof)),
            block((2.1, wall + 0.1), (ceiling, roof)),
            block((2.02, 2.2), (lip, roof)),
        ],
        starts=[Area((1.67, 1.71), (2.2, 2.23))],
        goal=goal,
        zone=Area((-0.06, 0.15), (-0.01, 0.15)),
        route=[(1.7, nook[1]), nook],
        offset_axis=(1.0, 1.0),
        time_limit=20.0,
        intent=[
            Touch(DOWN, speed=0.12),
            Slide(nook, press=DOWN),
            Slide(goal, press=(1.0, 0.0), speed=0.09),
            Press((0.6, 0.8), force=2000.0),
        ],
    )


_MAKERS = (_slide, _funnel, _corner, _insert, _contour, _reach, _arc, _latch)
_HELD_OUT = (*GROUND_TASKS, *LOAD_TASKS)
_BUILT_IN = (*(make() for make in _MAKERS), *FEEL_TASKS, *INFERENCE_TASKS, *_HELD_OUT)
TASKS: dict[str, Task] = {task.name: task for task in _BUILT_IN}
FEEL = tuple(task.name for task in FEEL_TASKS)
INFERENCE = tuple(task.name for task in INFERENCE_TASKS)
HELD_OUT = tuple(task.name for task in _HELD_OUT)
EASY = tuple(task.name for task in _BUILT_IN if task.job is None)
ALL_TASKS = ChainMap[str, Any](MACHINE_TASKS, TASKS)  # type: ignore[arg-type]
"""The planar crane's tasks and those for version 2 rigs."""
RESERVED = frozenset(
    {"slide", "funnel", "corner", "insert", "contour", "reach", "arc", "latch"}
    | {"datum", "notch", "bay", "polish", "crate", "snap"}
)
"""The names that release 0.2 refused for a user's task. Never add to them: a user's program may
already use any other name."""
REPLACEABLE = set(ALL_TASKS) - RESERVED
"""The names of built-in tasks that a user's task may still take."""


def built_in_task(name: str) -> Any:
    """The built-in task of this name, even if a user's task has replaced it, or else None."""
    if name in BUILT_IN:
        return built_in_machine_task(name)
    return next((task for task in _BUILT_IN if task.name == name), None)


def names_a_built_in_task(name: str) -> bool:
    return name in RESERVED or name in REPLACEABLE


def get_task(task: str | Task | MachineTask, variant: int = 0) -> Any:
    """A task by its name, or as `FILE.py:NAME`, or a `Task` itself, in one of its variants."""
    if not isinstance(variant, Integral) or isinstance(variant, bool) or variant < 0:
        raise InputError(f"The variant is {variant!r}. Give a whole number from 0 up.")
    first = _named(task)
    return (first, *first.variants)[variant % (1 + len(first.variants))]


def _named(task: str | Task | MachineTask) -> Any:
    if isinstance(task, Task | MachineTask):
        return task
    if isinstance(task, str) and names_a_file(task):
        return task_in(UserFile.read(task), ALL_TASKS, REPLACEABLE)
    if task not in ALL_TASKS:
        raise unknown_name("task", task, [*ALL_TASKS, "or your own as FILE.py:NAME"])
    return ALL_TASKS[task]
