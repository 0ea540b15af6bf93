"""Builds each step's sector: the directions of push that would have caused its motion."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from learning.signals.outliers import wandering
from learning.signals.steps import Steps
from learning.sphere import Array, Mask, angle_between, length, unit

# A force within this angle of the motion spans no sector with it.
PARALLEL = np.radians(2)
# In free space a sector reaches this many times α from the motion. At α = 20°, that is the most
# that keeps perpendicular motions apart in 3-D.
FREE_SPACE_WIDENING = 1.75
# The reach of a sector in a demonstration that misses the surface which the others slide on. It
# need only go roughly the same way.
MAX_HALF_WIDTH = np.radians(
    70
)  # A demonstration that misses the surface need only go the same way.


def sideways_extension(force: Array, motion: Array, alpha: float) -> Array:
    """ε, which widens a sector by `alpha` [rad] out of the plane of force and motion (eq. 7)."""
    return np.tan(alpha) * unit(np.cross(force, motion))


def polyhedron(force: Array, motion: Array, alpha: float) -> Array:
    """The (n, 4, 3) corners of P, in order around it, from unit vectors (eq. 8)."""
    epsilon = sideways_extension(force, motion, alpha)
    return np.stack([motion + epsilon, motion - epsilon, force - epsilon, force + epsilon], axis=1)


def corners(motion: Array, force: Array, sliding: Mask, alpha: float) -> Array:
    """Unit corners of each sector: two in the plane, four in space.

    Without a force across the motion, the sector reaches `alpha` to every side of the motion.
    """
    force = unit(force)
    spanned = sliding & (np.sin(angle_between(motion, force)) > PARALLEL)
    aside = np.tan(alpha) * _perpendicular(motion)
    first = np.where(spanned[:, None], motion, motion + aside)
    second = np.where(spanned[:, None], force, motion - aside)
    if motion.shape[1] == 2:
        return unit(np.stack([first, second], axis=1))
    return unit(polyhedron(second, first, alpha))


def inward_normals(corners: Array) -> Array:
    """For each side of each sector, the unit normal that points into it."""
    if corners.shape[2] == 2:
        normals = corners[..., ::-1] * [-1, 1]
    else:
        normals = unit(np.cross(corners, np.roll(corners, 1, axis=1)))
    return normals * np.sign(np.einsum("nsi,ni->ns", normals, corners.sum(axis=1)))[..., None]


def holds(normals: Array, directions: Array) -> Mask:
    """(n, m): whether each of n sectors holds each of m directions."""
    columns = directions.T.astype(np.float32)
    sides = normals.astype(np.float32).swapaxes(0, 1)
    with _libraries().limit(limits=1, user_api="blas"):  # Threads slow so small a product down.
        return np.logical_and.reduce([side @ columns > 0 for side in sides])


@dataclass(frozen=True, eq=False)
class Sectors:
    """The pooled sectors of several demonstrations.

    Attributes:
        corners: (n, 2, 2) or (n, 4, 3) unit vectors.
        weight: (n,). Those of one demonstration sum to one, so all count equally.
        owner: (n,) the index of the demonstration.
        wander: (n,) the step is the hand's wander on the surface, and no outlier.
    """

    corners: Array
    weight: Array
    owner: NDArray[np.intp]
    wander: Mask

    @classmethod
    def pool(cls, demonstrations: Sequence[Steps], alpha: float) -> "Sectors":
        """The sectors of the informative steps of all the demonstrations."""
        shapes, weights = [], []
        mostly_contact = np.mean([steps.touches for steps in demonstrations]) >= 0.5
        free = (
            MAX_HALF_WIDTH if mostly_contact else min(FREE_SPACE_WIDENING * alpha, MAX_HALF_WIDTH)
        )
        for steps in demonstrations:
            use, reach = steps.informative, alpha if steps.touches else free
            shapes.append(corners(steps.motion[use], steps.force[use], steps.sliding[use], reach))
            weights.append(steps.weight[use] / steps.weight[use].sum())
        owner = np.repeat(np.arange(len(weights)), [len(weight) for weight in weights])
        wander = np.concatenate([wandering(steps)[steps.informative] for steps in demonstrations])
        return cls(np.concatenate(shapes), np.concatenate(weights), owner, wander)

    @cached_property
    def normals(self) -> Array:
        """The inward normal of every side."""
        return inward_normals(self.corners)

    def depth(self, direction: Array) -> Array:
        """How far [rad] `direction` lies inside each sector's nearest side. Negative outside."""
        return np.arcsin(np.clip((self.normals @ direction).min(axis=1), -1, 1))

    def flanking(self, direction: Array) -> Mask:
        """The wandering steps whose nearest side to `direction` is one that ε (eq. 7) sets."""
        return self.wander & ((self.normals @ direction).argmin(axis=1) % 2 == 0)

    def agreement(self, direction: Array) -> Array:
        """For each demonstration, the share of its sectors that hold `direction`."""
        held = np.bincount(self.owner, self.weight * (self.depth(direction) > 0))
        return held / np.bincount(self.owner, self.weight)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def _perpendicular(directions: Array) -> Array:
    if directions.shape[1] == 2:
        return directions[:, ::-1] * [-1, 1]
    # Across the widest spread of the directions, so that the choice turns with the data.
    axes = np.linalg.eigh(directions.T @ directions).eigenvectors.T
    first, second = np.cross(directions, axes[0]), np.cross(directions, axes[1])
    return unit(np.where(length(first)[:, None] > 0.1, first, second))
