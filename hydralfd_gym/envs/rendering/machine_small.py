"""A quick view of a version 2 rig for the small frames that an agent observes.

It has one projection, flat colours and no text. Each link is a bar, and cylinders are left out.
"""

import numpy as np
import pygame
import shapely
from numpy.typing import NDArray

from hydralfd_gym.envs.rendering import shapes
from hydralfd_gym.envs.rendering.machine_figure import MachineFigure, MachineSnapshot
from hydralfd_gym.envs.rendering.machine_flat import Pane, camera
from hydralfd_gym.tasks.machine_task import Array, MachineTask, Shape, TaskBatch
from hydralfd_gym.tasks.spatial.geometry import in_space

SMALL_SIDE = 200  # pixels. A frame with a shorter side has no room for the full view's legend.


class SmallView:
    """Draws snapshots of one task on one rig."""

    def __init__(self, task: MachineTask, worlds: TaskBatch, size: tuple[int, int]) -> None:
        self._task, self._size = task, size
        self._figure = figure = MachineFigure(task, worlds, worlds.rig.spec(()))
        in_plane = not {"x", "y", "z"} <= set(worlds.rig.coordinates)
        axes = (camera(0, 0) if in_plane else camera(22, 18)) @ figure.upright
        self._pane = Pane("", pygame.Rect(0, 0, *size), axes, figure.whole, 0.04)
        # A 3-D point's dot product with this is its position in the picture, x + iy.
        self._to_picture = axes[0] + 1j * axes[1]
        vectors = np.eye(len(worlds.rig.coordinates))
        directions = np.array([in_space(worlds.rig.coordinates, vector) for vector in vectors])
        self._tool_to_picture = directions @ self._to_picture
        self._geoms = np.array(list(figure.geom_solids))
        # A planar machine is seen from the side, so a solid's depth must not widen its bar.
        depths = in_plane * axes[2] @ figure.data.geom_xmat[self._geoms].reshape(-1, 3, 3)
        bars = list(map(_as_bar, (solid.vertices for solid in figure.geom_solids.values()), depths))
        self._ends, self._widths = np.array([bar[0] for bar in bars]), [bar[1] for bar in bars]
        self._colours = [solid.colour for solid in figure.geom_solids.values()]
        self._scenery: list[tuple[bytes, tuple[int, int, int]]] | None = None

    def frame(self, snapshot: MachineSnapshot) -> NDArray[np.uint8]:
        """The picture as a (height, width, 3) array."""
        figure, canvas, pixel = self._figure, self._pane.canvas, self._pane.pixel
        self._draw_scenery(snapshot.scenery)
        figure.pose(snapshot.qpos)
        turns = figure.data.geom_xmat[self._geoms].reshape(-1, 3, 3)
        ends = self._ends @ turns.transpose(0, 2, 1) + figure.data.geom_xpos[self._geoms, None]
        bars = zip((ends @ self._to_picture).tolist(), self._widths, self._colours, strict=True)
        for (start, end), width, colour in bars:
            canvas.bar(start, end, width, colour)
        tip = complex(figure.point(snapshot.tip) @ self._to_picture)

        def from_tip(vector: Array) -> complex:
            return tip + complex(vector @ self._tool_to_picture)

        canvas.disc(tip, figure.rig.tool.radius or 0.0, shapes.STEEL)
        if self._task.shows_goal:
            canvas.disc(from_tip(snapshot.goal - snapshot.tip), 2.5 * pixel, shapes.GOAL, pixel / 2)
        if snapshot.setpoint is not None:
            canvas.disc(from_tip(snapshot.setpoint - snapshot.tip), pixel, shapes.SETPOINT)
        pushed = from_tip(snapshot.force * shapes.LONGEST_ARROW / self._task.force_limit)
        canvas.bar(tip, pushed, pixel, shapes.FORCE)
        pixels = bytearray(pygame.image.tobytes(canvas.finished(), "RGB"))
        return np.frombuffer(pixels, np.uint8).reshape(*self._size[::-1], 3)

    def _draw_scenery(self, scenery: list[Shape]) -> None:
        """The solids' silhouettes, which are drawn afresh only when one has changed."""
        canvas, key = self._pane.canvas, [(s.vertices.tobytes(), s.colour) for s in scenery]
        if key == self._scenery:
            canvas.restore()
            return
        canvas.clear(shapes.SKY)
        axes = self._pane.axes
        for shape in sorted(scenery, key=lambda shape: (shape.vertices @ axes[2]).max()):
            outline = shapely.convex_hull(shapely.linestrings(shape.vertices @ axes[:2].T))
            corners = shapely.get_coordinates(outline).view(complex).ravel().tolist()
            if len(corners) > 2:
                canvas.polygon(corners, shape.colour)
        canvas.save()
        self._scenery = key


def _as_bar(vertices: Array, unseen: Array) -> tuple[Array, float]:
    """The two ends and the width of the round-ended bar that is most like a convex solid.

    The solid is first flattened along `unseen`, which is a unit vector or zero.
    """
    vertices = vertices - np.outer(vertices @ unseen, unseen)
    axes = np.linalg.svd(vertices - vertices.mean(axis=0), full_matrices=False)[2]
    along = vertices @ axes.T
    middle, (length, *across) = (along.min(0) + along.max(0)) / 2 @ axes, np.ptp(along, axis=0)
    width = float(across[0] if unseen.any() else np.mean(across))
    return middle + np.outer([-0.5, 0.5], max(length - width, 0.0) * axes[0]), width
