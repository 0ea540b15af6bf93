"""MuJoCo's 3-D view of the planar crane. It needs GL."""

from itertools import chain, pairwise

import mujoco
import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.backends.mujoco_model import model_spec
from hydralfd_gym.envs.rendering import shapes, stage
from hydralfd_gym.envs.rendering.shapes import Colour, Snapshot
from hydralfd_gym.envs.rendering.side import SIZE
from hydralfd_gym.plane import Vec2
from hydralfd_gym.rig.parameters import TICK, Rig
from hydralfd_gym.rig.skeleton import BAR_WIDTH, BOOM_WIDTH, JIB_WIDTH
from hydralfd_gym.tasks.task import Task

# Solids are drawn at this fraction of their width, so that they hide less of the tool.
_THINNING = 0.3
_STAGGER = 0.97  # Each solid is thinner than the one before, or faces that overlap would flicker.


class SolidView:
    """Draws snapshots of one task on one rig with MuJoCo's renderer."""

    def __init__(self, task: Task, rig: Rig, size: tuple[int, int] = SIZE) -> None:
        spec = model_spec(rig, task.geometry, TICK)
        for piece, geom in zip(task.geometry.pieces, spec.body("scene").geoms, strict=True):
            share = _THINNING * _STAGGER**piece.solid
            geom.size[2] *= share
            if geom.meshname:
                spec.mesh(geom.meshname).scale = [1, 1, share]
        (low, high), (default_low, default_high) = shapes.view_box(task, rig), shapes.DEFAULT_BOX
        span, default = high - low, default_high - default_low
        zoom = max(span.real / default.real, span.imag / default.imag)
        self._ground = shapes.ground_level(task, rig)
        self._floor_size = 60 * zoom, 0.01, 60 * zoom
        sun = np.array([-0.3, -1.0, -0.6])
        light = spec.worldbody.add_light(pos=-6 * zoom * sun, dir=sun, diffuse=[0.4] * 3)
        light.type, spec.stat.extent = mujoco.mjtLightType.mjLIGHT_DIRECTIONAL, 5 * zoom
        eye = _point((low + high) / 2) + zoom * np.array([1.2, 0.85, 4.3])
        spec.worldbody.add_camera(name="view", pos=eye, xyaxes=[1, 0, -0.28, -0.06, 1, -0.22])
        stage.dress(spec, size)
        self._task, self._rig, self._model = task, rig, spec.compile()
        self._model.geom("tool").rgba = stage.rgba(shapes.STEEL)
        self._data = mujoco.MjData(self._model)
        self._sizes, self._base = self._model.geom_size.copy(), shapes.base_box(rig)
        self._renderer = stage.open_renderer(self._model, size)

    def frame(self, snapshot: Snapshot) -> NDArray[np.uint8]:
        """The picture as a (height, width, 3) array."""
        task, measured, data = self._task, snapshot.reading.measured, self._data
        setup, shown = shapes.shown_setup(task, snapshot), shapes.shown_solids(task, snapshot)
        data.qpos = measured.lift.angle, measured.tilt.angle
        mujoco.mj_forward(self._model, data)
        for index, piece in enumerate(task.geometry.pieces):
            geom, colour = f"piece{index}", shapes.solid_colour(setup, task.solids[piece.solid])
            self._model.geom(geom).rgba = stage.rgba(colour) * (piece.solid in shown)
            shift, turn = task.solids[piece.solid].drawn_pose(setup.seed, shown.get(piece.solid, 0))
            turn, own = setup.turn * turn, data.geom(geom)
            matrix = np.array([[turn.real, -turn.imag, 0], [turn.imag, turn.real, 0], [0, 0, 1]])
            own.xpos = matrix @ own.xpos + _point(setup.origin + setup.turn * shift)
            own.xmat = (matrix @ own.xmat.reshape(3, 3)).ravel()
            self._trim_at_base(self._model.geom(geom).id)
        self._renderer.update_scene(data, "view")
        self._add_arm(snapshot)
        return self._renderer.render()

    def close(self) -> None:
        self._renderer.close()

    def _trim_at_base(self, geom: int) -> None:
        """Shorten a box whose near end reaches into the crane's base. See `shapes.base_box`."""
        model, data, (*_, right, top) = self._model, self._data, self._base.bounds
        (half, height, _), centre = self._sizes[geom], data.geom_xpos[geom]
        inside = right < centre[0] and centre[1] - height < top
        if model.geom_type[geom] == mujoco.mjtGeom.mjGEOM_BOX:
            cut = max(right - (centre[0] - half), 0.0) * inside
            model.geom_size[geom, 0] = half - cut / 2
            centre += cut / 2 * data.geom_xmat[geom].reshape(3, 3)[:, 0]

    def _add_arm(self, snapshot: Snapshot) -> None:
        arm, rig, scene = (
            shapes.skeleton(self._rig, snapshot.reading),
            self._rig,
            self._renderer.scene,
        )
        foot, boom, jib = complex(arm.pivot.real, self._ground), BOOM_WIDTH, JIB_WIDTH
        floor = self._floor_size, (0, self._ground - 0.011, 0), np.eye(3), shapes.GROUND
        stage.add_geom(scene, stage.GEOM.mjGEOM_BOX, *floor)
        # Beams that overlap differ in depth, so that no two faces lie in one plane.
        self._add_beam(foot - 0.3, foot + 0.3, 0.12, 0.7, shapes.IRON)
        self._add_beam(foot, arm.pivot, 0.22, 0.24, shapes.IRON)
        self._add_beam(foot, arm.lift[0], jib, 0.16, shapes.IRON)
        self._add_beam(arm.pivot, arm.elbow, boom, 0.15, shapes.PAINT)
        self._add_beam((2 * arm.pivot + arm.elbow) / 3, arm.tilt[0], jib, 0.12, shapes.PAINT)
        self._add_beam(arm.elbow, arm.tip, jib, 0.1, shapes.PAINT)
        for start in (arm.elbow, (4 * arm.elbow + arm.tip) / 5):
            self._add_beam(start, arm.horn, 0.06, 0.08, shapes.PAINT)
        for bar in arm.four_bars:
            for (start, end), depth in zip(pairwise(bar), (0.18, 0.13), strict=True):
                self._add_beam(start, end, BAR_WIDTH, depth, shapes.IRON)
        for cylinder, (base, eye) in ((rig.lift.cylinder, arm.lift), (rig.tilt.cylinder, arm.tilt)):
            gland = shapes.barrel_end(cylinder, base, eye)
            stage.add_rod(scene, _point(base), _point(eye), cylinder.rod / 2, shapes.CHROME)
            stage.add_rod(scene, _point(base), _point(gland), 0.6 * cylinder.bore, shapes.STEEL)
        pins = [(pin, 0.085, 0.13) for pin in (arm.pivot, arm.elbow)]
        pins += [(pin, 0.04, 0.1) for pin in (*arm.lift, *arm.tilt, *chain(*arm.four_bars))]
        for pin, radius, half in pins:
            stage.add_rod(scene, _point(pin, -half), _point(pin, half), radius, shapes.STEEL)
        pushed, depth = arm.tip + shapes.force_arrow(self._task, snapshot.reading), 0.3
        stage.add_rod(scene, _point(arm.tip, depth), _point(pushed, depth), 0.015, shapes.FORCE)

    def _add_beam(self, start: Vec2, end: Vec2, width: float, depth: float, colour: Colour) -> None:
        if length := abs(end - start):
            along = (end - start) / length
            axes = np.column_stack([_point(along), _point(1j * along), (0, 0, 1)])
            size, middle = (length / 2, width / 2, depth / 2), _point((start + end) / 2)
            stage.add_geom(self._renderer.scene, stage.GEOM.mjGEOM_BOX, size, middle, axes, colour)


def _point(point: Vec2, depth: float = 0.0) -> NDArray[np.float64]:
    return np.array([point.real, point.imag, depth])
