"""Removes the sensor's offset and the arm's drag, as measured before the tool touches anything."""

import numpy as np
from scipy.ndimage import median_filter

from learning.signals.contact import MIN_CONTACT_STEPS, MIN_SLIDING_ANGLE
from learning.sphere import Array, Mask, angle_between, length, unit, weighted_median

MIN_STEPS = 5
# The force is unchanged while it stays within this share of its first value.
UNCHANGED = 0.25
# A force whose angle to the motion scatters more than this is no sliding force. In people's slides,
# half of the path is within 3° of one angle.
ANGLE_SCATTER = np.radians(6)


def sensor_offset(motion: Array, force: Array, weight: Array) -> Array | float:
    """The force that a recording starts with, if it persists through a motion that is no slide.

    The weight of a tool can be as large as the contact force, and would hide the contact.
    """
    first = _vector_median(force[:MIN_STEPS])
    unchanged = length(force - first) < UNCHANGED * length(first)
    early = np.logical_and.accumulate(unchanged) & (weight > 0)
    if early.sum() < MIN_CONTACT_STEPS or weight[early].sum() < weight.sum() / 10:
        return 0.0
    angle = median_filter(angle_between(motion[early], force[early]), MIN_STEPS)
    usual = weighted_median(angle, weight[early])
    # If no other force follows, a mistake would lose the only contact, so more doubt is allowed.
    limit = ANGLE_SCATTER * (2 if unchanged.mean() > 0.75 else 1)
    steady = weighted_median(np.abs(angle - usual), weight[early]) < limit
    slides = steady and MIN_SLIDING_ANGLE < usual < np.pi - MIN_SLIDING_ANGLE
    return 0.0 if slides else _vector_median(force[early])


def tared(motion: Array, force: Array, weight: Array, contact: Mask) -> Array:
    """`force` less the offset and the drag that the free approach shows, if there is one.

    A sensor's offset shows at rest. An estimate from pressures also holds the seals' friction,
    which would pass for friction at the tool. That drag depends on the way the arm moves, so it
    is taken off only as far as a step goes the way of the approach.
    """
    approach = np.flatnonzero(weight[: np.argmax(contact & (weight > 0))] > 0)
    if len(approach) < MIN_STEPS:
        return force
    offset = _vector_median(force[: approach[0]]) if approach[0] >= MIN_STEPS else 0.0
    drag = _vector_median(force[approach]) - offset
    likeness = np.clip(motion @ unit(weight[approach] @ motion[approach]), 0, 1) * (weight > 0)
    return force - offset - likeness[:, None] * drag


def _vector_median(vectors: Array) -> Array:
    """The median of some vectors along their principal axes, so that it rotates with them."""
    axes = np.linalg.eigh(np.cov(vectors.T)).eigenvectors
    return axes @ np.median(vectors @ axes, axis=0)
