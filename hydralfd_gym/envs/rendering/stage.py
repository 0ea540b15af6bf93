"""What the 3-D views share: MuJoCo's renderer, the light and the sky, and extra shapes."""

from collections.abc import Sequence
from itertools import pairwise

import mujoco
import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydralfd_gym.envs.rendering import shapes
from hydralfd_gym.envs.rendering.polyhedra import Polyhedron, frame_along
from hydralfd_gym.envs.rendering.shapes import Colour
from hydralfd_gym.errors import PluginError

GEOM = mujoco.mjtGeom
MAX_GEOMS = 20_000


def dress(spec: mujoco.MjSpec, size: tuple[int, int]) -> None:
    """Give a model a sky and soft light, and room for pictures of `size` pixels."""
    colour = rgba(shapes.SKY)[:3]
    spec.add_texture(
        type=mujoco.mjtTexture.mjTEXTURE_SKYBOX,
        builtin=mujoco.mjtBuiltin.mjBUILTIN_FLAT,
        name="hydralfd_sky",
        rgb1=colour,
        rgb2=colour,
        width=8,
        height=48,
    )
    spec.visual.headlight.ambient, spec.visual.headlight.diffuse = [0.45] * 3, [0.3] * 3
    spec.visual.headlight.specular = [0.1] * 3
    spec.visual.map.znear = 0.05  # A nearer plane would waste the depth buffer's precision.
    spec.visual.global_.offwidth, spec.visual.global_.offheight = size


def open_renderer(model: mujoco.MjModel, size: tuple[int, int]) -> mujoco.Renderer:
    try:
        return mujoco.Renderer(model, height=size[1], width=size[0], max_geom=MAX_GEOMS)
    except Exception as error:
        raise PluginError(
            f"The 3-D view found no OpenGL ({error}). Without a display, install OSMesa "
            "(apt install libosmesa6) and set MUJOCO_GL=osmesa. The default view needs no GL."
        ) from error


def add_geom(
    scene: mujoco.MjvScene,
    kind: mujoco.mjtGeom,
    size: ArrayLike,
    position: ArrayLike,
    axes: ArrayLike,
    colour: Sequence[int],
) -> None:
    """Add a shape to this frame. The columns of `axes` are its own axes."""
    if scene.ngeom < scene.maxgeom:
        numbers = (np.asarray(values, float).ravel() for values in (size, position, axes))
        geom = scene.geoms[scene.ngeom]
        mujoco.mjv_initGeom(geom, kind, *numbers, rgba(colour))
        geom.category, geom.specular = mujoco.mjtCatBit.mjCAT_DYNAMIC, 0.2
        scene.ngeom += 1


def add_rod(
    scene: mujoco.MjvScene, start: ArrayLike, end: ArrayLike, radius: float, colour: Colour
) -> None:
    span = np.subtract(end, start)
    if length := float(np.linalg.norm(span)):
        size, middle = (radius, length / 2, 0), np.add(start, end) / 2
        add_geom(scene, GEOM.mjGEOM_CYLINDER, size, middle, frame_along(span / length), colour)


def add_ball(scene: mujoco.MjvScene, at: ArrayLike, radius: float, colour: Sequence[int]) -> None:
    add_geom(scene, GEOM.mjGEOM_SPHERE, [radius] * 3, at, np.eye(3), colour)


def add_polyhedron(scene: mujoco.MjvScene, solid: Polyhedron) -> None:
    for (first, *others), normal in zip(solid.faces, solid.normals, strict=True):
        corner = solid.vertices[first]
        for edges in pairwise(solid.vertices[others] - corner):
            axes = np.column_stack([*edges, normal])
            add_geom(scene, GEOM.mjGEOM_TRIANGLE, (1, 1, 1), corner, axes, solid.colour)


def rgba(colour: Sequence[int]) -> NDArray[np.float32]:
    """MuJoCo's form of a colour, which may have an opacity as a fourth number."""
    return np.divide([*colour, 255][:4], 255, dtype=np.float32)
