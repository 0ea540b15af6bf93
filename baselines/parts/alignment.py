"""Dynamic time warping, so that the same moment of each demonstration falls on the same step."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.distance import cdist

from baselines.parts.motion import Array, Motion

FORCE_WEIGHT = 1e-4  # m/N. Touchdown, a step of some kN, counts like decimetres of path.
LONGEST_STRIDE = 3


def warp(reference: Array, other: Array) -> NDArray[np.intp]:
    """For each row of `reference`, a row of `other`, with the least sum of squared distances.

    The ends are matched, and each step advances `other` by 0 to `LONGEST_STRIDE` rows.
    """
    rows, columns = len(reference), len(other)
    cost = np.full((rows, LONGEST_STRIDE + columns), np.inf)
    cost[:, LONGEST_STRIDE:] = cdist(reference, other, "sqeuclidean")
    cost[0, LONGEST_STRIDE + 1 :] = np.inf
    # reaching[row, stride, column] is the cost that far to the left in that row.
    reaching = sliding_window_view(cost, columns, axis=1)[:, ::-1]
    for before, row in zip(reaching, cost[1:, LONGEST_STRIDE:], strict=False):
        row += np.minimum.reduce(before)
    matches = [columns - 1]
    for before in reaching[-2::-1]:
        matches.append(matches[-1] - int(before[:, matches[-1]].argmin()))
    return np.array(matches[::-1])


def aligned(motions: Sequence[Motion]) -> list[Motion]:
    """The motions time-warped onto the most typical one, and scaled to their mean duration."""
    steps = round(np.mean([motion.steps for motion in motions]))
    even = [motion.stretched(steps) for motion in motions]
    features = np.array([np.hstack([each.position, FORCE_WEIGHT * each.force]) for each in even])
    typical = features[((features - features.mean(axis=0)) ** 2).sum(axis=(1, 2)).argmin()]
    clock = np.arange(steps, dtype=np.float64)
    # Smooth the warp, whose integer steps would make the speed jump from 0 to 3 times its value.
    delays = [gaussian_filter1d(warp(typical, each) - clock, 2.0) for each in features]
    return [motion.at(clock + delay) for motion, delay in zip(even, delays, strict=True)]


def mean_motion(motions: Sequence[Motion]) -> Motion:
    return Motion(*np.mean(aligned(motions), axis=0))
