"""`tp-gmm`: a task-parameterised mixture, after Calinon (2016).

One mixture over time and position is seen from several frames. Regression in each gives a path
with a spread, and their product follows, at each moment, the frame in which the takes agree.
The frames are the goal and the start, and with `touch` the place of the first touch.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from scipy.ndimage import gaussian_filter1d

from baselines.gmr import stiffness_from_variance
from baselines.parts.adapter import Command, Controller, State
from baselines.parts.alignment import aligned
from baselines.parts.mixture import Mixture
from baselines.parts.motion import RUN_UP, Array, Motion, first_touch, touch_level
from baselines.parts.tracking import SOFT, PerApproach, Tracker, ended, joined

COMPONENTS = 16
LEAST_SPREAD = 0.002  # m
BRAKING = 6  # Steps before a touch is felt, in which a demonstration is already slowing.
APPROACH = 12  # Steps before the braking, from which the search's velocity is measured.
SEARCH_STIFFNESS = 2e4  # N/m
OVERSEARCH = 0.1  # m, beyond three standard deviations of the taught touches.


class FramedMotion:
    """The regression in each frame, from aligned `motions` and `origins` (takes, frames, size)."""

    def __init__(self, motions: Sequence[Motion], origins: Array) -> None:
        progress = motions[0].progress[:, None]
        local = np.array([m.position for m in motions]) - origins.swapaxes(0, 1)[:, :, None]
        samples = np.array([np.vstack([np.hstack([progress, p]) for p in seen]) for seen in local])
        mixtures = Mixture.fit_frames(samples, COMPONENTS)
        paths = [mixture.regress(slice(0, 1), progress, slice(1, None)) for mixture in mixtures]
        self.force = np.mean([motion.force for motion in motions], axis=0)
        ends = local[:, :, -1].mean(axis=1)
        pairs = zip(paths, ends, strict=True)
        self.means = np.array([ended(Motion(mean, self.force), end)[0] for (mean, _), end in pairs])
        self.precisions = np.linalg.inv(
            [spread + LEAST_SPREAD**2 * np.eye(origins.shape[2]) for _, spread in paths]
        )

    def covariance(self, frames: int) -> Array:
        return np.linalg.inv(self.precisions[:frames].sum(axis=0))

    def product(self, *others: Array) -> Motion:
        """The likeliest motion, given the origins of the frames that follow the goal's."""
        origins, frames = (0 * others[0], *others), 1 + len(others)
        means = self.means[:frames] + np.array(origins)[:, None]
        pull = (self.precisions[:frames] @ means[..., None]).sum(axis=0)
        return Motion((self.covariance(frames) @ pull)[..., 0], self.force)


class TouchController:
    """One model up to the first touch, extended until the touch comes, and one after it."""

    def __init__(self, motions: Sequence[Motion], level: float, stiffness: float) -> None:
        moments = [first_touch(motion, level) for motion in motions]
        pairs = list(zip(motions, moments, strict=True))
        origins = np.array([[0 * m.position[0], m.position[0], m.position[at]] for m, at in pairs])
        touches, steps = origins[:, 2], round(np.mean(moments))
        before = [m.at(np.linspace(0, at - BRAKING, steps)) for m, at in pairs]
        after = aligned([Motion(m.position[at:] - m.position[at], m.force[at:]) for m, at in pairs])
        after = [Motion(m.position + t, m.force) for m, t in zip(after, touches, strict=True)]
        self.before, self.after = FramedMotion(before, origins[:, :2]), FramedMotion(after, origins)
        last = np.mean([m.at(at - BRAKING - np.array([APPROACH, 0.0]))[0] for m, at in pairs], 0)
        stride = (last[1] - last[0]) / APPROACH
        reach = 3 * np.linalg.norm(touches.std(axis=0)) + OVERSEARCH
        self.onward = stride * np.arange(1, reach / max(np.linalg.norm(stride), 1e-4))[:, None]
        self.level, self.searching = level, Tracker(self._search, SEARCH_STIFFNESS, press=True)
        springs = stiffness_from_variance(self.after.covariance(3), stiffness)
        self.following = Tracker(self._follow, springs, press=True)

    def reset(self, state: State) -> None:
        self.tracker, self.origin = self.searching, state.tip
        self.force, self.drag = np.zeros((2, len(state.tip)))
        self.tracker.reset(state)

    def step(self, state: State) -> Command:
        if self.tracker is self.searching and self._touches(state):
            self.tracker = self.following
            self.tracker.reset(state)
        return self.tracker.step(state)

    def _touches(self, state: State) -> bool:
        self.force += (state.force - self.force) / 2
        if math.dist(state.tip, self.origin) < RUN_UP:
            self.drag += (state.force - self.drag) / 4
            return False
        # The level was measured with the seals' friction in it, which is taken off here.
        return math.dist(self.force, self.drag) > 0.7 * self.level

    def _search(self, start: Array) -> Motion:
        self.start = start
        path, force = self.before.product(start)
        path = np.vstack([path, path[-1] + self.onward])
        force = np.broadcast_to(np.median(force, axis=0), path.shape)
        return joined(Motion(gaussian_filter1d(path, 3.0, axis=0, mode="nearest"), force), start)

    def _follow(self, touch: Array) -> Motion:
        return joined(self.after.product(self.start, touch), touch)


@dataclass(frozen=True)
class TpGmm(PerApproach):
    """`stiffness` [N/m] holds where the takes agree best. The force is fed forward."""

    stiffness: float = 2 * SOFT
    touch: bool = True
    tuning_grid: ClassVar[list[dict[str, Any]]] = [
        {"stiffness": stiffness, "touch": touch}
        for touch in (True, False)
        for stiffness in (2 * SOFT, 2e4)
    ]

    def _learn(self, motions: list[Motion]) -> Controller:
        level = touch_level(motions)
        touching = [
            motion
            for motion in motions
            if APPROACH < first_touch(motion, level) < motion.steps - APPROACH
        ]
        if self.touch and 2 * len(touching) > len(motions):
            return TouchController(touching, level, self.stiffness)
        motions = aligned(motions)
        origins = np.array([[0 * each.position[0], each.position[0]] for each in motions])
        model = FramedMotion(motions, origins)
        springs = stiffness_from_variance(model.covariance(2), self.stiffness)
        return Tracker(lambda start: joined(model.product(start), start), springs, press=True)


@dataclass(frozen=True)
class TpGmmPlain(TpGmm):
    """`tp-gmm-plain`: with only the frames of the goal and the start, as Calinon has it."""

    touch: bool = field(default=False, init=False)
    tuning_grid: ClassVar[list[dict[str, Any]]] = []
