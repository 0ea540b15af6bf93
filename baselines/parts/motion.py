"""Demonstrations as the baselines see them: one row a step, measured from the goal."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import fclusterdata
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from hydralfd_gym.control import contact_force
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs import STEP
from hydralfd_gym.errors import LearningError

Array = NDArray[np.float64]

LONGEST = 120.0  # s. The cost of alignment and segmentation is quadratic in the length.
SHORTEST = 0.4  # s
LEAST_TRAVEL = 0.005  # m
RUN_UP = 0.06  # m from the start, within which any force is assumed to be the seals' friction.
SLOWING = 17  # Steps over which a touch slows the tool.
FORCE_RATE = 2e3  # N/s, at which a retimed motion builds up a force.
PAUSE_SHARE = 0.2  # The share of a pause's duration that is kept in a retimed motion.
TOUCH_RANGE = 500.0, 800.0  # N, above what the estimate reads in free space.


class Motion(NamedTuple):
    """Position [m] relative to the believed goal and force [N], with a row for each `STEP`
    and a column for each coordinate."""

    position: Array
    force: Array

    @property
    def steps(self) -> int:
        return len(self.position)

    @property
    def progress(self) -> Array:
        """Time as a fraction of the whole."""
        return np.linspace(0.0, 1.0, self.steps)

    @property
    def extent(self) -> float:
        """The diagonal [m] of the box around the path."""
        return float(np.linalg.norm(np.ptp(self.position, axis=0)))

    def at(self, steps: Array) -> "Motion":
        """The motion at fractional steps, at rest beyond its ends."""
        known = np.arange(self.steps, dtype=np.float64)
        return Motion(*(interpolate(steps, known, columns) for columns in self))

    def stretched(self, steps: int) -> "Motion":
        return self.at(np.linspace(0.0, self.steps - 1, steps))


def interpolate(wanted: Array, known: Array, columns: Array) -> Array:
    return np.column_stack([np.interp(wanted, known, column) for column in columns.T])


def goal_of(demonstration: Demonstration) -> Array:
    """The believed goal. A recording that states none is taken to end at it."""
    goal = demonstration.goal
    return demonstration.position[-1] if goal is None else goal


def motions_of(demonstrations: Sequence[Demonstration], model: Any = None) -> list[Motion]:
    """With a rig as the `model`, the contact force replaces the paper's estimate."""
    if not demonstrations:
        raise LearningError("There is no demonstration. Give at least one.")
    if len({each.position.shape[1] for each in demonstrations}) > 1:
        raise LearningError("Some demonstrations are planar and some 3-D. Give one kind.")
    return [_motion_of(each, number, model) for number, each in enumerate(demonstrations, start=1)]


def retimed(motions: Sequence[Motion]) -> list[Motion]:
    """The motions at one even pace, with their pauses cut short.

    Time is replaced by arc length in position and force. The speed is that at which the
    demonstrations covered half of their distance.
    """
    rates = [
        [
            np.linalg.norm(gaussian_filter1d(a, 2.0, 0, order=1, mode="nearest"), axis=1)
            for a in each
        ]
        for each in motions
    ]
    strides = np.concatenate([stride for stride, _ in rates])
    usual = np.quantile(strides, 0.5, weights=strides, method="inverted_cdf")
    result = []
    for motion, (stride, change) in zip(motions, rates, strict=True):
        steps = np.maximum(stride / usual, change / (FORCE_RATE * STEP)).clip(min=PAUSE_SHARE)
        clock = steps.cumsum() - steps[0]
        even = np.linspace(0.0, clock[-1], max(round(clock[-1]), round(SHORTEST / STEP)) + 1)
        result.append(motion.at(np.interp(even, clock, np.arange(motion.steps))))
    return result


def by_approach(motions: Sequence[Motion]) -> list[list[Motion]]:
    """Groups that start near each other. A left and a right approach must not be averaged."""
    if len(motions) == 1:
        return [list(motions)]
    reach = 0.5 * np.mean([motion.extent for motion in motions])
    starts = [motion.position[0] for motion in motions]
    labels = fclusterdata(starts, reach, criterion="distance", method="average")
    pairs = list(zip(motions, labels, strict=True))
    return [[motion for motion, own in pairs if own == label] for label in np.unique(labels)]


def touch_level(motions: Sequence[Motion]) -> float:
    """The force [N] that counts as a touch: half of the takes' usual peak, within a range."""
    peaks = [np.linalg.norm(motion.force, axis=1).max() for motion in motions]
    return float(np.clip(np.median(peaks) / 2, *TOUCH_RANGE))


def first_touch(motion: Motion, level: float) -> int:
    """The first step with a force above `level` [N] that has slowed the tool, or else 0.

    A force that comes as the tool speeds up is its inertia.
    """
    speed = np.linalg.norm(np.gradient(motion.position, axis=0), axis=1)
    slowed = speed < 0.8 * maximum_filter1d(speed, SLOWING, origin=SLOWING // 2)
    return int((slowed & (np.linalg.norm(motion.force, axis=1) > level)).argmax())


def _motion_of(demonstration: Demonstration, number: int, model: Any) -> Motion:
    duration = np.ptp(demonstration.time)
    if not SHORTEST <= duration <= LONGEST:
        raise LearningError(
            f"Demonstration {number} lasts {duration:.3g} s. "
            f"Give one of {SHORTEST:g} to {LONGEST:g} s."
        )
    slow = demonstration.averaged(1 / STEP)
    time = slow.time[0] + STEP * np.arange(round(np.ptp(slow.time) / STEP) + 1)
    motion = Motion(
        interpolate(time, slow.time, slow.position - goal_of(demonstration)),
        interpolate(time, slow.time, slow.force),
    )
    if motion.extent < LEAST_TRAVEL:
        raise LearningError(
            f"Demonstration {number} moves only {1000 * motion.extent:.1f} mm. Record a motion."
        )
    if model is None:
        return motion
    path = motion.position + goal_of(demonstration)
    return Motion(
        motion.position, _contact_force(np.c_[path, motion.force].tobytes(), len(path), model)
    )


@lru_cache(maxsize=64)  # The benchmark gives one method after another the same demonstrations.
def _contact_force(samples: bytes, count: int, model: Any) -> Array:
    path, force = np.hsplit(np.frombuffer(samples).reshape(count, -1), 2)
    return contact_force(STEP * np.arange(count, dtype=np.float64), path, force, model)[0]
