"""Detects sliding contact without a force threshold.

Noise, inertia and seal friction all show up as force. Contact differs from them in obeying
Coulomb's law: its force keeps a steady angle to the motion, and that angle is large. Counts of
steps in this module are at the learning rate, which is 25 Hz by default.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from learning.signals.strokes import CORNER, MIN_STROKE_STEPS, REVERSAL, split_at_corners
from learning.sphere import Array, Mask, angle_between, length, unit, weighted_median

# A sliding force stays within this of the typical angle to the motion. About a typical μ of 0.4,
# that covers every μ from 0.05 to 0.9.
FRICTION_BAND = np.radians(20)
# A force nearer than this to the motion would need μ over 1.7, so it is the arm's own drag.
MIN_SLIDING_ANGLE = np.radians(30)
# A force nearer than this to the motion blocks the tool. Friction under 0.85 cannot cause it.
BLOCKING_ANGLE = np.radians(50)
# A force this many times smaller than the sliding force may be free motion.
CONTACT_RATIO = 2.5
MIN_SLIDING_STEPS = 4
# A contact shorter than MIN_CONTACT_STEPS is only a knock. A strong contact must last
# LONG_CONTACT_STEPS to be preferred to a weaker, longer one.
MIN_CONTACT_STEPS, LONG_CONTACT_STEPS = 10, 25
# A stroke with less than this share of the sliding force cannot be told from one in the air.
MIN_LOAD_SHARE = 0.1
# The length of the start of a motion or a contact: half a second.
ONSET_STEPS = 12


class _Slide(NamedTuple):
    """One candidate for the contact. `angle` [rad] is between the force and the line of motion."""

    contact: Mask
    sliding: Mask
    angle: float


def detect_contact(
    motion: Array, force: Array, weight: Array, threshold: float | None = None
) -> tuple[Mask, Mask]:
    """Which steps are in contact, and which of those slide by Coulomb's law (eq. 6).

    Each step has a unit `motion`, a `force` [N] and a `weight`, which is its length and is zero in
    a pause. With a `threshold` [N], any larger force is contact. Without one, the threshold is
    found from the data.
    """
    size, angle = length(force), angle_between(motion, force)
    steady = (weight > 0) & (_keeps_direction(force) if threshold is None else size > threshold)
    # A strong force counts for more, but not so much that a few knocks outweigh a slide.
    votes = weight * steady * np.sqrt(size)
    nothing = np.zeros(len(size), dtype=bool)
    if not votes.any():
        return nothing, nothing
    if threshold is not None:
        coulomb_like = np.abs(angle - _commonest_angle(angle, votes)) < FRICTION_BAND
        sliding = coulomb_like & steady
        return size > threshold, sliding | _other_strokes(motion, force, weight, sliding, steady)

    found = _slide(motion, force, weight, votes, MIN_CONTACT_STEPS)
    if found is None or _comes_with_the_motion(found.contact, weight):
        # The arm's own drag may have outvoted a short slide. Vote again, favouring large forces.
        strong = _slide(
            motion, force, weight, votes * (size / size.max()) ** 1.5, LONG_CONTACT_STEPS
        )
        plain = (s for s in (strong, found) if s and _is_no_drag(s, weight))
        found = next(plain, None)
    return (found.contact, found.sliding) if found else (nothing, nothing)


def _slide(motion: Array, force: Array, weight: Array, votes: Array, steps: int) -> _Slide | None:
    """The contact around the angle with most `votes`, if it obeys Coulomb's law for `steps`."""
    size, angle = length(force), angle_between(motion, force)
    typical = _commonest_angle(angle, votes)
    coulomb = (weight * size > 0) & (np.abs(angle - typical) < FRICTION_BAND)
    level = weighted_median(size[coulomb], votes[coulomb])
    weak = (weight > 0) & (size < level / CONTACT_RATIO)
    floor = weighted_median(size[weak], weight[weak]) if weak.any() else level
    contact = size > min(np.sqrt(floor * level), level / CONTACT_RATIO)
    contact |= _light_ends(contact & coulomb, coulomb, force)
    sliding, across = contact & coulomb, np.minimum(angle, np.pi - angle)
    others = _other_strokes(motion, force, weight, sliding, size > MIN_LOAD_SHARE * level)
    sliding, contact = sliding | others, contact | others
    coulomb_like = weight[sliding].sum() > weight[contact].sum() / 2
    lasting = np.count_nonzero(votes[sliding & _lasts(contact, steps)]) >= MIN_SLIDING_STEPS
    if not (coulomb_like and lasting and MIN_SLIDING_ANGLE < typical < np.pi - MIN_SLIDING_ANGLE):
        return None
    return _Slide(contact, sliding, weighted_median(across[contact], weight[contact]))


