"""MuJoCo's 3-D view of a version 2 rig. It needs GL."""

import math

import mujoco
import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.envs.rendering import shapes, stage
from hydralfd_gym.envs.rendering.machine_figure import BAR_COLOURS, MachineFigure, MachineSnapshot
from hydralfd_gym.envs.rendering.machine_flat import camera
from hydralfd_gym.envs.rendering.polyhedra import convex_hull
from hydralfd_gym.tasks.machine_task import MachineTask, TaskBatch

FIELD_OF_VIEW = 32.0  # degrees, from the top of the picture to the bottom
# Each further colour of scenery is enlarged by this much [m], so overlapping faces do not flicker.
_SWELL = 5e-4


class MachineSolidView:
    """Draws snapshots of one task on one rig."""

    def __init__(self, task: MachineTask, worlds: TaskBatch, size: tuple[int, int]) -> None:
        plain, spec = MachineFigure(task, worlds, worlds.rig.spec(())), worlds.rig.spec(())
        axes = camera(28, 24) @ plain.upright
        seen = plain.whole @ axes.T
        middle = (seen.min(axis=0) + seen.max(axis=0)) / 2
        slopes = math.tan(math.radians(FIELD_OF_VIEW / 2)) * np.array([size[0] / size[1], 1.0])
        offsets = seen - middle
        distance = (1.1 * np.abs(offsets[:, :2]) / slopes + offsets[:, 2:]).max()
        centre, self._extent = middle @ axes, float(np.ptp(seen, axis=0).max())
        eye = centre + distance * axes[2]
        spec.worldbody.add_camera(
            name="hydralfd", pos=eye, xyaxes=axes[:2].ravel(), fovy=FIELD_OF_VIEW
        )
        sun = np.array([0.25, 0.45, -1.0]) @ plain.upright
        light = spec.worldbody.add_light(
            pos=centre - self._extent * sun, dir=sun, diffuse=[0.4] * 3
        )
        light.type = mujoco.mjtLightType.mjLIGHT_DIRECTIONAL
        spec.stat.extent, spec.stat.center = self._extent, centre
        stage.dress(spec, size)
        self._figure, self._floor = MachineFigure(task, worlds, spec), plain.floor
        self._renderer = stage.open_renderer(self._figure.model, size)

    def frame(self, snapshot: MachineSnapshot) -> NDArray[np.uint8]:
        """The picture as a (height, width, 3) array."""
        figure, scene = self._figure, self._renderer.scene
        figure.pose(snapshot.qpos)
        mujoco.mj_camlight(figure.model, figure.data)
        self._renderer.update_scene(figure.data, "hydralfd")
        if self._floor is not None:
            size, below = (20 * self._extent, 20 * self._extent, 0.01), self._floor - 0.015
            place = below * figure.upright[2], figure.upright.T
            stage.add_geom(scene, stage.GEOM.mjGEOM_BOX, size, *place, shapes.GROUND)
        for kind, start, end, radius in figure.rig.linkage_bars(figure.model, figure.data):
            stage.add_rod(scene, start, end, radius, BAR_COLOURS[kind])
        colours = list(dict.fromkeys(shape.colour for shape in snapshot.scenery))
        for vertices, colour in snapshot.scenery:
            solid = convex_hull(vertices, colour)
            outward = np.sign(solid.vertices - solid.vertices.mean(axis=0))
            swollen = solid.vertices + _SWELL * colours.index(colour) * outward
            stage.add_polyhedron(scene, solid._replace(vertices=swollen))
        self._add_marks(snapshot)
        return self._renderer.render()

    def close(self) -> None:
        self._renderer.close()

    def _add_marks(self, snapshot: MachineSnapshot) -> None:
        figure, scene, thin = self._figure, self._renderer.scene, self._extent / 400
        tip = figure.point(snapshot.tip)
        stage.add_rod(scene, tip, tip + figure.force_arrow(snapshot), thin, shapes.FORCE)
        if snapshot.setpoint is not None:
            stage.add_ball(scene, figure.point(snapshot.setpoint), 2 * thin, shapes.SETPOINT)
        if figure.task.shows_goal:
            radius = 0.95 * max(figure.rig.tool.radius or 0.0, 4 * thin)
            stage.add_ball(scene, figure.point(snapshot.goal), radius, (*shapes.GOAL, 140))
