"""The ground, the load and the stakes as convex shapes, for both views.

The ground is cut away along the near side of the bucket, so that a trench shows its section.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hydralfd_gym.records import Records
from hydralfd_gym.soil.terrain import BUCKET, Terrain
from hydralfd_gym.tasks.machine_task import Array, Shape

Colour = tuple[int, int, int]
BANK, DEEPER, SPOIL, BEYOND = (150, 111, 74), (124, 88, 60), (196, 158, 108), (72, 54, 40)
ROCK, PIPE, STAKE = (128, 132, 138), (240, 200, 40), (210, 50, 45)
BOTTOM, BEHIND, FAR_SIDE = -2.6, -3.6, 3.0  # m: the least z and x, and the greatest y, of ground
FLATNESS = 0.006  # m by which a drawn line may miss the profile


def scenery(record: Records, goal: Any, reveal: bool) -> list[Shape]:
    """Return the shapes to draw. Without `reveal`, all that is buried looks like the top soil."""
    terrain, ground = Terrain.of(record), record[0]
    x, bank, half = terrain.x, terrain.profile("bank"), 0.5 * ground["width"]
    surface, level = terrain.surface, goal["level"]
    rock = terrain.profile("rock").clip(BOTTOM)
    if not reveal:
        rock = np.where(surface - rock < 0.03, np.maximum(rock, BOTTOM), BOTTOM)
    top, second = ground["layers"][:2]
    boundary = top["bottom"] if reveal and top["soil"] != second["soil"] else BOTTOM
    deeper = np.clip(boundary, rock, bank)
    far = _box(BEHIND, x[-1], BOTTOM, min(level, 0.0) - 0.01)
    shapes = [
        _prism(far, half, FAR_SIDE, BEYOND),
        _prism(_box(BEHIND, x[0], BOTTOM, 0.0), -1.6, half, BANK),
    ]
    shapes.append(_prism(_box(x[0], 2.2, BOTTOM, 0.0), -1.6, -half, BANK))  # under the near track
    strata = np.full_like(x, BOTTOM), rock, deeper, bank, surface
    for (low, high), colour in zip(pairwise(strata), (ROCK, DEEPER, BANK, SPOIL), strict=True):
        shapes += [_prism(piece, -half, half, colour) for piece in _pieces(x, low, high)]
    for pipe in ground["pipes"][: ground["pipe_count"]]:
        centre, radius = pipe["centre"], pipe["radius"]
        if reveal or np.interp(centre.real, x, surface) < centre.imag + radius:
            circle = centre + radius * np.exp(1j * np.linspace(0, 2 * np.pi, 14, endpoint=False))
            shapes.append(_prism(circle, -half - 0.3, half + 0.3, PIPE))
    stretches = goal["stretches"][: goal["count"]]
    for place in (stretches["near"].min(), stretches["far"].max()) if len(stretches) else ():
        stake = _box(place - 0.025, place + 0.025, level - 0.1, level + 0.45)
        shapes.append(_prism(stake, half + 0.15, half + 0.2, STAKE))
    if ground["load"] > 0.01 * ground["capacity"]:
        shapes.append(_prism(_load(ground), 0.02 - half, half, SPOIL))
    return shapes


def _load(ground: Any) -> Any:
    """Outline the load: the bottom of the bucket's cross-section, up to about its fill level."""
    corners = np.array([*BUCKET.outline, 0])
    rim = np.interp(np.arange(0, len(corners) - 1, 0.2), np.arange(len(corners)), corners)
    rim = ground["edge"] + ground["floor"] * rim
    level = rim.imag.min() + np.ptp(rim.imag) * (ground["load"] / ground["capacity"]) ** 0.8
    return rim[rim.imag <= max(level, np.sort(rim.imag)[6])]


def _pieces(x: Array, low: Array, high: Array) -> list[Any]:
    """Quadrilaterals, as corners x + iz, that fill the gap between two profiles."""
    kept = sorted({0, len(x) - 1, *_corners(low, 0, len(x) - 1), *_corners(high, 0, len(x) - 1)})
    return [
        x[[a, b, b, a]] + 1j * np.array([low[a], low[b], high[b] + 1e-4, high[a] + 1e-4])
        for a, b in pairwise(kept)
        if max(high[a] - low[a], high[b] - low[b]) > FLATNESS
    ]


def _corners(heights: Array, first: int, last: int) -> list[int]:
    """Simplify a profile (Ramer–Douglas–Peucker), returning the interior columns to keep."""
    line = np.linspace(heights[first], heights[last], last - first + 1)
    gaps = np.abs(heights[first : last + 1] - line)
    worst = first + int(gaps.argmax())
    if gaps.max() <= FLATNESS:
        return []
    return [*_corners(heights, first, worst), worst, *_corners(heights, worst, last)]


def _box(left: float, right: float, low: float, high: float) -> list[complex]:
    return [complex(left, low), complex(right, low), complex(right, high), complex(left, high)]


def _prism(section: ArrayLike, near: float, far: float, colour: Colour) -> Shape:
    corners = np.tile(section, 2)
    sides = np.repeat([near, far], len(corners) // 2)
    return Shape(np.column_stack([corners.real, sides, corners.imag]), colour)
