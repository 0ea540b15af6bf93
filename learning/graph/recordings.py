"""What the learner takes, and the scales of length and force that it reads from that."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from learning.graph import constants as c
from learning.sphere import Array, length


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
        """The least length [m] that can be part of the job."""
        return c.RESOLUTION * self.size

    @property
    def precision(self) -> float:
        """The least scatter [m] that a place is taken to have."""
        return c.PRECISION * self.resolution


def scales_of(recordings: Sequence[Recording], contact: float | None = None) -> Scales:
    """The scales of a set. The force's noise is read from the first motion, if that is free."""
    size = float(np.median([length(np.ptp(each.position, axis=0)) for each in recordings]))
    peak = float(np.median([length(each.force).max() for each in recordings]))
    firsts = []
    for each in recordings:
        gone = length(each.position - each.position[0])
        count = int(np.argmax(gone > c.DROP_SPAN * c.RESOLUTION * size)) + 1
        moving = thinned(each.position[:count], c.PRECISION * c.RESOLUTION * size)
        firsts.append(
            (np.quantile(length(each.force[moving]), c.LOADED), _slides_at_first(each, count))
        )
    first, slides = np.median(firsts, axis=0).tolist()
    floor = 0.0 if slides and c.NOISE_MARGIN * first > peak / 2 else c.NOISE_MARGIN * first
    return Scales(size, contact or max(floor, c.CONTACT_SHARE * peak, np.finfo(float).eps))


def _slides_at_first(recording: Recording, count: int) -> bool:
    """Whether a steady force stands across the first motion. Drag would lie along it."""
    force, chord = recording.force[:count], recording.position[count - 1] - recording.position[0]
    mean = force.mean(axis=0)
    steady = length(mean) > c.LOADED * length(force).mean()
    return bool(steady and abs(mean @ chord) < np.cos(c.SLIDING) * length(mean) * length(chord))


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
