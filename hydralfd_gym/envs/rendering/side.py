"""The planar crane's side view: scene, arm, cylinders, force and set-point."""

from itertools import chain, pairwise

import numpy as np
import pygame
from numpy.typing import NDArray

from hydralfd_gym.envs.rendering import shapes
from hydralfd_gym.envs.rendering.canvas import Canvas
from hydralfd_gym.envs.rendering.shapes import CHROME, INK, PAINT, STEEL, Skeleton, Snapshot
from hydralfd_gym.plane import Vec2
from hydralfd_gym.rig.parameters import Cylinder, Rig
from hydralfd_gym.rig.skeleton import BAR_WIDTH, BOOM_WIDTH, JIB_WIDTH
from hydralfd_gym.tasks.task import Task

SIZE = (640, 512)
_GRID = 0.1  # m
_MARGIN, _LINE = 10, 20  # pixels
_DETAILED = 50.0  # pixels a metre. A smaller picture has no legend, grid or pins.


class SideView:
    """Draws snapshots of one task on one rig, with no display and no GL."""

    def __init__(self, task: Task, rig: Rig, size: tuple[int, int] = SIZE) -> None:
        pygame.font.init()
        self._task, self._rig, self._font = task, rig, pygame.font.Font(None, 21)
        self._canvas = Canvas(size, *shapes.view_box(task, rig))
        self._ground, self._base = shapes.ground_level(task, rig), shapes.base_box(rig)
        self.size, self.pixels_per_metre = size, self._canvas.pixels_per_metre
        self._detailed = self.pixels_per_metre >= _DETAILED
        self._scene_key: object = None  # what the canvas's saved picture of the scene shows

    def to_pixel(self, point: Vec2) -> tuple[float, float]:
        """Where a point x + iy of the base frame appears."""
        return self._canvas.to_pixel(point)

    def to_world(self, pixel: tuple[float, float]) -> Vec2:
        """The point of the base frame under a pixel."""
        return self._canvas.to_world(pixel)

    def draw(self, snapshot: Snapshot) -> pygame.Surface:
        """Draw the snapshot on a new surface, with the legend at the top left."""
        arm = shapes.skeleton(self._rig, snapshot.reading)
        self._draw_scene(snapshot)
        self._draw_arm(arm)
        self._draw_marks(snapshot, arm.tip)
        surface = self._canvas.finished()
        if self._detailed:
            self._write_legend(surface, snapshot)
        return surface

    def frame(self, snapshot: Snapshot) -> NDArray[np.uint8]:
        """The picture as a (height, width, 3) array."""
        pixels = bytearray(pygame.image.tobytes(self.draw(snapshot), "RGB"))
        return np.frombuffer(pixels, np.uint8).reshape(*self.size[::-1], 3)

    def _draw_scene(self, snapshot: Snapshot) -> None:
        canvas, task, setup = self._canvas, self._task, shapes.shown_setup(self._task, snapshot)
        shown = shapes.shown_solids(task, snapshot)
        key = setup.origin, setup.turn, setup.seed, str(setup.variation.stiffness), shown
        if key == self._scene_key:
            canvas.restore()
            return
        canvas.clear(shapes.SKY)
        if task.job is not None and not snapshot.reveal and self._detailed:
            self._draw_grid()
        outlines = [
            (index, corners)
            for index, moved in shown.items()
            for corners in shapes.outside_base(
                self._base, shapes.placed(setup, task.solids[index], moved)
            )
        ]
        for _, corners in outlines:  # Edges go first, so that overlapping solids read as one.
            for start, end in pairwise([*corners, corners[0]]):
                canvas.bar(start, end, 0.012, STEEL)
        for index, corners in outlines:
            canvas.polygon(corners, shapes.solid_colour(setup, task.solids[index]))
        left, right = canvas.to_world((0, self.size[1])), canvas.to_world(self.size)
        horizon = [complex(corner.real, self._ground) for corner in (right, left)]
        canvas.polygon([left, right, *horizon], shapes.GROUND)
        canvas.save()
        self._scene_key = key

    def _draw_grid(self) -> None:
        """Draw a 10 cm grid over the workspace, which gives a scale when the scene is hidden."""
        low, high = self._task.workspace.corners
        for x in np.arange(low.real, high.real + 1e-6, _GRID):
            self._canvas.bar(complex(x, low.imag), complex(x, high.imag), 0.004, shapes.GROUND)
        for y in np.arange(low.imag, high.imag + 1e-6, _GRID):
            self._canvas.bar(complex(low.real, y), complex(high.real, y), 0.004, shapes.GROUND)

    def _draw_arm(self, arm: Skeleton) -> None:
        canvas, foot = self._canvas, complex(arm.pivot.real, self._ground)
        canvas.polygon([foot - 0.2, foot + 0.2, arm.pivot + 0.08, arm.pivot - 0.08], shapes.IRON)
        canvas.bar(foot - 0.2, arm.lift[0] + 0.05, 0.1, shapes.IRON)
        jib = arm.tip - arm.elbow
        canvas.polygon([arm.elbow, arm.horn, arm.elbow + 0.33 * jib], PAINT)
        canvas.polygon([arm.pivot, arm.tilt[0], 0.5 * (arm.pivot + arm.elbow)], PAINT)
        canvas.bar(arm.elbow, arm.tip, JIB_WIDTH, PAINT)
        canvas.bar(arm.pivot, arm.elbow, BOOM_WIDTH, PAINT)
        for bar in arm.four_bars:
            for start, end in pairwise(bar):
                canvas.bar(start, end, BAR_WIDTH, shapes.IRON)
        self._draw_cylinder(self._rig.lift.cylinder, *arm.lift)
        self._draw_cylinder(self._rig.tilt.cylinder, *arm.tilt)
        canvas.disc(arm.tip, self._rig.tool.radius, STEEL)
        pins = arm.pivot, arm.elbow, arm.tip, *arm.lift, *arm.tilt, *chain(*arm.four_bars)
        for pin in pins if self._detailed else ():
            canvas.disc(pin, 0.03, INK)
            canvas.disc(pin, 0.014, CHROME)

    def _draw_cylinder(self, cylinder: Cylinder, base: Vec2, eye: Vec2) -> None:
        self._canvas.bar(base, eye, cylinder.rod, CHROME)
        self._canvas.bar(base, shapes.barrel_end(cylinder, base, eye), cylinder.bore, STEEL)

    def _draw_marks(self, snapshot: Snapshot, tip: Vec2) -> None:
        canvas, goal, setpoint = self._canvas, snapshot.believed_goal, snapshot.setpoint
        if goal is not None and self._task.job is None:
            canvas.disc(goal, self._rig.tool.radius, shapes.GOAL, rim=0.014)
        if setpoint is not None:
            canvas.bar(tip, setpoint, 0.01, shapes.SETPOINT)
            canvas.disc(setpoint, 0.032, shapes.SETPOINT)
        canvas.arrow(tip, shapes.force_arrow(self._task, snapshot.reading), 0.024, shapes.FORCE)

    def _write_legend(self, surface: pygame.Surface, snapshot: Snapshot) -> None:
        reading, solids = snapshot.reading, self._task.solids
        materials = dict.fromkeys(shapes.material_of(snapshot.setup, solid) for solid in solids)
        lines = [(f"{self._task.name}   {reading.time:.1f} s", INK)]
        for stiffness, friction in list(materials)[: 2 * snapshot.reveal]:
            shade = pygame.Color(shapes.material_colour(stiffness)).lerp(INK, 0.35)
            colour = shade.r, shade.g, shade.b
            lines.append((f"{stiffness / 1e3:.0f} kN/m, friction {friction:.2f}", colour))
        lines.append((f"estimated force {abs(reading.measured.force) / 1e3:.1f} kN", shapes.FORCE))
        lines += [("set-point", shapes.SETPOINT)] * (snapshot.setpoint is not None)
        if self._task.job is None:
            lines += [("believed goal", shapes.GOAL)] * (snapshot.believed_goal is not None)
        elif not snapshot.reveal:
            tip = 100 * reading.measured.position
            lines.append((f"scene hidden; tool at {tip.real:.0f}, {tip.imag:.0f} cm", STEEL))
        for row, (text, colour) in enumerate(lines):
            surface.blit(self._font.render(text, True, colour), (_MARGIN, _MARGIN + row * _LINE))
