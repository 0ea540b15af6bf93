"""A task's success rules as records for compiled code, and the ways in which an episode ends."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2
from hydralfd_gym.records import part
from hydralfd_gym.rig.tape import Tape
from hydralfd_gym.tasks.compiler import JUDGED_STATE, compile_tape
from hydralfd_gym.tasks.task import MAX_ROUTE, Task

ENDINGS = (
    "not ended",
    "success",
    "too much force",
    "it touched",
    "out of bounds",
    "leaned too long",
    "a click too many",
    "job not done",
    "wrong place",
    "dragged the machine",
    "rammed the rock",
    "harmed the pipe",
    "wasted strokes",
)
GOING, SUCCESS, FORCED, TOUCHED, ESCAPED, LEANED, OVERDONE, UNDONE, MISPLACED = range(9)
DRAGGED, RAMMED, PIPE_HARMED, WASTEFUL = range(9, len(ENDINGS))
SAFE_SHARE = 0.6  # of the force limit. Above it, force has a cost.


@dataclass(frozen=True)
class Bounds:
    low: Vec2
    high: Vec2


@dataclass(frozen=True)
class JobRules:
    """A `Job` as compiled code reads it. Limits that it does not set are infinite."""

    given: bool = False
    time_limit: float = math.inf
    lean_limit: float = math.inf
    most_clicks: float = math.inf
    tape: Tape = part(Tape)
    shortfall: int = 0  # the register of `Job.shortfall`
    draws_goal: bool = False
    goal_x: int = 0  # the registers of `Job.goal`
    goal_y: int = 0


@dataclass(frozen=True)
class Rules:
    """A task's goal and limits. All but `workspace` are in the scene's frame."""

    goal: Vec2
    zone: Bounds
    workspace: Bounds
    must_press: bool
    must_not_touch: bool
    must_let_go: bool
    slide: float
    force_limit: float
    job: JobRules
    route_count: int
    route: Annotated[Sequence[Vec2], MAX_ROUTE]  # It ends at the goal.


def rules_of(task: Task) -> Rules:
    route = tuple(dict.fromkeys(complex(*point) for point in (*task.route, task.goal)))
    return Rules(
        goal=complex(*task.goal),
        zone=Bounds(*task.zone.corners),
        workspace=Bounds(*task.workspace.corners),
        must_press=task.contact == "pressing",
        must_not_touch=task.contact == "never",
        must_let_go=task.contact == "clear",
        slide=task.slide,
        force_limit=task.force_limit,
        job=_job_rules(task),
        route_count=len(route),
        route=route,
    )


def _job_rules(task: Task) -> JobRules:
    if (job := task.job) is None:
        return JobRules()
    tape, (shortfall, *goal) = compile_tape((job.shortfall, *(job.goal or ())), JUDGED_STATE)
    clicks = math.inf if job.clicks is None else job.clicks
    return JobRules(
        True, task.time_limit, job.lean_limit, clicks, tape, shortfall, bool(goal), *goal
    )


@kernel
def contains(bounds: Bounds, point: Vec2) -> bool:
    low, high = bounds.low, bounds.high
    return low.real <= point.real <= high.real and low.imag <= point.imag <= high.imag
