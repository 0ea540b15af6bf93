"""Detects a bump: the tool runs into something and backs off, which no primitive can express."""

import numpy as np
from scipy.ndimage import label, median_filter

from hydralfd_gym.demos import Doubt
from learning.signals.contact import BLOCKING_ANGLE, CONTACT_RATIO, ONSET_STEPS
from learning.signals.steps import Steps
from learning.signals.strokes import MIN_STROKE_STEPS
from learning.sphere import Array, angle_between, length

# During a bump the tool covers at most this share of the path.
MAX_TRAVEL = 0.1
BY_GRAPH = "learn the task with --graph"


def bump_force(steps: Steps) -> float:
    """The force [N] of a bump in a take that has no slide or press. It is 0 if there is none."""
    if steps.touches or steps.press:
        return 0.0
    change = steps.force - np.median(steps.force[:MIN_STROKE_STEPS], axis=0)
    size = median_filter(length(change), 2 * MIN_STROKE_STEPS - 1)
    spells, _ = label(size > size.max() / 2)
    during = spells == spells[np.argmax(size)]
    arrival = np.flatnonzero(steps.weight[: np.argmax(during)])[-ONSET_STEPS:]
    if (
        len(arrival) < MIN_STROKE_STEPS
        or steps.weight[during].sum() > MAX_TRAVEL * steps.weight.sum()
    ):
        return 0.0
    way = steps.weight[arrival] @ steps.motion[arrival]
    ahead = angle_between(change[during].sum(axis=0), way) < BLOCKING_ANGLE
    return (
        float(size.max())
        if ahead and size.max() > CONTACT_RATIO * np.median(size[arrival])
        else 0.0
    )


def first_and_last_jump(force: Array) -> tuple[int, int]:
    """The steps at which a force jumps first and last: at a touch, and perhaps at a lift-off.

    Unlike a threshold, this finds them under a weight or a drift that changes slowly.
    """
    force = median_filter(force, (3, 1))
    jumps = length(force[ONSET_STEPS:] - force[:-ONSET_STEPS])
    sudden = np.flatnonzero(jumps > jumps.max(initial=0) / 2) + ONSET_STEPS // 2
    return (int(sudden[0]), int(sudden[-1])) if sudden.size else (0, 0)


def bump_doubt(name: str, force: str) -> Doubt:
    """The doubt that a take's bump was left out of the skill."""
    return Doubt(
        "ignored",
        f"In {name} the tool touches something with about {force} and backs off. That force was "
        f"ignored. If the touch matters, {BY_GRAPH}.",
    )
