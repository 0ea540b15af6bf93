"""The default view of a version 2 rig: parallel projections, drawn with no display and no GL.

A machine that moves in a plane is seen from the side. Any other is seen at an angle, above two
close views of the work: one from above and one from the side.
"""

import math
from itertools import pairwise

import numpy as np
import pygame
from numpy.typing import NDArray

from hydralfd_gym.envs.rendering import shapes
from hydralfd_gym.envs.rendering.canvas import Canvas
from hydralfd_gym.envs.rendering.machine_figure import MachineFigure, MachineSnapshot
from hydralfd_gym.envs.rendering.polyhedra import Polyhedron, convex_hull
from hydralfd_gym.envs.rendering.shapes import INK, Colour
from hydralfd_gym.tasks.machine_task import Array, MachineTask, TaskBatch

_LIGHT = np.array([-0.35, 0.55, 0.76])  # toward the lamp: right, up, and toward the viewer
_OVERVIEW_SHARE = 0.56  # of the height
_MARGIN, _LINE = 10, 20  # pixels
_EDGE = 110, 88, 60
_GRID = 0.1  # m


def camera(azimuth: float, elevation: float) -> Array:
    """Return a camera's axes as rows: right, up and toward the viewer.

    The angles are in degrees, and (0, 0) looks along +y.
    """
    turn, rise = math.radians(azimuth), math.radians(elevation)
    right = np.array([math.cos(turn), math.sin(turn), 0.0])
    toward = math.cos(rise) * np.array([right[1], -right[0], 0.0]) + (0, 0, math.sin(rise))
    return np.array([right, np.cross(toward, right), toward])


class Pane:
    """One projection, which fits `points` into `area` of the picture."""

    def __init__(
        self, title: str, area: pygame.Rect, axes: Array, points: Array, margin: float = 0.0
    ) -> None:
        self.title, self.area, self.axes = title, area, axes
        seen = points @ axes[:2].T
        room = margin * np.ptp(seen, axis=0).max()
        low, high = complex(*seen.min(axis=0) - room), complex(*seen.max(axis=0) + room)
        self.canvas = Canvas(area.size, low, high)
        self.pixel = 1 / self.canvas.pixels_per_metre  # m

    def project(self, point: Array) -> complex:
        return complex(*(self.axes[:2] @ point).tolist())

    def to_pixel(self, point: Array) -> tuple[float, float]:
        x, y = self.canvas.to_pixel(self.project(point))
        return self.area.left + x, self.area.top + y

    def to_world(self, pixel: tuple[float, float], near: Array) -> Array:
        """The point under a pixel, at the depth of `near`."""
        seen = self.canvas.to_world((pixel[0] - self.area.left, pixel[1] - self.area.top))
        return np.array([seen.real, seen.imag, self.axes[2] @ near]) @ self.axes

    def draw_solids(self, solids: list[Polyhedron]) -> None:
        """The faces that are turned to the viewer, from the farthest to the nearest."""
        faces = []
        for solid in solids:
            seen, normals = solid.vertices @ self.axes.T, solid.normals @ self.axes.T
            corners, depths = (seen[:, 0] + 1j * seen[:, 1]).tolist(), seen[:, 2].tolist()
            shades = 0.62 + 0.42 * (normals @ _LIGHT).clip(0)
            colours = (shades[:, None] * solid.colour).clip(0, 255).astype(int).tolist()
            for index in np.flatnonzero(normals[:, 2] > 1e-4).tolist():
                face = solid.faces[index]
                depth = min(depths[corner] for corner in face)
                faces.append((depth, [corners[corner] for corner in face], colours[index]))
        for _, outline, colour in sorted(faces, key=lambda face: face[0]):
            self.canvas.polygon(outline, colour)
            for start, end in pairwise([*outline, outline[0]] if self.title else ()):
                self.canvas.bar(start, end, 0.7 * self.pixel, _EDGE)

    def draw_grid(self) -> None:
        """Draw a 10 cm grid, which gives a scale when the scene is hidden."""
        canvas = self.canvas
        low, high = canvas.to_world((0, canvas.size[1])), canvas.to_world((canvas.size[0], 0))
        for x in _GRID * np.arange(math.ceil(low.real / _GRID), high.real / _GRID):
            canvas.bar(complex(x, low.imag), complex(x, high.imag), self.pixel, shapes.GROUND)
        for y in _GRID * np.arange(math.ceil(low.imag / _GRID), high.imag / _GRID):
            canvas.bar(complex(low.real, y), complex(high.real, y), self.pixel, shapes.GROUND)


