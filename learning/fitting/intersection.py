"""Intersects the demonstrations' sectors, and bootstraps a confidence cone for the centre."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.ndimage import uniform_filter1d

from learning.fitting.direction import robust_centre, vote
from learning.fitting.sectors import Sectors
from learning.settings import Settings
from learning.signals.steps import Steps
from learning.sphere import Array, Mask, angle_between, frame, project, unit

# 3-D data that stays within this angle of a plane is solved in that plane.
PLANAR_TOLERANCE = np.radians(1)
# Over this many steps a sensor's noise averages out, and a hand's wander does not.
SMOOTHING_STEPS = 9
MAX_SECTORS = 2000  # Resampling and drawing take an even sample of at most this many.
# The bootstrap cuts each demonstration into this many blocks.
BLOCKS = 8


@dataclass(frozen=True, eq=False)
class Intersection:
    """Sectors and their centre, in the smallest space that holds the data.

    Attributes:
        space: its axes, as rows: the identity, or two axes for planar data in 3-D.
        sectors, centre: in those axes.
        inliers: the sectors that are intersected.
    """

    space: Array
    sectors: Sectors
    centre: Array
    inliers: Mask

    @classmethod
    def of(cls, demonstrations: Sequence[Steps], settings: Settings) -> "Intersection":
        """Pool the sectors, reject the outliers and find the centre of the rest."""
        space = _smallest_space(demonstrations)
        flat = [
            replace(steps, motion=unit(steps.motion @ space.T), force=steps.force @ space.T)
            for steps in demonstrations
        ]
        sectors = Sectors.pool(flat, np.radians(settings.alpha))
        return cls(space, sectors, *robust_centre(sectors, vote(sectors), settings.trim))

    @property
    def margin(self) -> float:
        """The angle [rad] from the centre to the intersection's nearest side."""
        depth = self.sectors.depth(self.centre)[self.inliers]
        return float(depth.min()) if len(depth) else 0.0

    @property
    def sample(self) -> slice:
        """An even sample of the sectors that is small enough to draw or resample."""
        return slice(None, None, 1 + len(self.inliers) // MAX_SECTORS)

    def polygons(self) -> tuple[Array, shapely.Geometry]:
        """In 3-D, the sample's outlines [rad] about the centre, and the inliers' overlap."""
        start = self.sectors.corners[self.sample, :, None]
        along = np.linspace(0, 1, 8, endpoint=False)[:, None]  # Projected sides are curves.
        outline = (1 - along) * start + along * np.roll(start, -1, axis=1)
        flat = project(outline.reshape(len(start), -1, 3), frame(self.centre))
        return flat, shapely.intersection_all(shapely.polygons(flat[self.inliers[self.sample]]))

    def interval(self, trim: float, draws: int = 100) -> float:
        """The half-angle [rad] of the cone that holds 95% of the bootstrap's centres.

        Neighbouring steps are alike, so it draws demonstrations, then blocks within them.
        """
        rng = np.random.default_rng(0)
        corners, weight = self.sectors.corners[self.sample], self.sectors.weight[self.sample]
        _, first, owner, size = np.unique(
            self.sectors.owner[self.sample], True, return_inverse=True, return_counts=True
        )
        block = (np.arange(len(owner)) - first[owner]) * BLOCKS // size[owner]
        centres, wander = [], self.sectors.wander[self.sample]
        for _ in range(draws):
            chosen = rng.multinomial(len(size), np.full(len(size), 1 / len(size)))
            copies = rng.multinomial(chosen * BLOCKS, np.full(BLOCKS, 1 / BLOCKS))[owner, block]
            use = copies > 0
            if use.any():
                drawn = Sectors(corners[use], (weight * copies)[use], owner[use], wander[use])
                centres.append(robust_centre(drawn, self.centre, trim)[0])
        return float(np.quantile(angle_between(np.array(centres), self.centre), 0.95))


def _smallest_space(demonstrations: Sequence[Steps]) -> Array:
    """The axes of the plane that holds 90% of the motions and forces, or else the identity."""
    dimension = demonstrations[0].motion.shape[1]
    if dimension == 2 or not all(steps.touches for steps in demonstrations):
        return np.eye(dimension)
    each = [v[s.sliding] for s in demonstrations for v in (s.weight[:, None] * s.motion, s.force)]
    vectors = near = unit(
        np.concatenate([uniform_filter1d(v, SMOOTHING_STEPS, axis=0) for v in each])
    )
    for _ in range(3):
        axes = np.linalg.eigh(near.T @ near).eigenvectors.T
        height = np.abs(vectors @ axes[0])
        near = vectors[height <= np.quantile(height, 0.9)]
    return axes[1:] if np.abs(near @ axes[0]).max() < PLANAR_TOLERANCE else np.eye(3)
