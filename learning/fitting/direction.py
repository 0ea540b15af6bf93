"""The desired direction: the centre of the sectors' intersection, once outliers are rejected."""

import numpy as np
from scipy.optimize import minimize

from learning.fitting.sectors import Sectors, holds
from learning.sphere import Array, Mask, direction_grid, frame, length, unit

CHUNK = 256  # Sectors voting at once, which bounds the memory.
# A demonstration agrees with a direction that more than this share of its sectors contain.
MIN_AGREEMENT = 0.5
SOFTNESS = np.radians(1)  # Sides this much farther than the nearest count 1/e as much.
CONVERGED = np.radians(0.05)
MAX_ITERATIONS = 20


def vote(sectors: Sectors) -> Array:
    """The direction on a grid that is contained in the greatest weight of sectors."""
    ends = np.einsum("n,nci->ci", sectors.weight, sectors.corners)
    grid = direction_grid(ends.shape[1]) @ frame(ends[0], ends[-1])  # It turns with the data.
    votes = np.zeros(len(grid))
    for start in range(0, len(sectors.weight), CHUNK):
        chunk = slice(start, start + CHUNK)
        votes += np.einsum("n,nm->m", sectors.weight[chunk], holds(sectors.normals[chunk], grid))
    winners = grid[votes > votes.max() - 1e-9]
    return winners[np.argmax(winners @ winners.sum(axis=0))]


def chebyshev_centre(normals: Array, start: Array, softness: float = SOFTNESS) -> Array:
    """The direction farthest inside the sectors with these inward `normals`, on the sphere.

    In a long, narrow intersection the exact centre jumps from end to end with a single sample.
    So the distance to the nearest side is a soft minimum, which is concave and has one peak.
    """
    sides = normals.reshape(-1, len(start))
    tangents = frame(start)[1:]

    def shallowness(offset: Array) -> tuple[float, Array]:
        point = start + offset @ tangents
        direction = unit(point)
        exponent = -sides @ direction / softness
        pull = np.exp(exponent - exponent.max())
        slope = -pull @ sides / pull.sum()
        slope = (slope - direction * (slope @ direction)) / length(point)
        return softness * (exponent.max() + np.log(pull.sum())), tangents @ slope

    offset = minimize(shallowness, np.zeros(len(tangents)), jac=True, tol=1e-7).x
    return unit(start + offset @ tangents)


def robust_centre(sectors: Sectors, winner: Array, trim: float) -> tuple[Array, Mask]:
    """The desired direction, and the sectors whose intersection it is the centre of.

    Sectors that miss the vote's `winner` are outliers. An outlier may also hold it and still
    cut most of the intersection away, so the share `trim` that lie nearest to the centre go too.
    A demonstration that agrees keeps half its weight, however many others outvote it. Sideways
    wander is not trimmed: α allows for it already, and the centre would slide toward the motion.
    """
    held = sectors.weight * (sectors.depth(winner) > 0)
    own = np.bincount(sectors.owner, held)
    protected = np.where(
        own > MIN_AGREEMENT * np.bincount(sectors.owner, sectors.weight), own / 2, 0
    )
    direction, inliers = winner, np.zeros(len(held), dtype=bool)
    for _ in range(MAX_ITERATIONS):
        inliers = _deepest(sectors, direction, (1 - trim) * held.sum(), protected)
        if not inliers.any():
            break
        before = direction
        direction = chebyshev_centre(sectors.normals[inliers], before)
        if length(direction - before) < CONVERGED:
            break
    return direction, inliers & (sectors.depth(direction) > 0)


def _deepest(sectors: Sectors, direction: Array, total: float, each: Array) -> Mask:
    """Choose the sectors that contain `direction` with the widest margin.

    They have the weight `total` in all, and at least the weight `each` from each demonstration.
    """
    depth = sectors.depth(direction)
    order = np.argsort(-depth)
    chosen = np.zeros(len(depth), dtype=bool)
    chosen[order] = np.cumsum(sectors.weight[order]) - sectors.weight[order] < total - 1e-9
    order = order[np.argsort(sectors.owner[order], kind="stable")]
    owner, before = sectors.owner[order], np.cumsum(sectors.weight[order]) - sectors.weight[order]
    chosen[order] |= before - before[np.searchsorted(owner, owner)] < each[owner] - 1e-9
    chosen |= sectors.flanking(direction)
    return chosen & (depth > 0) & (sectors.weight > 0)
