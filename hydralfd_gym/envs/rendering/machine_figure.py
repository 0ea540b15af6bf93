"""The posed geometry of a general machine (a version 2 rig), which its renderers share."""

from dataclasses import dataclass

import mujoco
import numpy as np

from hydralfd_gym.envs.rendering import shapes
from hydralfd_gym.envs.rendering.polyhedra import Polyhedron, convex_hull, frame_along
from hydralfd_gym.tasks.machine_task import Array, MachineTask, Shape, TaskBatch
from hydralfd_gym.tasks.spatial.geometry import CORNERS, in_space, outline

BAR_COLOURS = {"barrel": shapes.STEEL, "rod": shapes.CHROME, "bar": shapes.IRON}
_OUTLINES = {
    mujoco.mjtGeom.mjGEOM_BOX: "box",
    mujoco.mjtGeom.mjGEOM_SPHERE: "sphere",
    mujoco.mjtGeom.mjGEOM_CYLINDER: "cylinder",
    mujoco.mjtGeom.mjGEOM_CAPSULE: "capsule",
}
# A mesh is simplified to its farthest vertex in each of these directions.
_DIRECTIONS = outline("sphere", [1.0])
_VISIBLE_GROUPS = 3  # as in MuJoCo's own viewer


@dataclass(frozen=True, eq=False)
class MachineSnapshot:
    """One instant to draw. The vectors are in the tool's coordinates."""

    time: float
    qpos: Array
    tip: Array
    force: Array  # estimated
    setpoint: Array | None
    goal: Array
    scenery: list[Shape]
    reveal: bool
    readout: list[str]


def snapshot_of(
    worlds: TaskBatch, row: int, setpoint: Array | None, reveal: bool
) -> MachineSnapshot:
    reading, n = worlds.simulator.readings[row].copy(), worlds.goals.shape[1]
    tip, force = (reading["measured"][key][:n] for key in ("position", "force"))
    qpos, goal = np.array(worlds.simulator.qpos(row)), worlds.goals[row].copy()
    scenery = worlds.shapes(row, reveal)
    return MachineSnapshot(
        float(reading["time"]),
        qpos,
        tip,
        force,
        setpoint,
        goal,
        scenery,
        reveal,
        worlds.readout(row),
    )


class MachineFigure:
    """The machine's model, posed for a picture.

    Attributes:
        upright: the rotation from the base frame to one with x forward and z up.
        floor: the height of the ground in that frame, or None if the task draws its own.
    """

    def __init__(self, task: MachineTask, worlds: TaskBatch, spec: mujoco.MjSpec) -> None:
        self.task, self.rig = task, worlds.rig
        self.model = spec.compile()
        self.data = mujoco.MjData(self.model)
        y_is_up = abs(self.model.opt.gravity[1]) > abs(self.model.opt.gravity[2])
        self.upright = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]) if y_is_up else np.eye(3)
        visible = (self.model.geom_group < _VISIBLE_GROUPS) & (self.model.geom_rgba[:, 3] > 0)
        shown = {geom: self._solid(geom) for geom in np.flatnonzero(visible).tolist()}
        self.geom_solids = {geom: solid for geom, solid in shown.items() if solid is not None}
        self.pose(self.rig.qpos([actuator.home for actuator in self.rig.actuators]))
        machine = np.vstack([solid.vertices for solid in self.solids()])
        low, high = worlds.work_area()
        self.work = (low + high) / 2 + CORNERS * (high - low) / 2
        self.floor = worlds.ground_level()
        if self.floor is not None:
            self.floor = min(self.floor, float((machine @ self.upright[2]).min()))
        self.whole = np.vstack([machine, self.work])

    def pose(self, qpos: Array) -> None:
        self.data.qpos[:] = qpos
        mujoco.mj_kinematics(self.model, self.data)

    def point(self, position: Array) -> Array:
        """Convert tool coordinates to a 3-D point. Missing coordinates are the posed tool's."""
        body = self.data.body(self.rig.tool.body)
        tool = body.xpos + body.xmat.reshape(3, 3) @ self.rig.tool.point
        return in_space(self.rig.coordinates, position, tool)

    def force_arrow(self, snapshot: MachineSnapshot) -> Array:
        """Return the arrow [m] that shows the estimated force."""
        arrow = in_space(self.rig.coordinates, snapshot.force) / self.task.force_limit
        return (
            arrow * shapes.LONGEST_ARROW / max(float(np.linalg.norm(arrow)), shapes.LONGEST_ARROW)
        )

    def solids(self) -> list[Polyhedron]:
        """The links and the cylinders, as posed."""
        data = self.data
        solids = [
            solid.moved(data.geom_xmat[geom].reshape(3, 3), data.geom_xpos[geom])
            for geom, solid in self.geom_solids.items()
        ]
        for kind, start, end, radius in self.rig.linkage_bars(self.model, data):
            if length := float(np.linalg.norm(np.subtract(end, start))):
                bar = convex_hull(outline("cylinder", (1.0, 1.0)), BAR_COLOURS[kind])
                bar = bar._replace(vertices=bar.vertices * (radius, radius, length / 2))
                turn = frame_along(np.subtract(end, start) / length)
                solids.append(bar.moved(turn, np.add(start, end) / 2))
        return solids

    def _solid(self, geom: int) -> Polyhedron | None:
        model, kind = self.model, mujoco.mjtGeom(self.model.geom_type[geom])
        if kind in _OUTLINES:
            points = outline(_OUTLINES[kind], model.geom_size[geom])
        elif kind == mujoco.mjtGeom.mjGEOM_ELLIPSOID:
            points = _DIRECTIONS * model.geom_size[geom]
        elif kind == mujoco.mjtGeom.mjGEOM_MESH:
            first, count = (
                a[model.geom_dataid[geom]] for a in (model.mesh_vertadr, model.mesh_vertnum)
            )
            vertices = model.mesh_vert[first : first + count]
            points = vertices[np.unique((vertices @ _DIRECTIONS.T).argmax(axis=0))]
        else:
            return None
        material = model.geom_matid[geom]
        rgba = model.geom_rgba[geom] if material < 0 else model.mat_rgba[material]
        red, green, blue = (round(255 * float(share)) for share in rgba[:3])
        return convex_hull(points, (red, green, blue))
