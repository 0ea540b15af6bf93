"""Computes the direction of motion at each step, and finds the pauses."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from learning.sphere import Array, Mask, length, unit, weighted_median

# A step shorter than this share of the usual step is a pause.
PAUSE = 0.1
# Directions are measured over a chord this many times the position's noise, which makes them good
# to about 3°.
SIGNAL_TO_NOISE = 20.0
# A tool that stays within this many steps of its mean position only trembles. At 25 Hz, that takes
# a shaking faster than 2 Hz.
TREMOR = 2.0
# The width [s] of the Gaussian that smooths free motion. It leaves 4% of a hand's 1 Hz sway.
SWAY = 0.4


def actual_motion(position: Array) -> tuple[Array, Array]:
    """Each step's direction and weight. A noisy path is measured over longer chords."""
    steps = np.diff(position, axis=0)
    if _only_trembles(position):
        return steps, np.zeros(len(steps))
    noise = np.median(length(np.diff(position, 3, axis=0))) / np.sqrt(20)  # 20 = 1 + 9 + 9 + 1.
    stride = length(uniform_filter1d(steps, 9, axis=0))
    usual = weighted_median(stride, stride)
    span = (
        2 * int(min(SIGNAL_TO_NOISE * noise / usual + 1, len(steps) / 4) / 2) + 1
    )  # Odd, and enough.
    steps = uniform_filter1d(steps, span, axis=0)
    size = np.minimum(length(steps), np.minimum(2 * stride, usual))
    return unit(steps), np.where(size > max(PAUSE * usual, 3 * noise / span), size, 0)


def smoothed_in_free_space(time: Array, position: Array, motion: Array, contact: Mask) -> Array:
    """`motion`, smoothed in free space, where no surface keeps the hand from swaying."""
    free = np.gradient(position, axis=0) * ~contact[:, None]
    width = min(SWAY / np.median(np.diff(time)), len(time) / 8)  # A quick turn stays a turn.
    smooth = unit(gaussian_filter1d(free, width, axis=0))
    return np.where((contact | ~smooth.any(axis=1))[:, None], motion, smooth)


def _only_trembles(position: Array) -> bool:
    """Whether the tool keeps turning back before it has gone more than a few steps."""
    radius, steps = length(position - position.mean(axis=0)), length(np.diff(position, axis=0))
    if radius.max() <= 1e-12 * np.abs(position).max():
        return True
    confined = np.mean(radius**2) < TREMOR**2 * np.mean(steps**2)
    return bool(confined and steps.sum() > 2 * length(position[-1] - position[0]))
