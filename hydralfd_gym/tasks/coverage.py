"""Measuring the distance slid in contact, without counting any part of the surface twice."""

from collections.abc import MutableSequence
from dataclasses import dataclass, field
from typing import Annotated

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, norm

MARKS = 10  # The number of points kept. Together they span more than the whole required slide.
MARKS_IN_SLIDE = 8


@dataclass(slots=True)
class Trail:
    """Spaced points (marks) where the tool has slid. Only motion away from all of them counts."""

    covered: float = 0.0  # m
    banked: float = 0.0  # m covered up to the latest mark
    slid: float = 0.0  # m travelled in contact at the latest mark
    before: float = 0.0  # m travelled in contact at the latest step
    marks: Annotated[MutableSequence[Vec2], MARKS] = field(default_factory=lambda: [0j] * MARKS)


@kernel
def extend_trail(trail: Trail, point: Vec2, slid: float, slide: float) -> float:
    """Move the trail on to `point`, and return the distance [m] newly covered in this step.

    `slid` is the distance travelled in contact since the reset, and `slide` is the task's required
    distance.
    """
    if slid == 0:
        trail.covered = trail.banked = trail.slid = trail.before = 0.0
        for index in range(MARKS):
            trail.marks[index] = point
    if slid <= trail.before:
        return 0.0
    trail.before = slid
    nearest = norm(point - trail.marks[0])
    for index in range(1, MARKS):
        nearest = min(nearest, norm(point - trail.marks[index]))
    reached = trail.banked + min(nearest, slid - trail.slid)
    if nearest * MARKS_IN_SLIDE >= slide:
        for index in range(MARKS - 1, 0, -1):
            trail.marks[index] = trail.marks[index - 1]
        trail.marks[0], trail.banked, trail.slid = point, reached, slid
    gained = max(reached - trail.covered, 0.0)
    trail.covered += gained
    return gained