def surface_normal(motion: Array, force: Array) -> Array:
    """The unit vector into the surface: the part of the force that stands across the motion."""
    return unit(force - np.sum(force * motion, axis=-1, keepdims=True) * motion)


def _other_strokes(motion: Array, force: Array, weight: Array, known: Mask, loaded: Mask) -> Mask:
    """The steps of further strokes on the same surface as the `known` sliding steps.

    They go in another direction, and may have another friction or load.
    """
    found = np.zeros(len(weight), dtype=bool)
    if not known.any():
        return found
    angle, normal = angle_between(motion, force), surface_normal(motion, force)
    coulomb_like = loaded & (np.abs(angle - np.pi / 2) < np.pi / 2 - MIN_SLIDING_ANGLE)
    slid = np.flatnonzero(known)
    usual, main = weight[slid] @ normal[slid], weight[slid] @ motion[slid]
    parts = [
        rows
        for rows in split_at_corners(motion, weight, weight > 0)
        if len(rows) >= MIN_STROKE_STEPS
    ]
    ways = np.array([unit(weight[rows] @ motion[rows]) for rows in parts])
    for at, (rows, way) in enumerate(zip(parts, ways, strict=True)):
        # A stroke toward the surface is skipped, because its drag could pass for a contact force.
        approaches = way @ unit(usual) > np.sin(MIN_SLIDING_ANGLE)
        if known[rows].mean() > 0.8 or approaches:
            continue
        before, after = np.searchsorted(slid, [rows[0], rows[-1] + 1])
        beside = np.concatenate([slid[:before][-1:], slid[after:][:1]])
        off = angle_between(normal[rows, None], np.vstack([usual, normal[beside]])).min(axis=1)
        fitting = rows[coulomb_like[rows] & (off < FRICTION_BAND)]
        turn = angle_between(np.vstack([main, motion[beside]]), way).max()
        returns = angle_between(ways[max(at - 1, 0) : at + 2], way).max() > REVERSAL
        if len(fitting) >= max(MIN_STROKE_STEPS, len(rows) / 2) and (turn > CORNER or returns):
            found[fitting] = np.abs(angle[fitting] - np.median(angle[fitting])) < FRICTION_BAND
    return found


def _light_ends(firm: Mask, coulomb: Mask, force: Array) -> Mask:
    """The steps that continue a `firm` slide with a smaller force in the same direction."""
    (nearest,) = ndimage.distance_transform_edt(~firm, return_distances=False, return_indices=True)
    alike = angle_between(force, force[nearest]) < FRICTION_BAND
    return ndimage.binary_propagation(firm, mask=coulomb & alike)


def _comes_with_the_motion(contact: Mask, weight: Array) -> bool:
    """Whether a force that is absent at first appears as the tool sets off, as drag does."""
    start = contact[: np.argmax(weight > 0) + ONSET_STEPS]
    return bool(not start.all() and contact[weight > 0][:ONSET_STEPS].any())


def _is_no_drag(slide: _Slide, weight: Array) -> bool:
    return slide.angle > BLOCKING_ANGLE or not _comes_with_the_motion(slide.contact, weight)


def _lasts(contact: Mask, steps: int) -> Mask:
    """The runs of contact that last `steps`, or half of a recording that is too short for that."""
    spell = np.ones(min(steps, len(contact) // 2), dtype=bool)
    return ndimage.binary_opening(ndimage.binary_closing(contact) | contact, spell)


def _keeps_direction(force: Array) -> Mask:
    """Where nine forces in a row point one way. Under 1% of random forces do so."""
    return length(ndimage.uniform_filter1d(unit(force), 9, axis=0)) > 0.7


def _commonest_angle(angle: Array, weight: Array) -> float:
    """The median of the angles in the band that holds the most weight."""
    order = np.flatnonzero(weight)[np.argsort(angle[weight > 0])]
    angle, weight = angle[order], weight[order]
    below = np.concatenate([[0], np.cumsum(weight)])
    ends = np.searchsorted(angle, angle + FRICTION_BAND)
    start = np.argmax(below[ends] - below[:-1])
    return weighted_median(angle[start : ends[start]], weight[start : ends[start]])
