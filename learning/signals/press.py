"""Detects a motion that slides on nothing, but ends by pressing on an obstacle."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from learning.signals.contact import BLOCKING_ANGLE, CONTACT_RATIO, FRICTION_BAND, MIN_CONTACT_STEPS
from learning.sphere import Array, Mask, angle_between, length, unit

# This first share of the path is taken to be free motion.
APPROACH = 0.4
# A press must last at least until this share of the path.
ARRIVED = 0.85
# A press must be this many times the force's scatter during the approach.
NOISE_RATIO = 6.0
# The first force above this share of the peak decides the sign of the press.
PEAK_SHARE = 0.6
# A slow slide that covers less than this share of the path is a pressing hand's tremor.
MAX_CREEP = 0.04
# A force at more than this angle to the motion shows next to no friction.
FRICTIONLESS = np.radians(80)


class FinalPress(NamedTuple):
    """A final press. `force` [N] is along the motion, and `contact` marks the steps from it on."""

    force: float
    contact: Mask


def final_press(position: Array, force: Array, weight: Array) -> FinalPress | None:
    """The force ahead that ends a straight motion, if there is one.

    It is measured from the force of the approach, which holds the sensor's bias and the drag.
    """
    chord = position[-1] - position[0]
    way = unit(chord)
    along = (position - position[0]) @ way / (length(chord) or 1)
    done = np.maximum.accumulate(along)
    late = done > APPROACH
    free = ~late & (weight > 0)
    if free.sum() < 3:
        return None
    change = force - np.median(force[free], axis=0)
    ahead = median_filter(change @ way, 3)
    scatter = 1.5 * np.median(np.abs(ahead[free]))
    floor = max(NOISE_RATIO * scatter, CONTACT_RATIO * abs(ahead[0]), 1e-6 * np.abs(force).max())
    size = np.abs(ahead) * late
    peak = size.max()
    # The first large force counts: backing off may take as much again, the other way.
    sign = np.sign(ahead[np.argmax(size > PEAK_SHARE * peak)])
    firm = late & (sign * ahead > max(floor, peak / CONTACT_RATIO))
    if firm.sum() < min(MIN_CONTACT_STEPS, len(firm) / 5) or done[firm].max() < ARRIVED:
        return None
    straight = angle_between(position[np.argmax(firm)] - position[0], way) < FRICTION_BAND
    if not straight or angle_between(sign * change[firm].sum(axis=0), way) > BLOCKING_ANGLE:
        return None
    return FinalPress(
        float(sign * np.quantile(sign * ahead[firm], 0.9)), np.maximum.accumulate(firm)
    )


def overrules_slide(
    press: FinalPress, motion: Array, force: Array, weight: Array, sliding: Mask
) -> bool:
    """Whether the `sliding` steps are spurious, so that the take is really a press.

    They are spurious if they are the tremor of a pressing hand. They are also spurious if they are
    the arm's own force, which is absent at rest, weak, and frictionless.
    """
    creeps = weight[sliding].mean() < weight.max() / CONTACT_RATIO
    if creeps and length(weight[sliding] @ motion[sliding]) < MAX_CREEP * weight.sum():
        return True
    level = np.median(length(force[sliding]))
    absent = not sliding[0] and np.argmax(sliding) < APPROACH * np.argmax(press.contact)
    frictionless = np.median(angle_between(motion[sliding], force[sliding])) > FRICTIONLESS
    return bool(absent and frictionless and abs(press.force) > CONTACT_RATIO * level)
