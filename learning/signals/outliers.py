"""Removes outliers: steps whose motion and force are far from those of all other steps.

A second surface gives many similar sectors, and the direction must respect them. Outliers give
scattered sectors, and the vote alone cannot keep those from cutting into the intersection. They are
found by the distance to the k-th nearest neighbour.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from learning.signals.steps import Steps
from learning.sphere import Array, Mask, angle_between, unit, weighted_median

# The number of steps, spread evenly over all the paths, among which neighbours are sought.
REFERENCE_STEPS = 1000
# k, as a share of the reference steps.
NEIGHBOUR_SHARE = 0.06
# An outlier's k-th neighbour is this many times farther away than the median step's.
OUTLIER_RATIO = 3.0
# A step this close to its neighbours is no outlier, however alike the others are.
MIN_OUTLIER_DISTANCE = np.radians(
    12
)  # However alike the others are, a step this close to them is no stray.
# Two steps are on one surface if their normals differ by less than this.
SAME_SURFACE = np.radians(5)
# Noise cannot turn a fast step by more than the angle that has this cosine.
CLEAR_TURN = np.cos(np.radians(20))
# A hand turns the motion by less than this from step to step. The noise of a slow step does more.
JITTER = np.radians(5)


def without_outliers(demonstrations: Sequence[Steps]) -> list[Steps]:
    """Give the outliers zero weight. A demonstration that is mostly outliers is kept whole."""
    features = [_features(steps) for steps in demonstrations]
    weights = [s.weight[s.informative] / s.weight[s.informative].sum() for s in demonstrations]
    each = 1 + REFERENCE_STEPS // len(demonstrations)
    ranks = (np.arange(each) + 0.5) / each
    pairs = zip(features, weights, strict=True)
    tree = KDTree(np.concatenate([f[np.searchsorted(np.cumsum(w), ranks)] for f, w in pairs]))
    distances = [tree.query(f, [max(1, int(NEIGHBOUR_SHARE * tree.n))])[0][:, 0] for f in features]
    usual = weighted_median(np.concatenate(distances), np.concatenate(weights))
    kept = []
    for steps, weight, distance in zip(demonstrations, weights, distances, strict=True):
        outlier = (distance > max(OUTLIER_RATIO * usual, MIN_OUTLIER_DISTANCE)) & ~wandering(steps)[
            steps.informative
        ]
        usable = np.ones(len(steps.time), dtype=bool)
        usable[steps.informative] = ~outlier | (weight[outlier].sum() > 0.5)
        kept.append(replace(steps, weight=steps.weight * usable, sliding=steps.sliding & usable))
    return kept


def wandering(steps: Steps) -> Mask:
    """The steps in which the hand wanders sideways on the surface, and friction turns with it.

    A glitch of the position or of the force cannot do that. So these steps are no outliers, however
    rare their heading is, and they rightly narrow the intersection from its sides.
    """
    if steps.motion.shape[1] == 2 or not steps.touches:
        return np.zeros(len(steps.time), dtype=bool)
    use, force = steps.sliding, unit(steps.force)
    lean = weighted_median(np.sum(force * steps.motion, axis=1)[use], steps.weight[use])
    normals = unit(force - lean * steps.motion)
    normal = unit(steps.weight[use] @ normals[use])
    on_it = np.abs(steps.motion @ normal) < SAME_SURFACE
    onward = steps.motion @ steps.mean_motion > 0
    turns = np.pad(angle_between(steps.motion[1:], steps.motion[:-1]), 1)
    smooth = np.maximum(turns[1:], turns[:-1]) < JITTER
    clear = (steps.weight > steps.weight.max() / 2) & (
        steps.motion @ steps.mean_motion < CLEAR_TURN
    )
    return use & on_it & onward & (smooth | clear) & (angle_between(normals, normal) < SAME_SURFACE)


def _features(steps: Steps) -> Array:
    return np.hstack([steps.motion, unit(steps.force) * steps.touches])[steps.informative]