class FlatView:
    """Draws snapshots of one task on one rig.

    Attributes:
        panes: the projections.
    """

    def __init__(self, task: MachineTask, worlds: TaskBatch, size: tuple[int, int]) -> None:
        pygame.font.init()
        self.size, self._task, self._font = size, task, pygame.font.Font(None, 21)
        self.figure = figure = MachineFigure(task, worlds, worlds.rig.spec(()))
        side, (width, height) = camera(0, 0) @ figure.upright, size
        if not {"x", "y", "z"} <= set(worlds.rig.coordinates):
            self.panes = [Pane("", pygame.Rect(0, 0, *size), side, figure.whole, 0.08)]
            return
        top, half = round(_OVERVIEW_SHARE * height), width // 2
        above, angled = (camera(*angles) @ figure.upright for angles in ((0, 90), (22, 18)))
        self.panes = [
            Pane("", pygame.Rect(0, 0, width, top), angled, figure.whole, 0.04),
            Pane("from above", pygame.Rect(0, top, half, height - top), above, figure.work),
            Pane(
                "from the side",
                pygame.Rect(half, top, width - half, height - top),
                side,
                figure.work,
            ),
        ]

    def steering_pane(self, pixel: tuple[int, int]) -> Pane | None:
        """Return the pane under a pixel. The angled overview is not for steering, so gives None."""
        panes = self.panes[1:] or self.panes
        return next((pane for pane in panes if pane.area.collidepoint(pixel)), None)

    def draw(self, snapshot: MachineSnapshot) -> pygame.Surface:
        """Draw the snapshot on a new surface, with the legend at the top left."""
        self.figure.pose(snapshot.qpos)
        scenery = [convex_hull(*shape) for shape in snapshot.scenery]
        surface, machine = pygame.Surface(self.size), self.figure.solids()
        for pane in self.panes:
            pane.canvas.clear(shapes.SKY)
            if not pane.title:
                self._draw_floor(pane)
            elif self._task.is_hidden:
                pane.draw_grid()
            if pane.title:  # The close views leave out the machine, which would hide the work.
                pane.draw_solids(self._behind_tool(pane, scenery, snapshot))
            else:
                pane.draw_solids(scenery)
                pane.draw_solids(machine)
            self._draw_marks(pane, snapshot)
            surface.blit(pane.canvas.finished(), pane.area)
            if pane.title:
                pygame.draw.rect(surface, shapes.CHROME, pane.area, width=1)
                self._write(surface, pane.title, shapes.STEEL, pane.area.left, pane.area.top)
        for row, (text, colour) in enumerate(self._legend(snapshot)):
            self._write(surface, text, colour, 0, row * _LINE)
        return surface

    def frame(self, snapshot: MachineSnapshot) -> NDArray[np.uint8]:
        """The picture as a (height, width, 3) array."""
        pixels = bytearray(pygame.image.tobytes(self.draw(snapshot), "RGB"))
        return np.frombuffer(pixels, np.uint8).reshape(*self.size[::-1], 3)

    def _behind_tool(
        self, pane: Pane, scenery: list[Polyhedron], snapshot: MachineSnapshot
    ) -> list[Polyhedron]:
        """A cutaway: from the side, the solids between the viewer and the goal are left out."""
        if abs(pane.axes[2] @ self.figure.upright[2]) > 0.5:
            return scenery
        depth = pane.axes[2] @ self.figure.point(snapshot.goal)
        return [s for s in scenery if (s.vertices @ pane.axes[2]).mean() < depth + 0.1]

    def _draw_floor(self, pane: Pane) -> None:
        figure, canvas = self.figure, pane.canvas
        if figure.floor is None:
            return
        left, right = canvas.to_world((0, canvas.size[1])), canvas.to_world(canvas.size)
        plan = figure.whole - np.outer(
            figure.whole @ figure.upright[2] - figure.floor, figure.upright[2]
        )
        horizon = float((plan @ pane.axes[1]).max()) + 0.5 * (len(self.panes) > 1)
        far = [complex(corner.real, horizon) for corner in (right, left)]
        canvas.polygon([left, right, *far], shapes.GROUND)

    def _draw_marks(self, pane: Pane, snapshot: MachineSnapshot) -> None:
        figure, canvas, pixel = self.figure, pane.canvas, pane.pixel
        tip, radius = (
            pane.project(figure.point(snapshot.tip)),
            max(figure.rig.tool.radius or 0.0, 5 * pixel),
        )
        if pane.title:
            canvas.disc(tip, radius, shapes.STEEL)
        if self._task.shows_goal:
            canvas.disc(pane.project(figure.point(snapshot.goal)), radius, shapes.GOAL, 2 * pixel)
        if snapshot.setpoint is not None:
            setpoint = pane.project(figure.point(snapshot.setpoint))
            canvas.bar(tip, setpoint, 1.5 * pixel, shapes.SETPOINT)
            canvas.disc(setpoint, 4 * pixel, shapes.SETPOINT)
        canvas.arrow(tip, pane.project(figure.force_arrow(snapshot)), 3 * pixel, shapes.FORCE)

    def _legend(self, snapshot: MachineSnapshot) -> list[tuple[str, Colour]]:
        lines = [(f"{self._task.name}   {snapshot.time:.1f} s", INK)]
        lines += [(f"estimated force {np.linalg.norm(snapshot.force) / 1e3:.1f} kN", shapes.FORCE)]
        lines += [(line, INK) for line in snapshot.readout]
        lines += [("set-point", shapes.SETPOINT)] * (snapshot.setpoint is not None)
        lines += [("believed goal", shapes.GOAL)] * self._task.shows_goal
        if self._task.is_hidden and not snapshot.reveal:
            place = ", ".join(f"{100 * value:.0f}" for value in snapshot.tip)
            lines += [("scene hidden", shapes.STEEL), (f"tool at {place} cm", shapes.STEEL)]
        return lines

    def _write(self, surface: pygame.Surface, text: str, colour: Colour, x: int, y: int) -> None:
        surface.blit(self._font.render(text, True, colour), (x + _MARGIN, y + _MARGIN))
