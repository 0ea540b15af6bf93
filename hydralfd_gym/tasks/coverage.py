"""The distance that the tool has slid over new ground. Rubbing one spot adds nothing to it."""

from collections.abc import MutableSequence
from dataclasses import dataclass, field
from typing import Annotated

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, norm

MARKS = 10  # The oldest is forgotten, but only after more than the whole slide has been covered.
MARKS_IN_SLIDE = 8


@dataclass(slots=True)
class Trail:
    """Points where the tool has slid, spaced apart. Motion counts as it leaves them all behind."""

    covered: float = 0.0  # m
    banked: float = 0.0  # m covered up to the latest mark
    slid: float = 0.0  # m travelled in contact at the latest mark
    before: float = 0.0  # and at the latest step
    marks: Annotated[MutableSequence[Vec2], MARKS] = field(default_factory=lambda: [0j] * MARKS)


@kernel
def extend_trail(trail: Trail, point: Vec2, slid: float, slide: float) -> float:
    """The new ground [m] of a step to `point`, with `slid` travelled in contact since the reset."""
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
