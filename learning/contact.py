"""Telling contact from free motion without knowing how large a contact force is.

Noise, inertia and seal friction all show up as force. Contact differs from them in obeying
Coulomb's law: its force holds one angle to the motion, and stands well across it.
"""

import numpy as np
from scipy.ndimage import binary_propagation, uniform_filter1d

from learning.sphere import Array, Mask, angle_between, length, unit, weighted_median

FRICTION_BAND = np.radians(20)  # Holds every μ from 0.05 to 0.9 about a typical 0.4.
LEAST_ANGLE = np.radians(30)  # Nearer to the motion, μ would exceed 1.7: that is drag.
CONTRAST = 2.5  # A force this many times below the sliding force may be free space.
LEAST_STEPS = 4


def detect_contact(
    motion: Array, force: Array, weight: Array, threshold: float | None = None
) -> tuple[Mask, Mask]:
    """Which steps are in contact, and which of those slide by Coulomb's law (eq. 6).

    A `threshold` [N] settles what is contact. Without one, the data do.
    """
    size, angle = length(force), angle_between(motion, force)
    nothing = np.zeros(len(size), dtype=bool)
    steady = (weight > 0) & (_keeps_direction(force) if threshold is None else size > threshold)
    # A strong force counts for more, but not so much that a few knocks outweigh a slide.
    say = weight * steady * np.sqrt(size)
    if not say.any():
        return nothing, nothing
    typical = _commonest_angle(angle, say)
    coulomb = (weight * size > 0) & (np.abs(angle - typical) < FRICTION_BAND)
    if threshold is not None:
        return size > threshold, coulomb & steady

    level = weighted_median(size[coulomb], say[coulomb])
    weak = (weight > 0) & (size < level / CONTRAST)
    floor = weighted_median(size[weak], weight[weak]) if weak.any() else level
    contact = size > min(np.sqrt(floor * level), level / CONTRAST)
    contact |= binary_propagation(contact & coulomb, mask=coulomb)  # A light start of a slide.
    sliding = contact & coulomb
    lawful = weight[sliding].sum() > weight[contact].sum() / 2
    lasting = np.sum(sliding & steady) >= LEAST_STEPS
    across = LEAST_ANGLE < typical < np.pi - LEAST_ANGLE
    return (contact, sliding) if lawful and lasting and across else (nothing, nothing)


def _keeps_direction(force: Array) -> Mask:
    """Where nine forces in a row point one way, as under 1% of random ones do."""
    return length(uniform_filter1d(unit(force), 9, axis=0)) > 0.7


def _commonest_angle(angle: Array, weight: Array) -> float:
    """The median of the angles in the band that holds the most weight."""
    order = np.flatnonzero(weight)[np.argsort(angle[weight > 0])]
    angle, weight = angle[order], weight[order]
    below = np.concatenate([[0], np.cumsum(weight)])
    ends = np.searchsorted(angle, angle + FRICTION_BAND)
    start = np.argmax(below[ends] - below[:-1])
    return weighted_median(angle[start : ends[start]], weight[start : ends[start]])
