"""A motion that slides on nothing may still end by pressing on what stands in its way."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from learning.signals.contact import BLOCKING_ANGLE, CONTACT_RATIO, FRICTION_BAND, MIN_CONTACT_STEPS
from learning.sphere import Array, Mask, angle_between, length, unit

APPROACH = 0.4  # The share of the way that is taken to be free.
ARRIVED = 0.85  # A press lasts at least until this share of the way.
NOISE_RATIO = 6.0  # Times the force's scatter during the approach.
PEAK_SHARE = 0.6  # Of the peak.
MAX_CREEP = 0.04  # Of the path.
FRICTIONLESS = np.radians(80)  # A force this far from the motion shows next to no friction.


class Press(NamedTuple):
    """`force` [N] is along the motion, so it is negative for a pull. `contact` is from then on."""

    force: float
    contact: Mask


def final_press(position: Array, force: Array, weight: Array) -> Press | None:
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
    return Press(float(sign * np.quantile(sign * ahead[firm], 0.9)), np.maximum.accumulate(firm))


def overrules_slide(
    press: Press, motion: Array, force: Array, weight: Array, sliding: Mask
) -> bool:
    """Whether what passes for a slide is a pressing hand's tremor, or else the arm's own force.

    That is absent at rest, weak and frictionless.
    """
    creeps = weight[sliding].mean() < weight.max() / CONTACT_RATIO
    if creeps and length(weight[sliding] @ motion[sliding]) < MAX_CREEP * weight.sum():
        return True
    level = np.median(length(force[sliding]))
    absent = not sliding[0] and np.argmax(sliding) < APPROACH * np.argmax(press.contact)
    frictionless = np.median(angle_between(motion[sliding], force[sliding])) > FRICTIONLESS
    return bool(absent and frictionless and abs(press.force) > CONTACT_RATIO * level)
