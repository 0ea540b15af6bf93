"""The rules of `lenient=True`, under which a teacher's recording is an episode.

A teacher may lean on the scene, stop to think and take long, while an agent may not. The limits
that protect the machine and the work are the same for both.
"""

import math
from dataclasses import replace
from typing import Any

from hydralfd_gym.records import Records
from hydralfd_gym.tasks.rules import GOING, MISPLACED, UNDONE

TIME_LIMIT = 3600.0  # s


def with_patience(task: Any) -> Any:
    """The task with no limit on leaning or wasted strokes, and with time for any recording."""
    if getattr(task, "job", None) is not None:
        task = replace(task, job=replace(task.job, lean_limit=math.inf))
    if hasattr(task, "lean_limit"):
        task = replace(task, lean_limit=math.inf)
    if hasattr(task, "limits_strokes"):
        task = replace(task, limits_strokes=False)
    return replace(task, time_limit=TIME_LIMIT)


def forgive_pauses(outcomes: Records) -> None:
    """Let those episodes go on which a standstill before the job was done has just ended."""
    paused = (outcomes["ending"] == UNDONE) | (outcomes["ending"] == MISPLACED)
    if paused.any():
        outcomes["reward"][paused] -= outcomes["reward_end"][paused]
        for name, value in (("reward_end", 0.0), ("ending", GOING), ("terminated", False)):
            outcomes[name][paused] = value
