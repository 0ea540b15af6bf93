"""Averaging demonstrated directions, and snapping the result to a nearby axis or normal."""

import numpy as np

from learning.graph import constants as c
from learning.sphere import Array, angle_between, unit


def mean_direction(directions: Array, *simpler: Array, least: float = 0.0) -> Array:
    """The mean of directions, or a `simpler` one or an axis if that is within their scatter."""
    mean = unit(np.median(unit(directions), axis=0))
    scatter = float(np.median(angle_between(directions, mean)))
    axis = np.where(np.arange(len(mean)) == np.argmax(np.abs(mean)), np.sign(mean), 0.0)
    within = max(c.SNAP, least, min(c.OUTLIER / 2 * scatter, c.LEEWAY))
    return next((each for each in (*simpler, axis) if angle_between(each, mean) < within), mean)
