"""The built-in tasks. The tool's centre stays one radius, 0.15 m, from what it touches."""

import math

from hydralfd_gym.errors import unknown_name
from hydralfd_gym.rig.parameters import Tool
from hydralfd_gym.tasks.intent import Press, Slide, Touch
from hydralfd_gym.tasks.scene import Solid, block
from hydralfd_gym.tasks.task import Area, Task

RADIUS = Tool().radius
DOWN = (0.0, -1.0)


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


TASKS: dict[str, Task] = {task.name: task for task in (_slide(), _funnel())}


def get_task(task: str | Task) -> Task:
    """A task by its name. A `Task` passes through."""
    if isinstance(task, Task):
        return task
    if task not in TASKS:
        raise unknown_name("task", task, TASKS)
    return TASKS[task]
