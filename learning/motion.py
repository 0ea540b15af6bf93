"""Which way the tool moves, and when it only trembles."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from learning.sphere import Array, length, unit, weighted_median

PAUSE = 0.1  # Of the usual step.
CLEARANCE = 10.0  # A chord this many times the position noise has a direction good to about 6°.


def actual_motion(position: Array) -> tuple[Array, Array]:
    """Each step's direction and weight. A noisy path is measured over longer chords."""
    steps = np.diff(position, axis=0)
    noise = np.median(length(np.diff(position, 3, axis=0))) / np.sqrt(20)  # 20 = 1 + 9 + 9 + 1.
    extent = length(position - position.mean(axis=0)).max()
    if extent <= max(CLEARANCE / 2 * noise, 1e-12 * np.abs(position).max()):
        return steps, np.zeros(len(steps))
    stride = length(uniform_filter1d(steps, 9, axis=0))
    usual = weighted_median(stride, stride)
    span = 2 * int(min(CLEARANCE * noise / usual, len(steps) / 4) / 2) + 1
    steps = uniform_filter1d(steps, span, axis=0)
    size = np.minimum(length(steps), np.minimum(2 * stride, usual))
    return unit(steps), np.where(size > max(PAUSE * usual, 3 * noise / span), size, 0)
