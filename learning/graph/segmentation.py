"""Cutting a demonstration's contacts into short segments, which the model then joins or skips.

These cuts only propose boundaries. Which of them are steps is decided for the whole set at once.
Free motion gets no segments: all that lies between two contacts is one move, however it wanders.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from learning.graph import constants as c
from learning.graph.recordings import Recording, Scales, arc_length, thinned
from learning.sphere import Array, angle_between, length, unit


@dataclass(frozen=True, eq=False)
class Segment:
    """The samples from `start` to `stop`, both included, of a straight slide or of a touch.

    A touch lasts while the tool stays, presses, or pushes something ahead of it.

    Attributes:
        force: the unit direction of its mean force.
        normal: the unit normal into the surface.
        heading: the unit direction of a slide, and zero for a touch.
    """

    start: int
    stop: int
    force: Array
    normal: Array
    heading: Array

    @property
    def slides(self) -> bool:
        return bool(self.heading.any())


def segments_of(recording: Recording, scales: Scales) -> list[Segment]:
    """The segments in their order. Each contact that follows free motion begins with a touch."""
    found: list[Segment] = []
    for start, stop in contacts_of(recording, scales):
        parts: list[Segment] = []
        for first, last in pairwise(corners(recording.position[start : stop + 1], scales)):
            part = _segment(recording, start + first, start + last, scales)
            if parts and not (part.slides or parts[-1].slides):
                part = _touch(recording, parts.pop().start, part.stop)
            chord = recording.position[part.stop] - recording.position[part.start]
            if not parts or part.slides or not parts[-1].slides or chord @ part.force > 0:
                parts.append(part)  # This skips segments where the surface springs back.
        if parts[0].slides and start > 0:
            parts.insert(0, Segment(start, start, parts[0].force, parts[0].normal, 0 * chord))
        found += parts
    return found


def contacts_of(recording: Recording, scales: Scales) -> list[tuple[int, int]]:
    """The first and last sample of each contact.

    A contact goes on through a bounce, and through free motion along its force, since there the
    obstacle gave way and the tool did not leave it.
    """
    position, force = recording.position, recording.force
    size, level = length(force), scales.contact + recording.uncertainty
    edges = np.flatnonzero(np.diff(size > c.ONSET * level, prepend=False, append=False))
    found: list[tuple[int, int]] = []
    for start, end in edges.reshape(-1, 2).tolist():
        excess = (size / level)[start:end]
        lasting = np.sum(excess > 1) > 2 and not _accelerates(recording, start, end)
        if not (lasting or excess.max() > c.NOISE_MARGIN):
            continue  # A weak, brief force may be an inertial error.
        if found:
            before, left = found[-1]
            gap, push = position[left : start + 1] - position[left], force[before : left + 1]
            onward = gap @ unit(push.sum(axis=0))
            near = length(gap) < scales.resolution
            if np.all(near | (onward > np.cos(c.SLIDING) * length(gap))):
                start = found.pop()[0]
        found.append((start, end - 1))
    return found


def _accelerates(recording: Recording, start: int, end: int) -> bool:
    """Whether the tool accelerates along the force, which indicates inertia and not contact."""
    around = slice(max(start - 2, 0), end + 1)
    along = recording.position[around] @ recording.force[start:end].sum(axis=0)
    return bool(along[-1] - along[-2] > along[1] - along[0])


def corners(position: Array, scales: Scales) -> list[int]:
    """The ends and the corners of a path, by optimal partitioning.

    With a von Mises-Fisher direction for each piece, a piece costs its length less its chord.
    Each corner costs one resolution.
    """
    kept = thinned(position, scales.resolution / 2)
    points, along = position[kept], arc_length(position[kept])
    cost, before = np.zeros(len(kept)), np.zeros(len(kept), int)
    for last in range(1, len(kept)):
        first = max(last - c.POINTS**2, 0)
        chords = length(points[last] - points[first:last])
        costs = cost[first:last] + along[last] - along[first:last] - chords + scales.resolution
        before[last] = first + np.argmin(costs)
        cost[last] = costs.min()
    cuts = [len(kept) - 1]
    while cuts[-1]:
        cuts.append(int(before[cuts[-1]]))
    return [kept[cut] for cut in reversed(cuts)] if len(cuts) > 1 else [0, 0]


def _touch(recording: Recording, start: int, stop: int) -> Segment:
    force = unit(recording.force[start : stop + 1].sum(axis=0))
    return Segment(start, stop, force, force, 0 * force)


def _segment(recording: Recording, start: int, stop: int, scales: Scales) -> Segment:
    position, force = recording.position[start : stop + 1], recording.force[start : stop + 1]
    chord = position[-1] - position[0]
    mean = unit(length(np.diff(position, axis=0)) @ force[1:])  # A pause has no weight.
    across = length(chord - (chord @ mean) * mean)
    angle = angle_between(chord, mean)
    if across < scales.resolution or not c.SLIDING < angle < np.pi - c.SLIDING:
        return _touch(recording, start, stop)
    heading = unit(chord)
    return Segment(start, stop, mean, unit(mean - (mean @ heading) * heading), heading)
