"""The solids that a machine's tool and links can touch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import mujoco
import numpy as np

from hydralfd_gym.errors import InputError, unknown_name

MAX_SOLIDS = 48
MAX_GROUPS = 4
_SHAPES = {  # MuJoCo's type, and how many sizes it takes
    "box": (mujoco.mjtGeom.mjGEOM_BOX, 3),
    "sphere": (mujoco.mjtGeom.mjGEOM_SPHERE, 1),
    "cylinder": (mujoco.mjtGeom.mjGEOM_CYLINDER, 2),
    "capsule": (mujoco.mjtGeom.mjGEOM_CAPSULE, 2),
    "hull": (mujoco.mjtGeom.mjGEOM_MESH, 0),
}


@dataclass(frozen=True)
class Solid:
    """A convex solid, in the frame of its group.

    Attributes:
        shape: "box", "sphere", "cylinder", "capsule", or "hull" for the convex hull of `vertices`.
        size: a box's three half sizes [m], or a radius and then half the length along z.
        quaternion: its orientation, as (w, x, y, z).
        stiffness: of a contact with it [N/m].
        friction: Coulomb's μ.
        group: solids of one group move together when an episode places them.
    """

    shape: str
    size: Sequence[float] = ()
    position: Sequence[float] = (0.0, 0.0, 0.0)
    quaternion: Sequence[float] = (1.0, 0.0, 0.0, 0.0)
    stiffness: float = 5e5
    friction: float = 0.4
    group: int = 0
    vertices: Sequence[Sequence[float]] = ()
    rgba: Sequence[float] = (0.72, 0.58, 0.40, 1.0)

    def __post_init__(self) -> None:
        if self.shape not in _SHAPES:
            raise unknown_name("shape", self.shape, _SHAPES)
        sizes = _SHAPES[self.shape][1]
        if len(self.size) != sizes or not all(0 < size < math.inf for size in self.size):
            raise InputError(f"A {self.shape} takes {sizes} positive sizes, not {self.size}.")
        if self.shape == "hull" and not _has_volume(np.asarray(self.vertices, float)):
            raise InputError("A hull needs at least four vertices (x, y, z), not all in a plane.")
        if (len(self.position), len(self.quaternion)) != (3, 4) or not any(self.quaternion):
            raise InputError("A solid's position is (x, y, z) and its quaternion (w, x, y, z).")
        if not (0 < self.stiffness < math.inf and 0 <= self.friction < math.inf):
            raise InputError("A solid needs a positive stiffness, and a friction of zero or more.")
        if self.group not in range(MAX_GROUPS):
            raise InputError(f"A solid's group is {self.group}. Give 0 to {MAX_GROUPS - 1}.")


def _has_volume(vertices: np.ndarray) -> bool:
    if vertices.shape[1:] != (3,) or not np.isfinite(vertices).all():
        return False
    return bool(np.linalg.matrix_rank(vertices - vertices[0]) == 3)


def add_solids(spec: mujoco.MjSpec, solids: Sequence[Solid]) -> None:
    """Add the mocap bodies `group0`, `group1`, ... with the geoms `solid0`, `solid1`, ..."""
    if len(solids) > MAX_SOLIDS:
        raise InputError(f"The scene has {len(solids)} solids. At most {MAX_SOLIDS} fit.")
    count = 1 + max((solid.group for solid in solids), default=-1)
    groups = [spec.worldbody.add_body(name=f"group{i}", mocap=True) for i in range(count)]
    for index, solid in enumerate(solids):
        geom = groups[solid.group].add_geom(
            name=f"solid{index}",
            type=_SHAPES[solid.shape][0],
            size=[*solid.size, 0.0, 0.0, 0.0][:3],
            pos=solid.position,
            quat=solid.quaternion,
            rgba=solid.rgba,
            contype=1,
            group=0,
        )
        if solid.shape == "hull":
            geom.meshname = spec.add_mesh(name=geom.name, uservert=np.ravel(solid.vertices)).name
