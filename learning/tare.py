"""The force that a recording shows before it touches anything is not contact force."""

import numpy as np

from learning.sphere import Array, Mask, unit

LEAST_STEPS = 5


def tared(motion: Array, force: Array, weight: Array, contact: Mask) -> Array:
    """`force` less the offset and the drag that the free approach shows, if there is one.

    A sensor's offset shows at rest. An estimate from pressures also holds the seals' friction,
    which would pass for friction at the tool. That drag depends on the way the arm moves, so it
    is taken off only as far as a step goes the way of the approach.
    """
    approach = np.flatnonzero(weight[: np.argmax(contact & (weight > 0))] > 0)
    if len(approach) < LEAST_STEPS:
        return force
    offset = _middle(force[: approach[0]]) if approach[0] >= LEAST_STEPS else 0.0
    drag = _middle(force[approach]) - offset
    likeness = np.clip(motion @ unit(weight[approach] @ motion[approach]), 0, 1) * (weight > 0)
    return force - offset - likeness[:, None] * drag


def _middle(vectors: Array) -> Array:
    """A median that turns with the data: it is taken along their principal axes."""
    axes = np.linalg.eigh(np.cov(vectors.T)).eigenvectors
    return axes @ np.median(vectors @ axes, axis=0)
