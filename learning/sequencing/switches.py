"""Learns the change in force that ends a phase: the tool is blocked, or it is released."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.ndimage import uniform_filter1d

from learning.signals.contact import BLOCKING_ANGLE, CONTACT_RATIO
from learning.signals.steps import Steps
from learning.sphere import Array, angle_between, length, unit

SwitchKind = Literal["blocked", "released"]

# The force must change the same way in all takes: the mean of the unit changes must be this long,
# which allows a scatter of about 35°.
MIN_ALIGNMENT = 0.8
WINDOW_STEPS = 25  # Steps on either side of a phase's end: a second, at 25 Hz.
# A blocking force must last this many steps.
SUSTAINED = 5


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
    changes = [
        _change(part, f) for part, sequel in pairs if (f := _obstacle(part, sequel)) is not None
    ]
    # The two walls of a groove change the force in opposite ways, so no one axis tells its end.
    if (
        len(changes) > len(parts) / 2
        and length(unit(np.array(changes)).mean(axis=0)) > MIN_ALIGNMENT
    ):
        change = np.mean(changes, axis=0)
        return Switch("blocked", unit(change), float(length(change)) / 2)
    touching = [_sliding_force(part) for part in parts if part.touches]
    freed = [len(sequel.time) and sequel.contact[:WINDOW_STEPS].mean() < 0.5 for _, sequel in pairs]
    if touching and np.mean(freed) > 0.5:
        during = np.mean(touching, axis=0)
        return Switch("released", -unit(during), -float(length(during)) / CONTACT_RATIO)
    return None


def _sliding_force(part: Steps) -> Array:
    return part.force[part.sliding].sum(axis=0) / max(part.sliding.sum(), 1)


def _change(part: Steps, after: Array) -> Array:
    """The part of `after` across the sliding force, so that only pressing harder does not count."""
    during = unit(_sliding_force(part))
    return after - (after @ during) * during


def _obstacle(part: Steps, sequel: Steps) -> Array | None:
    """The strong force that stands in the way at the end of `part`, if there is one."""
    moving = np.flatnonzero(part.informative)
    late = moving[-max(len(moving) // 3, 1) :]
    motion = part.weight[late] @ part.motion[late]
    around = np.vstack(
        [part.force[max(moving[-1] - WINDOW_STEPS, late[0]) :], sequel.force[:WINDOW_STEPS]]
    )
    force = uniform_filter1d(around, SUSTAINED, axis=0)
    usual = np.median(length(part.force[moving]))
    if part.touches:
        found = (angle_between(force, motion) < BLOCKING_ANGLE) & (
            length(force) > usual / CONTACT_RATIO
        )
    else:
        contrast = CONTACT_RATIO if sequel.sliding[:WINDOW_STEPS].any() else 2 * CONTACT_RATIO
        found = (force @ motion > 0) & (length(force) > contrast * usual)
    return np.median(force[found], axis=0) if found.sum() >= SUSTAINED else None
