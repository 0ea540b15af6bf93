"""Regions and solids in space, in metres in the base frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from hydralfd_gym.errors import InputError
from hydralfd_gym.machines.scene import Solid
from hydralfd_gym.tasks.machine_task import Array
from hydralfd_gym.tasks.scene import WOOD, Material

Span = tuple[float, float]
Point3 = tuple[float, float, float]
CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))
_SIDES = 12  # of the polygon that stands for a circle in a picture


@dataclass(frozen=True)
class Region:
    """The box that spans the ranges `x`, `y` and `z` [m]."""

    x: Span
    y: Span
    z: Span

    def __post_init__(self) -> None:
        try:
            fits = all(-math.inf < low <= high < math.inf for low, high in (self.x, self.y, self.z))
        except (TypeError, ValueError):
            fits = False
        if not fits:
            raise InputError(f"{self} needs three finite (low, high) ranges.")

    @property
    def corners(self) -> tuple[Array, Array]:
        """The lowest corner and the highest."""
        low, high = np.array([self.x, self.y, self.z], float).T
        return low, high

    def holds(self, point: Sequence[float]) -> bool:
        low, high = self.corners
        return bool(np.all((low <= point) & (point <= high)))


def around(centre: Sequence[float], margin: float | Sequence[float]) -> Region:
    """The region within `margin` [m] of `centre` along each axis."""
    low, high = np.subtract(centre, margin).tolist(), np.add(centre, margin).tolist()
    return Region(*zip(low, high, strict=True))


def in_space(coordinates: Sequence[str], vector: Array, rest: Array | None = None) -> Array:
    """Convert tool coordinates to (x, y, z). Missing coordinates come from `rest`, or are zero."""
    point = np.zeros(3) if rest is None else np.array(rest, float)
    for name, value in zip(coordinates, vector, strict=True):
        if name in ("x", "y", "z"):
            point["xyz".index(name)] = value
    return point


def box(x: Span, y: Span, z: Span, material: Material = WOOD) -> Solid:
    """The solid that spans the ranges `x`, `y` and `z`."""
    low, high = Region(x, y, z).corners
    size, centre = tuple(((high - low) / 2).tolist()), tuple(((low + high) / 2).tolist())
    return Solid("box", size, centre, stiffness=material.stiffness, friction=material.friction)


def plate(
    foot: Point3, top: Point3, width: float, thickness: float = 0.1, material: Material = WOOD
) -> Solid:
    """A sloping plate. The middle line of its upper face runs from `foot` up to `top`."""
    along = np.subtract(top, foot, dtype=float)
    level = np.cross([0.0, 0.0, 1.0], along)
    if not np.linalg.norm(level) > 0:
        raise InputError(f"The plate from {foot} to {top} is upright. Use a box.")
    length = float(np.linalg.norm(along))
    along, level = along / length, level / np.linalg.norm(level)
    normal = np.cross(along, level)
    centre = np.add(foot, top) / 2 - thickness / 2 * normal
    turn = Rotation.from_matrix(np.column_stack([along, level, normal]))
    return Solid(
        "box",
        (length / 2, width / 2, thickness / 2),
        tuple(centre.tolist()),
        tuple(np.roll(turn.as_quat(), 1).tolist()),
        material.stiffness,
        material.friction,
    )


def hull(vertices: Sequence[Point3], material: Material = WOOD) -> Solid:
    """The convex hull of some points. It is slower to collide with than a box or a plate."""
    try:
        points = tuple((float(x), float(y), float(z)) for x, y, z in vertices)
    except (TypeError, ValueError):
        raise InputError(f"A hull's vertices are (x, y, z) points, not {vertices!r}.") from None
    return Solid("hull", vertices=points, stiffness=material.stiffness, friction=material.friction)


def outline(shape: str, size: Sequence[float]) -> Array:
    """Points whose convex hull stands for a box, a sphere, a cylinder or a capsule."""
    if shape == "box":
        return CORNERS * size[:3]
    around_z = np.linspace(0, math.tau, _SIDES, endpoint=False)
    ring = size[0] * np.column_stack([np.cos(around_z), np.sin(around_z), 0 * around_z])
    half = 0.0 if shape == "sphere" else size[1]
    latitudes = [0.0] if shape == "cylinder" else np.radians([0, 35, 70])
    levels = [(math.cos(angle), half + size[0] * math.sin(angle)) for angle in latitudes]
    return np.vstack([k * ring + (0, 0, side * z) for k, z in levels for side in (-1, 1)])


def vertices_of(solid: Solid) -> Array:
    """The `outline` of a solid, in the frame of the scene."""
    own = np.array(solid.vertices) if solid.shape == "hull" else outline(solid.shape, solid.size)
    return Rotation.from_quat(np.roll(solid.quaternion, -1)).apply(own) + solid.position


def overlaps(solid: Solid, centres: Array, radius: float) -> NDArray[np.bool_]:
    """Whether a ball at each centre penetrates a face. Overlap with only an edge is missed."""
    planes = np.unique(ConvexHull(vertices_of(solid)).equations.round(6), axis=0)
    heights = np.sort(centres @ planes[:, :3].T + planes[:, 3], axis=1)
    return (heights[:, -1] < radius) & (heights[:, -2] <= 0)
