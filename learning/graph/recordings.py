"""The graph learner's input, the scales of length and force found from it, and path geometry."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from learning.graph import constants as c
from learning.sphere import Array, angle_between, length


@dataclass(frozen=True, eq=False)
class Recording:
    """One demonstration as plain arrays of two or three coordinates, at about 25 Hz.

    Attributes:
        force: the contact force [N] that the tool exerts.
        uncertainty: how far [N] each sample of that may be wrong, beyond its noise.
        goal: where the goal was believed to be [m], if that is known.
    """

    name: str
    time: Array
    position: Array
    force: Array
    uncertainty: Array | float = 0.0
    goal: Array | None = None


@dataclass(frozen=True)
class Scales:
    """The units in which the learner's constants are stated.

    Attributes:
        size: the diagonal [m] of the box around a whole demonstration.
        contact: the force [N] above which the tool touches something.
    """

    size: float
    contact: float

    @property
    def resolution(self) -> float:
        """The smallest length [m] that counts as a feature of the job, and not as noise."""
        return c.RESOLUTION * self.size

    @property
    def precision(self) -> float:
        """A lower bound [m] on the scatter of any position between demonstrations."""
        return c.PRECISION * self.resolution


def scales_of(recordings: Sequence[Recording], contact: float | None = None) -> Scales:
    """The scales of a set of demonstrations. A given `contact` [N] replaces the estimated one.

    The force's noise is measured in each demonstration's first motion, if that touches nothing.
    """
    size = float(np.median([length(np.ptp(each.position, axis=0)) for each in recordings]))
    peak = float(np.median([sustained_peak(length(each.force)) for each in recordings]))
    noise = np.median([_first_force(each, c.RESOLUTION * size, peak) for each in recordings])
    floor = c.NOISE_MARGIN * float(noise)
    return Scales(size, contact or max(floor, c.CONTACT_SHARE * peak, np.finfo(float).eps))


def _first_force(recording: Recording, resolution: float, peak: float) -> float:
    """The force's noise [N] in the first motion, before any touch. Zero if it starts in contact."""
    gone, size = length(recording.position - recording.position[0]), length(recording.force)
    count = int(np.argmax(gone > c.STROKE * resolution)) + 1
    touch = int(np.argmax(np.append(size[:count] > peak / 2, True)))
    mean = recording.force[:count].mean(axis=0)
    if touch < count and gone[touch] > resolution:
        count = touch
    elif length(mean) > max(c.LOADED * size[:count].mean(), peak / c.STROKE):
        chord = recording.position[count - 1] - recording.position[0]
        if angle_between(mean, chord) > c.SLIDING:  # Drag acts along the motion; this is contact.
            return 0.0
    moving = thinned(recording.position[:count], c.PRECISION * resolution)
    return float(np.quantile(size[moving[:-1] or moving], c.UPPER))


def sustained_peak(signal: Array) -> float:
    """The greatest value that lasts for more than the two samples of an impact."""
    return float(median_filter(signal, 5, mode="nearest").max())


def thinned(position: Array, spacing: float) -> list[int]:
    """The indices of samples that lie `spacing` [m] apart. Pauses and tremor fall out."""
    points, kept = position.tolist(), [0]
    for index, point in enumerate(points):
        if sum((a - b) ** 2 for a, b in zip(point, points[kept[-1]], strict=True)) > spacing**2:
            kept.append(index)
    return kept if kept[-1] == len(points) - 1 else [*kept, len(points) - 1]


def arc_length(path: Array) -> Array:
    """The distance [m] along a path at each of its points."""
    return np.append(0, np.cumsum(length(np.diff(path, axis=0))))


def resampled(path: Array) -> Array:
    """`POINTS` points at even distances along a path, measured from its start."""
    along = arc_length(path)
    marks = np.linspace(0, along[-1], c.POINTS)
    return np.column_stack([np.interp(marks, along, x - x[0]) for x in path.T])
