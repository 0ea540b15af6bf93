"""Sample ranges of a demonstration, and the surface geometry and blocks found in a slide."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from learning.graph import constants as c
from learning.graph.model import Places
from learning.graph.recordings import Recording, Scales
from learning.sphere import Array, length, unit


@dataclass(frozen=True, eq=False)
class Stretch:
    """The samples from `start` to `stop`, both included, and the places known at their start."""

    recording: Recording
    start: int
    stop: int
    places: Places

    @property
    def time(self) -> Array:
        return self.recording.time[self.start : self.stop + 1]

    @property
    def position(self) -> Array:
        return self.recording.position[self.start : self.stop + 1]

    @property
    def force(self) -> Array:
        return self.recording.force[self.start : self.stop + 1]

    @property
    def chord(self) -> Array:
        return self.position[-1] - self.position[0]

    @cached_property
    def mean_force(self) -> Array:
        """The mean [N] over distance, in which a pause has no weight."""
        steps = np.append(length(np.diff(self.position, axis=0)), np.finfo(float).tiny)
        return steps @ self.force / steps.sum()

    def after(self, distance: float) -> int:
        """The sample at which it has first come `distance` [m] along its chord, or its last."""
        along = (self.position[:-1] - self.position[0]) @ unit(self.chord)
        return self.start + int(np.argmax(np.append(along >= distance, True)))

    def beyond(self, distance: float) -> "Stretch":
        """What is left of it after `distance` [m], and at least its second half."""
        return replace(self, start=min(self.after(distance), (self.start + self.stop) // 2))

    def landing(self) -> "Stretch":
        """The first moments of a contact. A touch of one sample is extended into its slide."""
        stop = int(np.searchsorted(self.recording.time, self.time[0] + c.REACTION / 2))
        return replace(self, stop=min(stop, self.stop) if self.stop > self.start else stop)

    def rest(self, scales: Scales) -> "Stretch":
        """Its last part, in which the tool stays where it ends."""
        away = length(self.position - self.position[-1]) > scales.resolution / 2
        return replace(self, start=self.start + int(np.flatnonzero(away).max(initial=0)))


def go_nowhere(stretches: Sequence[Stretch], scales: Scales) -> bool:
    """Whether the stretches mostly stay within a resolution of their starts."""
    farthest = [length(each.position - each.position[0]).max() for each in stretches]
    return bool(np.median(farthest) < scales.resolution)


@dataclass(frozen=True, eq=False)
class Ground:
    """The samples of a slide at which the tool pressed on the surface and made new progress."""

    position: Array
    force: Array

    @classmethod
    def of(cls, stretch: Stretch, heading: Array, scales: Scales) -> "Ground":
        along = (stretch.position - stretch.position[0]) @ heading
        across = length(stretch.force - np.outer(stretch.force @ heading, heading))
        new = np.diff(np.maximum.accumulate(along) // scales.precision, prepend=-1) > 0
        early = new & (along <= max(along[-1], 0) / 4)
        loaded = np.maximum.accumulate(across >= c.LOADED * np.median(across[early]))
        used = (
            new & loaded & (across > scales.contact / 2) & (along <= along[-1] + scales.precision)
        )
        used[[0, -1]] |= used.sum() < 2
        return cls(stretch.position[used], stretch.force[used])

    @property
    def tangents(self) -> Array:
        """The direction of motion at each sample, over about one resolution."""
        index, half = np.arange(len(self.position)), round(0.5 / c.PRECISION)
        ahead, behind = np.minimum(index + half, index[-1]), np.maximum(index - half, 0)
        return unit(self.position[ahead] - self.position[behind])

    @property
    def components(self) -> tuple[Array, Array]:
        """The force [N] along the motion, and that across it."""
        along = np.einsum("ni,ni->n", self.force, self.tangents)
        return along, length(self.force - along[:, None] * self.tangents)

    def normal(self, part: slice) -> Array:
        """The unit normal into the surface under some of the samples."""
        tangent = unit(self.position[part][-1] - self.position[part][0])
        force = self.force[part].sum(axis=0)
        return unit(force - (force @ tangent) * tangent)


FIRST, LAST = slice(0, c.POINTS), slice(-c.POINTS, None)  # About four resolutions of `Ground`.


def grounds_of(stretches: Sequence[Stretch], scales: Scales) -> list[Ground]:
    return [Ground.of(each, unit(each.chord), scales) for each in stretches]


def went_on_unblocked(stretches: Sequence[Stretch], scales: Scales) -> list[Stretch]:
    """The unblocked slides, if each kind has two or more and these all went farthest."""
    blocked = np.array([is_blocked(each, scales) for each in stretches])
    travel = length(np.array([each.chord for each in stretches]))
    if min(blocked.sum(), (~blocked).sum()) < 2 or travel[~blocked].min() < travel[blocked].max():
        return []
    return [each for each, stopped in zip(stretches, blocked, strict=True) if not stopped]


def is_blocked(stretch: Stretch, scales: Scales) -> bool:
    """Whether, at its far end, the force along a slide came to clearly more than its friction."""
    return _is_blocked(stretch.recording, stretch.start, stretch.stop, scales)


@lru_cache  # The search asks this of the same stretches many times.
def _is_blocked(recording: Recording, start: int, stop: int, scales: Scales) -> bool:
    stretch = Stretch(recording, start, stop, {})
    ground = Ground.of(stretch, unit(stretch.chord), scales)
    along, across = ground.components
    tangents = unit(ground.position[-1] - ground.position[LAST][0]), ground.tangents[-1]
    position, force = (
        x[stretch.start :] for x in (stretch.recording.position, stretch.recording.force)
    )
    end = len(stretch.time) - 1
    away = length(position - position[end]) > scales.resolution
    first = int(np.flatnonzero(away[:end]).max(initial=0))
    near = force[first : end + int(np.argmax(np.append(away[end:], True)))]
    near = (near[1:] + near[:-1]) / 2
    friction = np.median(along / np.maximum(across, scales.contact))
    excess = min(  # Where the surface bends at the end, neither direction alone can be trusted.
        np.max(near @ t - friction * length(near - np.outer(near @ t, t)), initial=0.0)
        for t in tangents
    )
    return bool(excess > max(scales.contact, c.WEBER * np.median(across)))
