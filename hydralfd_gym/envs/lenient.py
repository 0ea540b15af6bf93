"""The relaxed rules of `lenient=True`, which let a demonstration replay without failing.

A demonstrator may press against the scene, pause and take a long time, while an agent may not. The
limits that protect the machine and the workpiece are the same for both.
"""

import math
from dataclasses import replace
from typing import Any

from hydralfd_gym.records import Records
from hydralfd_gym.tasks.rules import GOING, MISPLACED, UNDONE

TIME_LIMIT = 3600.0  # s


def with_patience(task: Any) -> Any:
    """Copy the task with a long time limit, and no limit on leaning or on wasted strokes."""
    if getattr(task, "job", None) is not None:
        task = replace(task, job=replace(task.job, lean_limit=math.inf))
    if hasattr(task, "lean_limit"):
        task = replace(task, lean_limit=math.inf)
    if hasattr(task, "limits_strokes"):
        task = replace(task, limits_strokes=False)
    return replace(task, time_limit=TIME_LIMIT)


def forgive_pauses(outcomes: Records) -> None:
    """Resume the episodes that have just failed only because the tool stopped before finishing."""
    paused = (outcomes["ending"] == UNDONE) | (outcomes["ending"] == MISPLACED)
    if paused.any():
        outcomes["reward"][paused] -= outcomes["reward_end"][paused]
        for name, value in (("reward_end", 0.0), ("ending", GOING), ("terminated", False)):
            outcomes[name][paused] = value
