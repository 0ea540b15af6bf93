"""MuJoCo's 3-D view of the same snapshot. It needs GL."""

import cmath
import math
from itertools import pairwise

import mujoco
import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.backends.mujoco_model import model_spec
from hydralfd_gym.envs.rendering import shapes
from hydralfd_gym.envs.rendering.shapes import Colour, Snapshot
from hydralfd_gym.envs.rendering.side import SIZE
from hydralfd_gym.errors import PluginError
from hydralfd_gym.plane import Vec2
from hydralfd_gym.rig.parameters import TICK, Rig
from hydralfd_gym.tasks.task import Task

_GEOM = mujoco.mjtGeom
_THINNING = 0.3  # of the solids' width, so that they hide less of the tool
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
        (low, high), (usual_low, usual_high) = shapes.view_box(task, rig), shapes.USUAL_BOX
        span, usual = high - low, usual_high - usual_low
        zoom = max(span.real / usual.real, span.imag / usual.imag)
        self._ground = shapes.ground_level(task, rig)
        floor = {"size": [9 * zoom, 0.01, 9 * zoom], "pos": [0, self._ground - 0.011, 0]}
        spec.worldbody.add_geom(type=_GEOM.mjGEOM_BOX, rgba=_rgba(shapes.GROUND), **floor)
        spec.worldbody.add_light(
            pos=zoom * np.array([3, 6, 4]), dir=[-0.3, -1, -0.6], diffuse=[0.4] * 3
        )
        sky = {
            "rgb1": _rgba(shapes.SKY)[:3],
            "rgb2": _rgba(shapes.SKY)[:3],
            "width": 8,
            "height": 48,
        }
        flat = mujoco.mjtBuiltin.mjBUILTIN_FLAT
        spec.add_texture(name="sky", type=mujoco.mjtTexture.mjTEXTURE_SKYBOX, builtin=flat, **sky)
        eye = _point((low + high) / 2) + zoom * np.array([1.2, 0.85, 4.3])
        spec.worldbody.add_camera(name="view", pos=eye, xyaxes=[1, 0, -0.28, -0.06, 1, -0.22])
        spec.visual.map.znear = 0.05  # A nearer plane would waste the depth buffer's precision.
        spec.visual.headlight.ambient = [0.35] * 3
        spec.visual.global_.offwidth, spec.visual.global_.offheight = size
        self._task, self._rig, self._model = task, rig, spec.compile()
        self._model.geom("tool").rgba = _rgba(shapes.STEEL)
        self._data = mujoco.MjData(self._model)
        try:
            self._renderer = mujoco.Renderer(self._model, height=size[1], width=size[0])
        except Exception as error:
            raise PluginError(
                f"The 3-D view found no OpenGL ({error}). Without a display, install OSMesa "
                "(apt install libosmesa6) and set MUJOCO_GL=osmesa. The default view needs no GL."
            ) from error

    def frame(self, snapshot: Snapshot) -> NDArray[np.uint8]:
        """The picture as a (height, width, 3) array."""
        task, measured, data = self._task, snapshot.reading.measured, self._data
        setup, shown = shapes.shown_setup(task, snapshot), shapes.shown_solids(task, snapshot)
        data.qpos = measured.lift.angle, measured.tilt.angle
        poses = {p.body: task.solids[p.solid].drawn_pose(setup.seed) for p in task.geometry.pieces}
        for body, (shift, turn) in (poses | {0: (0j, 1 + 0j)}).items():
            half_turn = 0.5 * cmath.phase(setup.turn * turn)
            data.mocap_pos[body] = _point(setup.origin + setup.turn * shift)
            data.mocap_quat[body] = math.cos(half_turn), 0, 0, math.sin(half_turn)
        mujoco.mj_forward(self._model, data)
        for index, piece in enumerate(task.geometry.pieces):
            geom, colour = f"piece{index}", shapes.solid_colour(setup, task.solids[piece.solid])
            self._model.geom(geom).rgba = _rgba(colour) * (piece.solid in shown)
            data.geom(geom).xpos += _point(setup.turn * shown.get(piece.solid, 0j))
        self._renderer.update_scene(data, "view")
        self._add_arm(snapshot)
        return self._renderer.render()

    def close(self) -> None:
        self._renderer.close()

    def _add_arm(self, snapshot: Snapshot) -> None:
        arm, rig = shapes.skeleton(self._rig, snapshot.reading), self._rig
        self._connect(complex(arm.pivot.real, self._ground), arm.pivot, 0.24, shapes.IRON)
        self._connect(arm.pivot, arm.elbow, shapes.BOOM_WIDTH, shapes.PAINT)
        self._connect(arm.elbow, arm.tip, shapes.JIB_WIDTH, shapes.PAINT)
        self._connect(arm.elbow, arm.horn, shapes.JIB_WIDTH, shapes.PAINT)
        self._connect(
            complex(arm.pivot.real, self._ground), arm.lift[0], shapes.JIB_WIDTH, shapes.IRON
        )
        self._connect((2 * arm.pivot + arm.elbow) / 3, arm.tilt[0], shapes.JIB_WIDTH, shapes.PAINT)
        for bar in arm.four_bars:
            for start, end in pairwise(bar):
                self._connect(start, end, shapes.BAR_WIDTH, shapes.IRON)
        for cylinder, (base, eye) in ((rig.lift.cylinder, arm.lift), (rig.tilt.cylinder, arm.tilt)):
            self._connect(base, eye, cylinder.rod, shapes.CHROME)
            self._connect(base, shapes.barrel_end(cylinder, base, eye), cylinder.bore, shapes.STEEL)
        pushed = arm.tip + shapes.force_arrow(self._task, snapshot.reading)
        self._connect(arm.tip, pushed, 0.03, shapes.FORCE, depth=0.3)

    def _connect(
        self, start: Vec2, end: Vec2, width: float, colour: Colour, depth: float = 0.0
    ) -> None:
        scene, capsule = self._renderer.scene, _GEOM.mjGEOM_CAPSULE
        geom, nothing = scene.geoms[scene.ngeom], np.zeros(3)
        mujoco.mjv_initGeom(geom, capsule, nothing, nothing, np.zeros(9), _rgba(colour))
        mujoco.mjv_connector(geom, capsule, width / 2, _point(start, depth), _point(end, depth))
        scene.ngeom += 1


def _point(point: Vec2, depth: float = 0.0) -> NDArray[np.float64]:
    return np.array([point.real, point.imag, depth])


def _rgba(colour: Colour) -> NDArray[np.float32]:
    return np.divide([*colour, 255], 255, dtype=np.float32)
