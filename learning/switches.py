"""What ends a phase: a change in the force that the tool feels, if the demonstrations show one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.ndimage import uniform_filter1d

from learning.contact import CONTRAST
from learning.sphere import Array, angle_between, length, unit
from learning.steps import Steps

SwitchKind = Literal["blocked", "released"]

AHEAD = np.radians(50)  # A force this near to the motion is no friction, for any μ under 0.85.
LOOK = 25  # Steps on either side of a phase's end: a second, at 25 Hz.
SUSTAINED = 5  # Steps.


@dataclass(frozen=True, eq=False)
class Switch:
    """The phase ends when the force along the unit vector `axis` rises through `force` [N]."""

    kind: SwitchKind
    axis: Array
    force: float


def learn_switch(parts: Sequence[Steps], sequels: Sequence[Steps]) -> Switch | None:
    """The event that ends a phase in most demonstrations. None if only its length does.

    Args:
        parts: the phase in each demonstration.
        sequels: all that follows it in each, which may be nothing.
    """
    pairs = list(zip(parts, sequels, strict=True))
    touching = [part.force[part.sliding].mean(axis=0) for part in parts if part.touches]
    during = np.mean(touching, axis=0) if touching else np.zeros(parts[0].force.shape[1])
    obstacles = [force for pair in pairs if (force := _obstacle(*pair)) is not None]
    if len(obstacles) > len(parts) / 2:
        after = np.mean(obstacles, axis=0)
        # Across the sliding force, so that pressing harder on the same surface does not count.
        axis = unit(after - (after @ unit(during)) * unit(during))
        return Switch("blocked", axis, float(after @ axis) / 2)
    freed = [len(sequel.time) and sequel.contact[:LOOK].mean() < 0.5 for _, sequel in pairs]
    if touching and np.mean(freed) > 0.5:
        return Switch("released", -unit(during), -float(length(during)) / CONTRAST)
    return None


def _obstacle(part: Steps, sequel: Steps) -> Array | None:
    """The strong force that stands in the way at the end of `part`, if there is one."""
    moving = np.flatnonzero(part.telling)
    late = moving[-max(len(moving) // 3, 1) :]
    motion = part.weight[late] @ part.motion[late]
    around = np.vstack([part.force[max(moving[-1] - LOOK, late[0]) :], sequel.force[:LOOK]])
    force = uniform_filter1d(around, SUSTAINED, axis=0)
    usual = np.median(length(part.force[moving]))
    if part.touches:
        found = (angle_between(force, motion) < AHEAD) & (length(force) > usual / CONTRAST)
    else:
        found = (force @ motion > 0) & (length(force) > 2 * CONTRAST * usual)
    return np.median(force[found], axis=0) if found.sum() >= SUSTAINED else None
