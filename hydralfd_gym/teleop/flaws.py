"""Deliberately flawed demonstrations, which stop early, make a false start or do the wrong job."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from hydralfd_gym.demos import Demonstration
from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.tasks.intent import Move, Search, Stroke, Touch
from hydralfd_gym.tasks.task import Area, Task
from hydralfd_gym.teleop.take import patient

Flaw = Literal["early", "retry", "wrong"]
KEPT_SHARE = (0.35, 0.7)  # The fraction of a demonstration that the flaw `early` keeps.
BACK_OFF, WRONG_WAY = 0.12, 0.3  # m
EXTRA_TIME = 12.0  # s


def check_flaws(flaws: Sequence[Flaw | None], count: int) -> None:
    if isinstance(flaws, str) or len(flaws) not in (0, count):
        raise InputError(f"The flaws are {flaws!r}. Give a list of {count}, one for each take.")
    for flaw in flaws:
        if flaw is not None and flaw not in get_args(Flaw):
            raise unknown_name("flaw", flaw, get_args(Flaw))


def as_performed(task: Task, other: Task, flaw: Flaw | None) -> Task:
    """Return the task that the operator performs to show a flaw. `other` is the next variant."""
    if flaw not in ("retry", "wrong"):
        return task
    if not isinstance(task, Task) and (flaw == "retry" or other == task):
        raise InputError(
            f"The flaw {flaw!r} is not scripted for {task.name!r}. A version 2 rig's tasks have "
            "'early', and 'wrong' if they have variants. The operator 'mixed' retries by itself."
        )
    if isinstance(task, Task) and not task.intent:
        return task
    if flaw == "wrong" and other != task:
        return other
    task = replace(patient(task), time_limit=task.time_limit + EXTRA_TIME)
    if flaw == "retry":
        return replace(task, intent=[*_false_start(task), *task.intent])
    # With no other variant to confuse it with, the operator goes up and away from the work.
    anywhere = Area((-9.0, 9.0), (-9.0, 9.0))
    away = [Move((0.0, WRONG_WAY)), Move((-WRONG_WAY, 0.0))]
    return replace(task, intent=away, zone=anywhere, contact="any", slide=0.0, job=None)


def as_kept(take: Demonstration, flaw: Flaw | None, random: np.random.Generator) -> Demonstration:
    if flaw == "early":
        take = take.select(take.time <= random.uniform(*KEPT_SHARE) * take.time[-1])
    if flaw in ("early", "wrong"):
        return replace(take, metadata={**take.metadata, "success": "False"})
    return take


def _false_start(task: Task) -> list[Stroke]:
    """Return strokes that touch once and back off, or in free space rise and come back."""
    first = task.intent[0]
    if isinstance(first, Search | Touch):
        back = -BACK_OFF * complex(*first.toward) / math.hypot(*first.toward)
        return [Search(first.toward), Move((back.real, back.imag))]
    return [Move((0.0, BACK_OFF)), Move((0.0, -BACK_OFF))]
