"""Convex solids as flat faces, which both views of a version 2 rig draw."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from hydralfd_gym.envs.rendering.shapes import Colour
from hydralfd_gym.tasks.machine_task import Array


class Polyhedron(NamedTuple):
    vertices: Array  # (k, 3)
    faces: list[list[int]]  # each anticlockwise, seen from outside
    normals: Array  # of the faces, outward
    colour: Colour

    def moved(self, rotation: Array, position: Array) -> "Polyhedron":
        vertices, normals = self.vertices @ rotation.T + position, self.normals @ rotation.T
        return Polyhedron(vertices, self.faces, normals, self.colour)


def convex_hull(points: Array, colour: Colour) -> Polyhedron:
    """Return the convex hull of the points. It has no faces if they span no volume."""
    points = np.asarray(points, float)
    return Polyhedron(points, *_faces(points.tobytes()), colour)


@lru_cache(maxsize=512)
def _faces(points_as_bytes: bytes) -> tuple[list[list[int]], Array]:
    points = np.frombuffer(points_as_bytes).reshape(-1, 3)
    try:
        hull = ConvexHull(points)
    except QhullError:
        return [], np.zeros((0, 3))
    planes, plane_of = np.unique(hull.equations.round(5), axis=0, return_inverse=True)
    faces = []
    for index, normal in enumerate(planes[:, :3]):
        corners = np.unique(hull.simplices[plane_of.ravel() == index])
        spokes = points[corners] - points[corners].mean(axis=0)
        angles = np.arctan2(np.cross(spokes[0], spokes) @ normal, spokes @ spokes[0])
        faces.append(corners[angles.argsort()].tolist())
    return faces, planes[:, :3]


def frame_along(direction: Array) -> Array:
    """A rotation whose third column is the unit vector `direction`."""
    first = np.cross(np.eye(3)[np.abs(direction).argmin()], direction)
    first /= np.linalg.norm(first)
    return np.column_stack([first, np.cross(direction, first), direction])
