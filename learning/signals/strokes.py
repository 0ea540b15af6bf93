"""Splits a path into segments at sharp corners, and into strokes at reversals."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from learning.sphere import Array, Mask, angle_between, length

Rows = NDArray[np.intp]

CORNER, REVERSAL = np.radians([45, 120])
# A turn is measured between the chords of this many steps before it and after it.
CORNER_WINDOW = 4
# A motion of fewer steps is a wobble, and no stroke.
MIN_STROKE_STEPS = 5
# The shortest fast stroke and the shortest slow one, as shares of the longest stroke.
MIN_FAST_STROKE, MIN_SLOW_STROKE = (
    0.02,
    0.1,
)  # Of the longest stroke. Between these, one must be brisk to count.
# A stroke's chord must be at least this share of its path.
MIN_STRAIGHTNESS = 0.7


def split_at_corners(motion: Array, weight: Array, use: Mask, turn: float = CORNER) -> list[Rows]:
    """Split the moving rows of `use` wherever the path turns by more than `turn` [rad]."""
    rows = np.flatnonzero(use & (weight > 0))
    if len(rows) < 2:
        return [rows] if len(rows) else []
    path = np.cumsum(weight[rows, None] * motion[rows], axis=0)
    path = np.pad(
        np.vstack([np.zeros(motion.shape[1]), path]),
        ((CORNER_WINDOW, CORNER_WINDOW), (0, 0)),
        "edge",
    )
    chords = path[CORNER_WINDOW:] - path[:-CORNER_WINDOW]
    before, after = chords[:-CORNER_WINDOW][1:-1], chords[CORNER_WINDOW:][1:-1]
    # Across a reversal the angle stays at 180° for some steps, and the chords are longest at it.
    sharpness = length(after - before) * (angle_between(before, after) > turn)
    peaks = (sharpness > 0) & (sharpness == maximum_filter1d(sharpness, 2 * CORNER_WINDOW - 1))
    return np.split(rows, np.flatnonzero(peaks) + 1)


def strokes(motion: Array, weight: Array, use: Mask, least: int = MIN_STROKE_STEPS) -> list[Rows]:
    """The rows of each stroke to or fro, of `least` steps or more. A wobble belongs to none."""
    parts = split_at_corners(motion, weight, use, REVERSAL)
    chords = [weight[rows] @ motion[rows] for rows in parts]
    longest, brisk = max(map(length, chords), default=0), weight.max(initial=0) / 2
    real = [
        (rows, chord)
        for rows, chord in zip(parts, chords, strict=True)
        if len(rows) >= least
        and length(chord) > MIN_STRAIGHTNESS * weight[rows].sum()
        and length(chord)
        > longest * (MIN_FAST_STROKE if weight[rows].mean() > brisk else MIN_SLOW_STROKE)
    ]
    groups = [[rows] for rows, _ in real[:1]]
    for (_, before), (rows, after) in pairwise(real):
        if angle_between(before, after) > REVERSAL:
            groups.append([])
        groups[-1].append(rows)
    return [np.concatenate(group) for group in groups]
